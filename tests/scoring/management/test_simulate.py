import csv
from io import StringIO

import pytest
from django.core.management import call_command

from elicitation.notices import InputError
from scoring.valuesets import load_value_set


def run(command, *arguments):
    out = StringIO()
    call_command(command, *map(str, arguments), stdout=out, stderr=StringIO())
    return out.getvalue()


def simulate(*arguments):
    return run("simulate", "--protocol", "hui1", "--respondents", 2, *arguments)


def test_fit_reads_the_file_and_finds_the_published_weights(tmp_path):
    out, truth = tmp_path / "valuations.csv", tmp_path / "truth.json"
    simulate("--noise", 0, "--out", out, "--truth", truth)
    options = ("--model", "multiplicative", "--power", 1.6, "--bound", "linear", "--format", "csv")
    table = csv.DictReader(StringIO(run("fit", out, "--instrument", "hui1", *options)))
    found = {row["parameter"]: float(row["estimate"]) for row in table}
    printed = {"weight:physical": 0.72, "weight:role": 0.73, "k": -0.97, "worst": -0.39}
    assert {name: found[name] for name in printed} == pytest.approx(printed, abs=0.005)
    assert load_value_set(truth) == load_value_set("hui1-1982")


def test_rows_are_marked_and_bounded_and_leave_out_practice():
    rows = list(csv.DictReader(StringIO(simulate())))
    assert {(row["simulated"], row["practice"]) for row in rows} == {("1", "0")}
    assert min(float(row["raw"]) for row in rows) < -1 <= min(float(row["value"]) for row in rows)
    assert {row["method"] for row in rows if row["repeat"] == "1"} == {"rating", "tto"}


def test_the_seed_decides_everything():
    assert simulate("--seed", 7) == simulate("--seed", 7) != simulate("--seed", 8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--respondents", 0), "give from 1 to"),
        (("--noise", "nan"), "give a number from 0 to 1"),
        (("--noise", -0.1), "give a number from 0 to 1"),
        (("--value-set", "aqol-4d"), "for another instrument"),
        (("--protocol", "nothing"), "give a protocol file"),
        (("--mode", "self"), "has no mode 'self'"),
    ],
)
def test_bad_input_writes_nothing(arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        simulate(*arguments, "--out", tmp_path / "out.csv")
    assert not list(tmp_path.iterdir())
