"""The downloads on data as people hold it: with labels, declared missing values and factors."""

import csv
import io
import subprocess
import warnings

import pyreadstat
import pytest

from scoring.valuesets import load_value_set
from scoring.valuesets.downloads import DOWNLOADS
from scoring.valuesets.downloads.workbook import workbook
from tests.scoring.valuesets.reading.tables import LEVELS, read
from tests.scoring.valuesets.test_downloads import content, program

AQOL = load_value_set("aqol-4d")
SMALL = read(LEVELS).value_set
LATENT = read(LEVELS + "loglik,-50").value_set
# What `score` gives for level 2 throughout, with one answer filled in.
ALL_TWOS = pytest.approx(0.3160, abs=0.00005)


def run_spss(folder, opening, value_set):
    syntax = f"{opening}\n{content('spss', value_set).decode()}SAVE OUTFILE='out.sav'.\n"
    (folder / "run.sps").write_text(syntax)
    subprocess.run([program("pspp"), "run.sps"], cwd=folder, check=True, capture_output=True)
    data, about = pyreadstat.read_sav(folder / "out.sav", output_format="dict")
    return [u if u == u else None for u in data["utility"]], about


def run_r(folder, value_set, lines):
    (folder / "code.R").write_bytes(content("r", value_set))
    (folder / "run.R").write_text(f'source("code.R")\n{lines}\ncat(equipoise_score(d)$utility)')
    done = subprocess.run(
        [program("Rscript"), "--vanilla", "run.R"], cwd=folder, check=True, capture_output=True
    )
    return [None if u == b"NA" else float(u) for u in done.stdout.split()], done.stderr


def python_score(value_set):
    scope = {"__name__": "download"}
    exec(content("python", value_set), scope)
    return lambda row: scope["score"](row)["utility"]


def test_spss_takes_a_user_missing_value_as_not_answered(request, tmp_path):
    data = request.path.parent / "data" / "user-missing.sav"
    assert run_spss(tmp_path, f"GET FILE='{data}'.", AQOL)[0] == [ALL_TWOS]


def test_spss_gives_no_score_where_a_label_contradicts_its_code(tmp_path):
    opening = """DATA LIST LIST /walk ache.\nBEGIN DATA\n1 1\n1 2\n2 1\nEND DATA.
VALUE LABELS walk 1 '1' 2 '3' /ache 1 'None' 2 'Some'."""
    assert run_spss(tmp_path, opening, SMALL)[0] == [1, 0.8, None]


def test_r_takes_declared_and_stata_missing_values_as_not_answered(tmp_path):
    names = ", ".join(f"{item.name} = c(2, 2)" for item in AQOL.instrument.items)
    lines = f"""d <- data.frame({names})
    d$sleep <- structure(c(9, 2), na_values = 9, class = c("haven_labelled_spss", "double"))
    d$vision <- structure(c(2, -98), na_range = c(-99, -90))
    d$warmth <- c(".a", " 2")"""
    assert run_r(tmp_path, AQOL, lines)[0] == [ALL_TWOS] * 2


def test_r_reads_levels_from_labels_factors_and_texts(tmp_path):
    lines = """d <- data.frame(ache = factor(c("No ache", "3", "bad ache", "Unsure")))
    d$walk <- structure(c(1, 1, 2, 1), labels = c("2" = 1, "Cannot walk" = 2))"""
    assert run_r(tmp_path, SMALL, lines)[0] == [0.9, 0.4, 0.1, None]


def test_python_reads_texts_and_stata_missing_values():
    assert python_score(SMALL)({"walk": "Needs a stick", "ache": 2.0}) == pytest.approx(0.7)
    row = {item.name: 2 for item in AQOL.instrument.items} | {"sleep": ".b"}
    assert python_score(AQOL)(row) == ALL_TWOS


def test_a_long_look_up_table_scores_in_every_program(tmp_path):
    hui = load_value_set("hui1-1982")
    listed = read(content("look-up", hui).decode(), hui.instrument).value_set
    states, names = ["2143", "6548"], [item.name for item in hui.instrument.items]
    expected = pytest.approx([*hui.utilities(states), None], abs=1e-6)
    states.append("21*3")
    score = python_score(listed)
    assert [score(dict(zip(names, state, strict=True))) for state in states] == expected
    assert [score({"state": state}) for state in (2143.0, 6548, None)] == expected
    columns = [f"{name} = c{tuple(s[i] for s in states)}" for i, name in enumerate(names)]
    assert run_r(tmp_path, listed, f"d <- data.frame({', '.join(columns)})")[0] == expected
    opening = "\n".join(["DATA LIST LIST /state (A4).", "BEGIN DATA", *states, "END DATA."])
    assert run_spss(tmp_path, opening, listed)[0] == expected
    (tmp_path / "book.xlsx").write_bytes(workbook(listed, [[1, 2143], [2, "6548"], [3, "21*3"]], 3))
    command = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"]
    command += [
        "--headless",
        "--convert-to",
        "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false",
        "book.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    rows = csv.DictReader(io.StringIO((tmp_path / "book.csv").read_text()))
    assert [float(row["utility"]) if row["utility"] else None for row in rows] == expected


@pytest.mark.parametrize("name", ["r", "python", "stata", "spss", "look-up", "value-set", "excel"])
def test_every_download_carries_the_warnings_and_names_a_latent_scale(name):
    from python_calamine import CalamineWorkbook

    value_set = LATENT.model_copy(update={"source": {"warnings": ["Few people answered"]}})
    made = content(name, value_set)
    if name == "excel":
        made = repr(
            CalamineWorkbook.from_filelike(io.BytesIO(made)).get_sheet_by_name("About").to_python()
        ).encode()
    assert b"Few people answered" in made
    assert (b'"latent"' if name == "value-set" else b"latent scale, not utilities") in made
    assert DOWNLOADS[name].file_name(value_set).startswith("LATENT")


def test_the_code_of_a_latent_set_says_so_when_it_runs(tmp_path):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert python_score(LATENT)({"walk": 2, "ache": 1}) == 0.9
    assert "not a utility" in str(said[0].message)
    assert b"not a utility" in run_r(tmp_path, LATENT, "d <- data.frame(walk = 2, ache = 1)")[1]
    opening = "DATA LIST LIST /walk ache.\nBEGIN DATA\n2 1\nEND DATA."
    assert (
        "not a utility" in run_spss(tmp_path, opening, LATENT)[1].column_names_to_labels["utility"]
    )
