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
    assert {row["method"] for row in rows if row["repeat"] == "1"} == {"rating", "tto"}
    slipping = simulate("--protocol", "starter", "--respondents", 8, "--noise", 0.5, "--slips", 0.2)
    rows = list(csv.DictReader(StringIO(slipping)))
    assert min(float(row["raw"]) for row in rows) < -1 <= min(float(row["value"]) for row in rows)
    assert any(row["query"] and row["first_value"] != row["value"] for row in rows)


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


def simulate_from(table, tmp_path):
    """The rows of exact respondents who hold this weights table, and what the command said."""
    (weights := tmp_path / "weights.csv").write_text(table)
    out, said = StringIO(), StringIO()
    options = {"protocol": "sf6d", "respondents": 3, "noise": 0, "value_set": str(weights)}
    call_command("simulate", **options, stdout=out, stderr=said)
    return list(csv.DictReader(StringIO(out.getvalue()))), said.getvalue()


SF6D_LEVELS = "Term,Coefficient\n" + "".join(
    f"{item.name}{level},{-0.01 * (level - 1)}\n"
    for item in load_value_set("sf6d-hk-2011").instrument.items
    for level in range(2, item.worst + 1)
)


def test_respondents_hold_a_table_with_published_terms(tmp_path):
    rows, said = simulate_from(SF6D_LEVELS + "N4,-0.2\nD1,-0.03", tmp_path)
    assert "Warning" not in said
    against_dead = [row for row in rows if (row["method"], row["lower"]) == ("sg", "dead")]
    assert against_dead
    for row in against_dead:
        steps = [int(digit) - 1 for digit in row["state"]]
        loss = 0.01 * sum(steps) + 0.2 * (max(steps) >= 3) + 0.03 * (5 - steps.count(0))
        assert float(row["value"]) == pytest.approx(1 - loss, abs=1e-9)


def test_a_latent_truth_and_a_best_state_below_one_are_warned_of(tmp_path):
    said = simulate_from(SF6D_LEVELS + "loglik,-9\nfull,0.9", tmp_path)[1]
    assert said.count("Warning: ") == 3
    assert "not utilities" in said
