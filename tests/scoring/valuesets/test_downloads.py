import csv
import io
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from scoring.valuesets import load_value_set, parse_value_set
from scoring.valuesets.answers import result_names
from scoring.valuesets.downloads import DOWNLOADS, downloads_for
from scoring.valuesets.downloads.syntax import Spss
from scoring.valuesets.downloads.workbook import workbook
from scoring.valuesets.formulas import StateMeans
from tests.scoring.valuesets.kinds import answers_for, every_kind, scores_of

SETS = every_kind()


def content(name, value_set):
    return b"".join(DOWNLOADS[name].content(value_set))


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not on PATH")


def save_answers(path, value_set):
    header, rows = answers_for(value_set)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["id", *header], *([1, *row] for row in rows)])


def read(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def assert_as_score(name, rows):
    value_set = SETS[name]
    got = [[float(row[c].strip() or "nan") for c in result_names(value_set)] for row in rows]
    expected = scores_of(value_set, *answers_for(value_set))
    assert 0 < np.isnan(expected[:, 0]).sum() < len(expected)
    np.testing.assert_allclose(got, expected, rtol=0, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("name", SETS)
def test_the_python_code_scores_as_score_does(name, tmp_path):
    (tmp_path / "code.py").write_bytes(content("python", SETS[name]))
    save_answers(tmp_path / "in.csv", SETS[name])
    command = [sys.executable, "-IS", "code.py", "in.csv"]
    assert_as_score(name, read(subprocess.check_output(command, cwd=tmp_path).decode()))


def test_the_r_code_scores_as_score_does(tmp_path):
    for name, value_set in SETS.items():
        (tmp_path / f"{name}.R").write_bytes(content("r", value_set))
        save_answers(tmp_path / f"{name}.in", value_set)
    script = """
    invisible(Sys.setlocale("LC_CTYPE", "C.UTF-8")); options(warn = 2)
    for (name in commandArgs(TRUE)) {
      source(paste0(name, ".R"))
      data <- read.csv(paste0(name, ".in"), check.names = FALSE, stringsAsFactors = TRUE)
      write.csv(equipoise_score(data), paste0(name, ".csv"), na = "", row.names = FALSE)
    }"""
    (tmp_path / "all.r").write_text(script)
    subprocess.run([program("Rscript"), "--vanilla", "all.r", *SETS], cwd=tmp_path, check=True)
    for name in SETS:
        assert_as_score(name, read((tmp_path / f"{name}.csv").read_text("utf-8")))


def test_the_workbook_recalculates_to_what_score_gives(tmp_path):
    for name, value_set in SETS.items():
        _, rows = answers_for(value_set)
        if value_set.instrument.items:  # Pasted answers are numbers in some rows, text in others.
            rows[::2] = [[int(c) if c.isdigit() else c for c in row] for row in rows[::2]]
        pasted = [["id", *row] for row in rows]
        (tmp_path / f"{name}.xlsx").write_bytes(workbook(value_set, pasted, rows=len(rows)))
    unformatted = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false"
    command = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"]
    command += ["--headless", "--convert-to", unformatted, *(f"{name}.xlsx" for name in SETS)]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    for name in SETS:
        rows = read((tmp_path / f"{name}.csv").read_text("utf-8"))
        assert_as_score(name, rows)
        assert {row["value_set"].startswith(SETS[name].name) for row in rows if row["utility"]} == {
            True
        }


def test_the_spss_code_scores_as_score_does_in_gnu_pspp(tmp_path):
    pspp = program("pspp")
    for name, value_set in SETS.items():
        save_answers(tmp_path / "in.csv", value_set)
        if name == "vignettes":
            continue  # PSPP cannot read a cell that holds a line break.
        listed = isinstance(value_set.formula, StateMeans)
        inputs = ["state A20"] if listed else [f"{n} F8.1" for n in Spss(value_set).inputs()]
        first = 2 + sum(heading.count("\n") for heading in answers_for(value_set)[0])
        (tmp_path / "run.sps").write_text(
            f"GET DATA /TYPE=TXT /FILE='in.csv' /DELIMITERS=',' /FIRSTCASE={first}\n"
            f" /VARIABLES=id F1 {' '.join(inputs)}.\n{content('spss', value_set).decode()}"
            "SAVE TRANSLATE /OUTFILE='out.csv' /TYPE=CSV /REPLACE.\n"
        )
        subprocess.run([pspp, "run.sps"], cwd=tmp_path, check=True, capture_output=True)
        results = [
            row[1 + len(inputs) :]
            for row in csv.reader((tmp_path / "out.csv").read_text().splitlines())
        ]
        assert_as_score(name, [dict(zip(result_names(value_set), r, strict=True)) for r in results])


@pytest.mark.parametrize("name", SETS)
def test_stata_and_spss_code_holds_nothing_of_a_name_but_letters_and_digits(name):
    stata, spss = (content(kind, SETS[name]).decode("ascii") for kind in ("stata", "spss"))
    assert not re.search(r"[`$'\\{}]|/\*|//", stata)
    assert not re.search(r"[`\"\\{}!]|/\*|\$(?!SYSMIS)", spss)
    assert max(map(len, spss.splitlines())) <= 251
    for line in stata.splitlines():
        assert re.match(r"\* |$|version |confirm |quietly |generate |drop eq_", line)


@pytest.mark.parametrize("name", [n for n in SETS if not isinstance(SETS[n].formula, StateMeans)])
def test_the_arithmetic_of_the_stata_code_gives_what_score_does(name):
    """Stata is not at hand, but its expressions read as Python's, given these functions."""
    code = content("stata", SETS[name]).decode()
    inputs = re.search(r"confirm numeric variable (.*), exact", code)[1].split()
    steps = re.findall(r"^quietly (?:replace|generate double) (.*)", code, re.MULTILINE)
    results = re.findall(r"^generate double \w+ = (.*)", code, re.MULTILINE)
    scored = []
    for row in answers_for(SETS[name])[1]:
        scope = {n: float(c.replace("NA", "") or "nan") for n, c in zip(inputs, row, strict=True)}
        scope |= {"cond": lambda test, a, b: a if test else b, "missing": np.isnan}
        scope |= {"inlist": lambda value, *among: value in among, "floor": np.floor}
        exec("\n".join(steps).replace("^", "**"), scope)
        cells = [str(eval(f"{result} else ''", scope)) for result in results]
        scored.append(dict(zip(result_names(SETS[name]), cells, strict=True)))
    assert_as_score(name, scored)


@pytest.mark.parametrize("name", ["hui1-1982", "people", "additive", "coded-means"])
def test_the_look_up_table_lists_every_state(name):
    value_set = SETS[name]
    rows = read(content("look-up", value_set).decode())
    states = [row["state"] for row in rows]
    assert len(set(states)) == (3 if name == "coded-means" else value_set.instrument.state_count)
    utilities = [float(row["utility"]) for row in rows]
    assert utilities == pytest.approx(value_set.utilities(states), abs=1e-9)


def test_over_a_million_states_give_the_papers_tables_by_dimension(request):
    printed = read((request.path.parent / "data" / "aqol-1999-lookup.csv").read_text())
    ours = read(content("look-up", load_value_set("aqol-1999")).decode())
    assert {(r["dimension"], r["state"]): float(r["disutility"]) for r in ours} == pytest.approx(
        {(r["dimension"], r["state"]): float(r["disutility"]) for r in printed}, abs=0.0001
    )


def test_every_download_names_its_fit_and_says_that_the_data_were_simulated():
    from python_calamine import CalamineWorkbook

    value_set = SETS["linear"]
    assert len(downloads_for(value_set)) == 7
    for download in downloads_for(value_set):
        made = content(download.name, value_set)
        assert download.file_name(value_set).startswith("SIMULATED")
        if download.name == "value-set":
            assert parse_value_set(made, "file") == value_set
            continue
        if download.name == "excel":
            book = CalamineWorkbook.from_filelike(io.BytesIO(made))
            made = json.dumps(book.get_sheet_by_name("About").to_python()).encode()
        assert b"fit 7; simulated" in made
