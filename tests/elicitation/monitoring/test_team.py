"""What the dashboard says of interviewers, flags and single respondents."""

from types import SimpleNamespace

import pytest

from elicitation.actions.interviews import start_interview, take_step
from elicitation.models import Interview, StoredValuation
from elicitation.monitoring import team
from elicitation.monitoring.progress import Rate
from elicitation.monitoring.record import describe_respondent
from elicitation.monitoring.replay import REDONE, UNDONE, fates
from elicitation.monitoring.roster import load_roster
from elicitation.protocols import build_protocol
from tests.cast import make_study, play
from tests.elicitation.monitoring.made import non_trader, row, sound, store, visit


def test_flags_are_counted_among_those_who_gave_a_value(study):
    store(study, [*sound("a"), *sound("b"), *sound("c"), *non_trader("d")])
    roster = load_roster(study, study.dataset)
    found = {flag.name: flag for flag in team.flag_counts(roster)}
    assert (found["non-trader"].respondents, found["non-trader"].share) == (1, 25)
    assert team.headline(roster) == "1 of 4 respondents has a flag."


def test_a_picture_of_some_interviewers_says_how_many_it_leaves_out(study):
    store(study, [each for n in range(13) for each in sound(f"r{n}", interviewer=f"i{n}")])
    roster = load_roster(study, study.dataset)
    assert len(team.cards(roster)) == 13
    assert "12 of the 13 interviewers" in team.at_a_glance(roster).title


def test_a_respondent_is_set_beside_the_mean_of_the_others(study):
    people = store(study, [*sound("a"), row("b", "211111", 0.7), *non_trader("c", age="61")])
    record = describe_respondent(people["c"], study.protocol, compare=True)
    assert "non-trader" in [flag.name for flag in record.flags]
    assert record.background == [("age", "61")]
    assert [float(each[-1]) for each in record.charts[0].rows] == pytest.approx([0.8, 0.1])


@pytest.mark.parametrize(
    ("acts", "expected"),
    [
        ("answer answer undo", {2: UNDONE}),
        ("answer pause undo", {1: UNDONE}),
        ("answer redo answer", {1: REDONE}),
        ("answer redo undo", {2: UNDONE}),
    ],
)
def test_the_answers_that_no_longer_stand(acts, expected):
    steps = [SimpleNamespace(step=n, act=act, task=1) for n, act in enumerate(acts.split(), 1)]
    assert fates(steps) == expected


def test_a_rate_is_never_rounded_to_none_or_all():
    texts = [Rate("", part, 1000, "").text for part in (0, 1, 999, 1000)]
    assert texts == ["0%", "<1%", ">99%", "100%"]


def test_queries_changes_and_failed_checks_are_rated_by_interviewer(study, interviewer, owner):
    for _ in range(2):
        play(start_interview(study=study, mode="led", interviewer=interviewer, seed=1))
    asked = StoredValuation.objects.filter(changes__isnull=False, practice=False, repeat=False)
    asked.update(query="", changes=0)
    first = Interview.objects.earliest("pk")
    asked.filter(respondent=first.respondent).update(query="dominated")
    column = next(
        name for section in study.protocol.sections for name in section.attribute_labels()
    )
    first.attributes[column] = "failed"
    first.save()
    (card,) = team.cards(load_roster(study, study.dataset))
    shown = {cell.label: cell.own for cell in card.cells}
    assert [shown[name] for name in ("Queried", "Changed", "Failed the check")] == [
        "50%",
        "0%",
        "50%",
    ]
    assert "Failed the check</th>" in visit(owner, "dashboard", study.pk).text


def test_queries_of_rankings_are_rated_by_interviewer(owner):
    rank = {"name": "rank", "kind": "ranking", "one_screen": True, "queries": True}
    rank |= {"shuffle": False, "tasks": [["dead", "full"]]}
    sections = [rank, {"name": "rate", "kind": "rating", "tasks": ["322132"]}]
    fields = {"name": "ranks", "instrument": "sf6d", "sections": sections}
    study = make_study(owner, build_protocol(fields, "ranks"))
    outcomes = {
        "move:1:0.5 done": "none",
        "done keep": "kept",
        "done change done": "kept",
        "done change move:1:0.5 done": "changed",
    }
    for answers, outcome in outcomes.items():
        interview = start_interview(study=study, mode="led", interviewer=owner, seed=1)
        for choice in answers.split():
            take_step(interview=interview, step=interview.step, sent=[choice])
        assert play(interview).attributes["rank_query"] == outcome
    (card,) = team.cards(load_roster(study, study.dataset))
    shown = {cell.label: cell.own for cell in card.cells}
    assert (shown["Ranking queried"], shown["Ranking changed"]) == ("75%", "25%")
    assert "Failed the check" not in shown
