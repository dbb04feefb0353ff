"""The quick ways to read a plain file give what the slow ones do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elicitation.notices import InputError
from elicitation.tables import read_table
from elicitation.tables.coding import split_coded

CELLS = st.sampled_from(["", " ", "1", "é字", "12345678", "123456789", "12345678é", "x" * 64])


@settings(max_examples=60, deadline=None)
@given(
    st.lists(st.lists(CELLS, min_size=2, max_size=3), min_size=1, max_size=8),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
def test_coded_columns_hold_what_the_rows_do(rows, line_end, encoding, plain):
    rows = [["p", *row[:2]] for row in rows] if plain else rows
    lines = ["Étude", "id;state;value", "q;1;2", *map(";".join, rows), ""]
    table = read_table(line_end.join(lines).encode(encoding), expect=("id", "state", "value"))
    numbers, columns = table.coded(range(3))
    cells = zip(*(np.array(columns[at][0])[columns[at][1]] for at in range(3)), strict=True)
    assert list(zip(numbers.tolist(), map(list, cells), strict=True)) == list(table.rows())
    for texts, codes in columns.values():
        assert texts == list(dict.fromkeys(texts[code] for code in codes))


def test_plain_text_takes_the_quick_way():
    count, columns = split_coded(b"p,0.123456789\r\nq,\r\np,0.123456789", ",", 2, [1])
    assert (count, columns[1][0], list(columns[1][1])) == (3, ["0.123456789", ""], [0, 1, 0])


@pytest.mark.parametrize("cell", ["", "-.5", "+1.", "1E-3", "1e999", "-", ".", "1-2", "e", "1_0"])
def test_plain_numbers_are_those_read_one_by_one(cell):
    table = read_table(b"a,b\n1,2")
    found = table.plain_numbers(["0.1", cell])
    try:
        number = table.number(cell)
    except InputError:
        assert found is None
    else:
        expected = [0.1, np.nan if number is None else number]
        assert cell == "." if found is None else np.array_equal(found, expected, equal_nan=True)


def test_plain_numbers_are_rounded_as_python_rounds_them():
    cells = [f"{x:.{n}f}" for x in np.random.default_rng(1).normal(size=200) for n in (16, 17, 30)]
    cells += ["-0", "007", "9007199254740993", "2.4703282292062328e-324", "1e-999"]
    found = read_table(b"a,b\n1,2").plain_numbers(cells)
    assert found.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


def test_a_column_of_single_characters_is_coded_in_order_of_appearance():
    _, columns = split_coded(b"p,3\nq, \nr,3\ns,1\n", ",", 2, [1])
    assert (columns[1][0], list(columns[1][1])) == (["3", " ", "1"], [0, 1, 0, 2])
