"""The same table reads the same in any form that is accepted."""

import random

import pandas as pd
import pytest

from elicitation.tables import Column, read_table, write_table
from tests.elicitation.tables.test_binary import workbook
from tests.elicitation.tables.test_headings import as_csv, cells

NAMES = ["respondent", "state", "value", "town name"]
TOWNS = ["Köln", "São Paulo", 'The "Hague"', "Paris, Texas", "value", "", "two\nlines", "Leeds"]


def random_rows(rng):
    towns = TOWNS if rng.random() < 0.5 else ["Leeds", "state", ""]
    return [
        [
            rng.choice(["007", "p1", "12"]),
            str(rng.randint(11, 33)),
            rng.randint(-20, 20) / 20,
            rng.choice(towns),
        ]
        for _ in range(rng.randint(2, 40))
    ]


def grid(rng, rows, number):
    """The rows as a few joined exports, each with its own order and spelling of the columns."""
    cuts = sorted(rng.sample(range(1, len(rows)), min(rng.randint(0, 3), len(rows) - 1)))
    title, further = rng.random() < 0.3, rng.choice([0, 0, 1, 2])
    lines = []
    for start, end in zip([0, *cuts], [*cuts, len(rows)], strict=True):
        spell = rng.choice(
            [str, str.upper, str.title, " {} ".format, lambda n: n.replace(" ", "_")]
        )
        part = [list(map(spell, NAMES))]
        part += [["Response ID", "Which card?", "What value?", "Where?"]] * (further > 0)
        part += [[f'{{"ImportId":"QID{n}"}}' for n in range(4)]] * (further > 1)
        part += [[who, state, number(value), town] for who, state, value, town in rows[start:end]]
        order = rng.sample(range(4), 4)
        lines += [["Our study"]] * title + [[line[at] for at in order] for line in part]
        lines += [[]] * rng.randint(0, 1)
    return lines


def content(table):
    who, state, value, town = map(table.require, NAMES)
    return [[row[who], row[state], table.number(row[value]), row[town]] for row in cells(table)]


@pytest.mark.parametrize("seed", range(4))
def test_any_form_of_text(seed):
    rng = random.Random(seed)
    for _ in range(40):
        rows, mark = random_rows(rng), rng.choice(".,")
        lines = grid(rng, rows, lambda value, mark=mark: str(value).replace(".", mark))
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        data = as_csv(lines, rng.choice(",;\t|"), encoding)
        table = read_table(data, expect=NAMES[:3])
        assert content(table) == rows, data
        assert encoding == "cp1252" or not table.warnings


@pytest.mark.parametrize("seed", range(2))
def test_any_other_format(seed):
    rng = random.Random(seed)
    rows = random_rows(rng)
    columns = [Column(name, "number" if name == "value" else "text") for name in NAMES]
    sources = [b"".join(write_table(columns, rows, format)) for format in ("xlsx", "dta", "sav")]
    sources += [workbook({"S": grid(rng, rows, float)}), pd.DataFrame(rows, columns=NAMES)]
    for source in sources:
        assert content(read_table(source, expect=NAMES[:3])) == rows
