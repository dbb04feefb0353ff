import re

import pandas as pd
import pytest

from elicitation.tables import Column, datasets, write_table

COLUMNS = [
    Column("who", "text", "<map></K><N>"),
    Column("value", "number"),
    Column("sex", "integer", value_labels={1: "Female", 2: "Male"}),
    Column("note", "text"),
    Column("blank", "text"),
]


def rows(longest):
    for n in range(23):
        note = "字" * (longest // 3) if n == 17 else "é" * (n % 5)
        yield f"P{n * n}", None if n < 8 else -n / 7, n % 2 + 1, note, None


def written(format, longest):
    content = b"".join(write_table(COLUMNS, rows(longest), format, title="</header><map>"))
    return re.sub(rb"\d\d \w{3} (\d\d){1,2} ?\d\d:\d\d(:\d\d)?", b"when", content, count=1), content


@pytest.mark.parametrize("format", ["dta", "sav"])
@pytest.mark.parametrize("longest", [6, 255, 600, 2043, 2046])
def test_a_file_written_in_parts_is_the_file_written_whole(format, longest, monkeypatch):
    whole, _ = written(format, longest)
    monkeypatch.setattr(datasets, "ROWS_A_PART", 7)
    assert written(format, longest)[0] == whole


def test_another_reader_opens_it(monkeypatch, tmp_path):
    monkeypatch.setattr(datasets, "ROWS_A_PART", 7)
    (tmp_path / "a.dta").write_bytes(written("dta", 600)[1])
    frame = pd.read_stata(tmp_path / "a.dta")
    assert list(frame["note"]) == [row[3] for row in rows(600)]
    assert list(frame["sex"][:2]) == ["Female", "Male"]
    assert frame["value"].iloc[-1] == -22 / 7
