import pytest

from elicitation.instruments import Instrument, Item
from elicitation.notices import InputError


def instrument(*sizes):
    return Instrument(
        items=[
            Item(name=f"i{d}{i}", dimension=f"d{d}", levels=[""] * 4)
            for d, size in enumerate(sizes)
            for i in range(size)
        ]
    )


@pytest.mark.parametrize("text", ["123", " 1 2-3 ", "1_23", "123.0"])
def test_spellings_of_a_code_are_one_state(text):
    assert instrument(2, 1).state(text) == "123"


def test_named_states_become_codes_where_they_have_one():
    short = instrument(2, 1)
    assert [short.state(name) for name in ("Full", "WORST", "Best imaginable")] == [
        "111",
        "444",
        "best-imaginable",
    ]


def test_long_codes_are_never_plain_numbers():
    assert instrument(3, 3, 3, 3).corner("d1") == "111_444_111_111"
    assert instrument(12).full == "111111_111111"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1.11111E+14", "rounded"), ("12", "2 digits"), ("125", "level 5"), ("ill", "not a state")],
)
def test_a_bad_code_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        instrument(2, 1).state(text)
