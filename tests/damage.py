"""A good file after accidents, for property tests of whatever reads it."""

from hypothesis import strategies as st

DEBRIS = [
    *(bytes([byte]) for byte in b",;\t\n\r\"' .-09:=\0\xff\xe9"),
    *(b"", b"NA", b"1e308", b"1e999", b"-1e308", b"\xef\xbb\xbf", "²−١".encode(), b"9" * 400),
]


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        end = start + draw(st.sampled_from([0, 0, 1, 1, 3, 12, len(data)]))
        data = data[:start] + draw(st.sampled_from(DEBRIS)) + data[end:]
    return data
