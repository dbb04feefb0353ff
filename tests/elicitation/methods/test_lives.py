"""Choices with duration, from a typed list of pairs to the fitted value set."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from django.core.management import call_command
from django.urls import reverse

from benchmarks.choosers import dummies
from elicitation.actions.interviews import start_interview
from elicitation.exports.source import Source
from elicitation.exports.valuations import valuations_sheet
from elicitation.methods.duration_choice.lengths import shorter_lengths
from elicitation.models import Dataset, Status
from elicitation.notices import InputError
from elicitation.protocols import Sitting, build_protocol, builtin_protocol, draw_plan
from elicitation.protocols.tasklists import read_task_lines, read_task_table, task_lines, task_rows
from elicitation.queries.valuations import study_valuations
from elicitation.tables import csv_text, read_side_table
from scoring.builder.design.readiness import findings
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.fitting.comparisons.retest import retest_tables
from scoring.simulation import Truth, simulate
from tests.bot import Bot
from tests.cast import make_study, signed_in
from tests.elicitation.methods.test_kinds import ITEMS

BUILT_IN = builtin_protocol("choices-with-duration")
LIVES = BUILT_IN.changed(sections=[BUILT_IN.by_name["lives"]])


def protocol_of(*pairs, more=(), **fields):
    tasks = [{"states": states, "years": years} for states, years in pairs]
    section = {"name": "lives", "kind": "duration-choice", "tasks": tasks, **fields}
    fields = {"name": "test", "instrument": {"items": ITEMS}, "sections": [section, *more]}
    return build_protocol(fields, "test")


def begun(protocol, seed=1):
    return Sitting(protocol, draw_plan(protocol, mode="self", seed=seed))


def shown(sitting, language=""):
    return sitting.current_step().build_screen(sitting.protocol.wording(language)).shown


@pytest.fixture(scope="module")
def simulated():
    truth = Truth(LIVES, discount=0.15)
    return truth, simulate(truth, 240, seed=1)


def test_each_length_stays_with_its_state_on_either_side():
    protocol, sides = protocol_of((["31", "12"], [10, 2.5])), set()
    for seed in range(8):
        sitting = begun(protocol, seed)
        told = {life.card.state: (life.time, life.size) for life in shown(sitting)["lives"]}
        assert told == {"31": ("10 years", 100), "12": ("2 years 6 months", 25)}
        (row,) = sitting.answer(["B"]).all_results()
        lengths = {row.state: row.extras["years"], row.other: row.extras["other_years"]}
        assert lengths == {"31": "10", "12": "2.5"}
        assert (row.other, row.value, row.side) == (sitting.plan[0].subjects[1], 0, "right")
        sides.add(row.state)
    assert sides == {"31", "12"}


@pytest.mark.parametrize(("follow_up", "rival"), [("full-health", "11"), ("dead", "dead")])
def test_a_follow_up_keeps_one_life_in_place_whatever_was_chosen(follow_up, rival):
    protocol, kept = protocol_of((["31", "12"], [10, 4]), follow_up=follow_up), set()
    for seed in range(12):
        start = begun(protocol, seed)
        first, second = (start.answer([side]) for side in "AB")
        assert first.position.offer == second.position.offer
        before, after = (
            [*each.position.offer.a, *each.position.offer.b] for each in (start, first)
        )
        side = first.player(1).kept
        assert after[side] == before[side]
        assert after[1 - side][0] == rival
        assert after[1 - side][1] < after[side][1]
        assert [life.note for life in shown(first)["lives"]][side] == "As before"
        kept.add((side, after[side][0]))
    assert len(kept) == 4


def test_full_health_is_spelled_out_beside_the_other_state():
    lives = shown(begun(protocol_of((["31", "full"], [10, 4]), follow_up="dead")))["lives"]
    lines = {life.card.state: [line.text for line in life.card.lines] for life in lives}
    assert lines == {"31": ["Much pain", "No worry"], "11": ["No pain", "No worry"]}


def test_shorter_lives_have_round_lengths():
    assert shorter_lengths(4) == [1, 2, 3]
    assert shorter_lengths(1) == [0.25, 0.5, 0.75]
    assert shorter_lengths(3 / 52) == [1 / 52, 2 / 52]
    assert shorter_lengths(1 / 12) == []


@pytest.mark.parametrize(
    ("pair", "fields", "message"),
    [
        ((["31", "12"], []), {}, "give the length of each life"),
        ((["31", "12"], [10, 0]), {}, "more than 0"),
        ((["31", "dead"], [10, 3]), {}, "0 years for dead"),
        ((["31", "12"], [10, 0.1]), {}, "whole months or whole weeks"),
        ((["31", "12"], [10, 5]), {"kind": "choice"}, "only choices with duration"),
    ],
)
def test_a_length_that_cannot_be_shown_is_refused(pair, fields, message):
    with pytest.raises(InputError, match=message):
        protocol_of(pair, **fields)


def test_a_question_cannot_take_the_column_of_the_lengths():
    question = {"name": "years", "kind": "number", "text": "Years at school?"}
    with pytest.raises(InputError, match="a column 'years' already"):
        protocol_of(more=[{"name": "ask", "kind": "questions", "questions": [question]}])


def test_pairs_survive_typing_and_a_spreadsheet(tmp_path):
    typed = "31 for 10 years, 12 for 1 month\n33 for 1 year, dead\n21 for 3 weeks, 11 for 1 week"
    instrument = protocol_of().instrument
    tasks = read_task_lines(typed, instrument).tasks
    assert [task.years for task in tasks] == [(10, 1 / 12), (1, 0), (3 / 52, 1 / 52)]
    section = protocol_of(*((task.states, task.years) for task in tasks)).sections[0]
    assert task_lines(section) == typed
    for text in ("".join(csv_text(*task_rows(section))), None):
        path = tmp_path / "pairs.csv"
        path.write_text(text or "block,state,other,years,other_years\n,33,dead,1,\n")
        found = read_task_table(read_side_table(path), instrument).tasks
        assert found == (tasks if text else tasks[1:2])
    with pytest.raises(InputError, match="Line 1: give two lives, each with its length"):
        read_task_lines("31 for 10 years, 12", instrument)


def test_the_same_states_for_other_lengths_are_no_retest():
    rows = simulate(Truth(protocol_of((["31", "12"], [10, 4]), (["31", "12"], [4, 10]))), 1)
    assert not retest_tables(replace(rows, repeat=np.array([False, True])))[0].rows


def test_linear_time_is_statsmodels_logit(simulated):
    rows = simulated[1].usable()
    years, other_years = rows.numbers("years"), rows.numbers("other_years")
    state, other = (dummies(LIVES.instrument, each) for each in (rows.state, rows.other))
    terms = other_years[:, None] * other - years[:, None] * state
    peer = sm.Logit(rows.value, np.column_stack([terms, years - other_years])).fit(disp=0)
    options = FitOptions(model="duration-logit", discount=0)
    ours = fit(LIVES.instrument, simulated[1], options, evidence=False).estimates
    losses = [value for name, value in ours.items() if name[:5] == "level" and name[-1] != "1"]
    assert losses == pytest.approx(peer.params[:-1] / peer.params[-1], abs=1e-7)
    assert (ours["theta"], ours["loglik"]) == pytest.approx((peer.params[-1], peer.llf))


def test_the_value_set_and_the_discount_are_recovered(simulated):
    truth, rows = simulated
    held = {"theta": truth.time.theta, "discount": 0.15}
    for item, losses in zip(LIVES.instrument.items, truth.value_set.formula.losses, strict=True):
        held |= {f"level:{item.name}:{n}": loss for n, loss in enumerate(losses[1:], start=2)}
    result = fit(LIVES.instrument, rows, FitOptions(**BUILT_IN.fit), evidence=False)
    found = [row for row in result.weights if row.parameter in held]
    assert len(found) == 22
    assert max(abs(row.estimate - held[row.parameter]) / row.se for row in found) < 3
    assert max(row.se for row in found if row.parameter != "theta") < 0.025
    # Respondents who hold a fitted value set also hold its rate and its theta.
    again = Truth(LIVES, result.value_set).time
    assert [again.discount, again.theta] == [result.estimates[n] for n in ("discount", "theta")]


def test_simulate_takes_the_rate_from_a_weights_table_or_its_option(tmp_path):
    names = [f"level:{item.name}:{n}" for item in LIVES.instrument.items for n in range(2, 6)]
    table = tmp_path / "weights.csv"
    rows = "".join(f"{name},{int(name[-1]) / 20}\n" for name in names)
    table.write_text(f"parameter,estimate\n{rows}theta,0.6\ndiscount,0.04\n")

    def said(*more, protocol="choices-with-duration"):
        errors, given = io.StringIO(), ["--protocol", protocol, "--respondents", "1", *more]
        call_command("simulate", *given, stdout=io.StringIO(), stderr=errors)
        return " ".join(errors.getvalue().split())

    assert "discount at 0.04 a year, and theta is 0.6." in said("--value-set", str(table))
    assert "discount at 0 a year, and theta is 0.5." in said("--discount", "0")
    with pytest.raises(Exception, match="no choices with duration"):
        said("--discount", "0.1", protocol="vignettes")


def test_an_interview_by_link_reaches_the_export_and_the_respondents_page(owner):
    cautions = [each.notice.code for each in findings(BUILT_IN) if each.level != "fine"]
    assert cautions == ["launch-instrument-notice"]
    study = make_study(owner, BUILT_IN)
    interview = Bot(start_interview(study=study, mode="self", seed=1)).play()
    assert interview.status == Status.COMPLETE
    asked = [task for task in interview.sitting.plan if task.section == "lives"]
    rows = study_valuations(study, Dataset.REAL)
    assert (len(rows), len(rows.usable())) == (25, 24)

    sheet = valuations_sheet(Source(study, Dataset.REAL))
    exported = csv.DictReader(io.StringIO("".join(csv_text(sheet.columns, sheet.rows))))
    assert [
        ((row["state"], row["other"]), (float(row["years"]), float(row["other_years"])))
        for row in exported
    ] == [(task.subjects, task.years) for task in asked]

    page = signed_in(owner).get(reverse("respondent", args=[study.pk, interview.respondent.pk]))
    assert f"{asked[0].subjects[0]} for {asked[0].years[0]:g} years" in page.text
