import csv
import io
import shutil
from pathlib import Path

import pytest
from django.core.management import call_command

from elicitation.notices import InputError
from scoring.management.terminal import progress_bar
from scoring.valuesets import load_value_set
from tests.reference import reference_folder

PAPERS = Path(__file__).parent / "estimators" / "multiplicative" / "data"
HUI = PAPERS / "hui1-1982"


def fit(folder, *options, file="means.csv", model="multiplicative"):
    out, err = io.StringIO(), io.StringIO()
    arguments = [folder / file, "--instrument", folder / "instrument.csv", "--model", model]
    call_command("fit", *map(str, [*arguments, *options]), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def assert_expected(printed, path):
    weights = {row["parameter"]: row for row in csv.DictReader(io.StringIO(printed))}
    for row in csv.DictReader(path.read_text().splitlines()):
        expected = pytest.approx(float(row["value"]), abs=float(row["tolerance"]))
        assert float(weights[row["parameter"]]["estimate"]) == expected, row["parameter"]


@pytest.mark.parametrize(
    ("name", "options"), [("aqol-1999", []), ("hui1-1982", ["--power", "1.6"]), ("visqol", [])]
)
def test_the_published_weights(name, options):
    printed, messages = fit(PAPERS / name, "--format", "csv", *options)
    assert printed.startswith("parameter,estimate,se,lower,upper\n")
    assert printed.endswith(",,,\n")
    assert_expected(printed, PAPERS / name / "expected.csv")
    assert ("best-to-worst" in messages) == (name == "visqol")


def test_the_joint_fit_of_the_uk_survey():
    folder = reference_folder("mvh-1993")
    options = ["--columns", "respondent=ID,state=healthstate,value=tto", "--format", "csv"]
    printed, _ = fit(folder, *options, file="mvh_trimmed.csv", model="multiplicative-joint")
    assert_expected(printed, folder / "expected-multiplicative-joint.csv")


def test_the_table_tells_k_from_minus_one_and_says_what_it_means():
    printed, _ = fit(PAPERS / "aqol-1999")
    assert ["k", "-0.999998"] in [line.split() for line in printed.splitlines()]
    assert "cost less together" in printed


def test_the_saved_value_set_scores_as_the_fit_does(tmp_path):
    options = ["--power", "1.6", "--states", "2214,worst", "--format", "csv"]
    printed, _ = fit(HUI, *options, "--out", tmp_path / "set.json")
    scores = load_value_set(tmp_path / "set.json").utilities(["2214", "6548"])
    assert scores == pytest.approx([0.495, -0.39], abs=0.001)
    assert f"state:2214,{scores[0]}" in printed


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--power", "1,6"], "--power: this cannot be '1,6'; give a number"),
        (["--worst", "nan"], "--worst: this cannot be 'nan'; give a finite number"),
        (["--worst", "1"], "give a number less than 1"),
        (["--bootstrap", "many"], "--bootstrap: this cannot be 'many'"),
        (["--consistent"], "--consistent: the model multiplicative does not use"),
        (["--tolerance", "0.1"], "use --exclude"),
        (["--states", "9999"], "--states: the state '9999'"),
        (["--out", "no/such/folder/set.json"], "a folder that exists"),
    ],
)
def test_bad_options_name_their_cure(options, words):
    with pytest.raises(InputError, match=words):
        fit(HUI, *options)


def test_an_unused_option_is_refused_even_at_its_default():
    with pytest.raises(InputError, match=r"--aggregate: .* does not use"):
        fit(HUI, "--aggregate", "group", model="multiplicative-joint")


def test_the_valuations_are_never_overwritten(tmp_path):
    folder = Path(shutil.copytree(HUI, tmp_path / "study"))
    with pytest.raises(InputError, match="overwrite an input"):
        fit(folder, "--out", folder / "means.csv")
    assert (folder / "means.csv").read_bytes() == (HUI / "means.csv").read_bytes()


def test_the_progress_bar_shows_on_a_terminal_only():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    with progress_bar(io.StringIO()) as progress:
        assert progress is None
    with progress_bar(terminal := Terminal()) as progress:
        progress("Bootstrap", 500, 1000)
    assert f"Bootstrap [{'#' * 15}{' ' * 15}] 500 of 1,000" in terminal.getvalue()
    assert terminal.getvalue().endswith(" \r")


def test_every_table_is_saved_but_never_among_other_files(tmp_path):
    folder = tmp_path / "tables"
    printed, _ = fit(HUI, "--format", "csv", "--tables", folder)
    assert (folder / "weights.csv").read_text() == printed
    assert {path.stem for path in folder.iterdir()} == {
        *("weights", "observed-and-predicted", "evidence-of-fit"),
        *("test-states", "range-of-uncertainty"),
    }
    for taken in (folder, folder / "weights.csv", tmp_path / "no" / "such"):
        with pytest.raises(InputError, match="give an empty folder"):
            fit(HUI, "--power", "1.6", "--tables", taken)
    assert (folder / "weights.csv").read_text() == printed


def test_those_who_were_left_out_are_named(tmp_path):
    shutil.copy(HUI / "instrument.csv", tmp_path)
    rows = "respondent,state,value\nann,2111,1\nann,3111,1\nbo,2111,0.8\nbo,3111,0.6\n"
    (tmp_path / "means.csv").write_text(rows)
    printed, _ = fit(tmp_path, "--exclude", "non-trader,below-worst", model="means")
    assert "Respondents left out: 0 (below-worst)" in printed
    assert printed.splitlines()[-1].split() == ["ann", "non-trader", "2"]


def test_csv_says_that_it_leaves_out_the_subgroups(tmp_path):
    shutil.copy(HUI / "instrument.csv", tmp_path)
    header, *rows = (HUI / "means.csv").read_text().splitlines()
    lines = [f"{group}{row},{group}" for group in "ab" for row in rows]
    (tmp_path / "means.csv").write_text("\n".join([f"{header},group", *lines]))
    options = ["--by", "group", "--format", "csv"]
    assert "add --tables" in fit(tmp_path, *options)[1]
    assert "add --tables" not in fit(tmp_path, *options, "--tables", tmp_path / "all")[1]
