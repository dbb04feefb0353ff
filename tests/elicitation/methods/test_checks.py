"""Queries, read-backs and the way back from the worse-than-dead form."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elicitation.actions.interviews import start_interview, take_step
from elicitation.actions.results import result_rows
from elicitation.methods.search import REPLIES, SEARCHES, Found, Grid, search
from elicitation.models import Act, Stage
from elicitation.monitoring.replay import replays
from elicitation.protocols import BadAnswerError, Sitting, build_protocol, draw_plan
from tests.cast import make_study

ITEMS = [
    {"name": name, "dimension": name, "levels": [f"No {name}", f"Some {name}", f"Much {name}"]}
    for name in ("pain", "worry")
]
# With ten steps, a bisection offers 10, 0, 5, and then 7 or 2.
HALF, SEVEN, TWO = "A B same", "A B B same", "A B A same"


def protocol_of(*more, tasks=("21", "32", "33"), bound="none", **keys):
    kind = keys.setdefault("kind", "tto")
    section = {"name": "main", "step": "1 year" if kind == "tto" else 10, "shuffle": False}
    section |= {"tasks": list(tasks), "queries": True, "read_back": True} | keys
    fields = {"name": "checks", "instrument": {"items": ITEMS}, "bound": bound}
    return build_protocol(fields | {"sections": [section, *more]}, "checks")


def begun(*more, **keys):
    protocol = protocol_of(*more, **keys)
    return Sitting(protocol, draw_plan(protocol, mode="self", seed=1))


def play(sitting, *answers):
    for choice in " ".join(answers).split():
        sitting = sitting.answer([choice])
    return sitting


def screen(sitting):
    return sitting.current_step().build_screen(sitting.protocol.wording())


def outcome(sitting, task):
    (result,) = sitting.results(task)
    return result.raw, result.first_raw, result.query, result.changes


@pytest.mark.parametrize(
    ("keys", "answers", "heading"),
    [
        ({}, SEVEN, "So 10 years in this health state is about as good as 7 years in full health?"),
        ({}, "A B B A B", "about as good as 6 years 6 months in full health?"),
        ({}, "same", "about as good as full health?"),
        ({}, "A same", "about as bad as being dead?"),
        ({}, "A A same", "worse than being dead, and these two lives"),
        ({"worse_than_dead": "none"}, "A A", "you would choose “Life A”?"),
        ({"queries": False}, "B", "you would choose “Life B”?"),
        ({"lower": "33", "tasks": ["21"]}, HALF, "these two lives are about equally good"),
        (
            {"kind": "gamble"},
            "A B B A B",
            "with 65 chances in 100 of full health, and 35 of death?",
        ),
        (
            {"kind": "gamble", "lower": "33", "tasks": ["21"]},
            "A B B A B",
            "with 65 chances in 100 that the treatment works, these two options",
        ),
        ({"kind": "gamble"}, "A A same", "worse than being dead, and these two options"),
    ],
)
def test_a_task_ends_by_reading_its_answer_back(keys, answers, heading):
    sitting = play(begun(**keys), answers)
    assert heading in screen(sitting).heading
    assert screen(sitting).heading in screen(sitting).script
    assert not sitting.results(0)
    with pytest.raises(BadAnswerError):
        sitting.answer(["A"])
    (result,) = play(sitting, "yes").results(0)
    assert (result.first_raw, result.changes, result.moves) == (result.raw, 0, len(answers.split()))


def test_a_change_asks_the_task_again_and_keeps_the_first_answer():
    sitting = play(begun(), TWO, "change")
    assert sitting.position == begun().position
    assert "again" in screen(sitting).announcement
    assert outcome(play(sitting, HALF, "change", SEVEN, "yes"), 0) == (0.7, 0.2, "", 2)


def test_a_first_answer_is_bounded_as_the_value_is():
    sitting = begun(worse_than_dead="state-first", bound="minus-one")
    (result,) = play(sitting, "A A same change", HALF, "yes").results(0)
    assert (result.first_raw, result.first_value, result.value) == (-1, -0.5, 0.5)


@pytest.mark.parametrize("kind", ["tto", "gamble"])
def test_illness_chosen_over_health_is_queried_once_and_can_be_kept(kind):
    queried = play(begun(kind=kind), "B")
    assert queried.position.offer.kind == "query-dominated"
    assert outcome(play(queried, "keep"), 0) == (1, 1, "dominated", 0)
    assert outcome(play(queried, "revise", HALF, "yes"), 0) == (0.5, 1, "dominated", 1)
    assert play(queried, "revise B").position.offer.kind == "read-back"


def test_a_living_lower_anchor_is_queried_only_if_it_is_plainly_worse():
    queried = play(begun(tasks=["21"], lower="31"), "A A")
    assert "You chose Life A" in screen(queried).shown["guide"]
    assert play(begun(tasks=["12"], lower="31"), "A A").position.offer.kind == "read-back"


def test_either_of_two_values_that_are_out_of_order_can_be_changed_or_both_kept():
    queried = play(begun(), TWO, "yes", SEVEN)
    assert queried.position.offer.placed == (("21", 0.2), ("32", 0.7))
    told = [(each["rank"], each["worth"]) for each in screen(queried).shown["answers"]]
    assert told[0] == (
        "You found this one worse.",
        "10 years of it was about as good as 2 years in full health.",
    )

    assert outcome(play(queried, "keep-1"), 1) == (0.7, 0.7, "order", 0)
    assert outcome(play(queried, "revise", HALF, "yes"), 1) == (0.5, 0.7, "order", 1)
    reopened = play(queried, "revise-1")
    assert (reopened.position.task, reopened.results(0)) == (0, [])
    mended = play(reopened, HALF, "yes")  # It is still out of order, and is not raised again.
    assert (outcome(mended, 0), mended.position.task) == ((0.5, 0.2, "order", 1), 2)


def test_a_better_state_below_an_earlier_worse_one_is_queried_too():
    assert play(begun(tasks=["32", "21"]), SEVEN, "yes", TWO).position.offer.kind == "query-order"


@pytest.mark.parametrize(
    ("keys", "answers"),
    [
        ({}, [HALF, "yes", HALF]),
        ({}, ["A B B A A yes", "A B B A same"]),  # The brackets touch.
        ({"tasks": ["21", "12"]}, [TWO, "yes", SEVEN]),
        ({"tasks": ["21", {"state": "32", "lower": "33"}]}, [TWO, "yes", SEVEN]),
        ({"practice": True}, [TWO, "yes", SEVEN]),
        ({}, [TWO, "yes", HALF, "keep-1", SEVEN]),
    ],
)
def test_ties_other_scales_practice_and_kept_answers_are_not_queried(keys, answers):
    assert play(begun(**keys), *answers).position.offer.kind == "read-back"


def test_a_retest_is_never_shown_an_earlier_answer():
    sitting = begun({"name": "again", "kind": "retest", "of": "main"}, tasks=["21", "32"])
    reversing = TWO if sitting.plan[2].subjects == ("21",) else SEVEN
    assert play(sitting, HALF, "yes", HALF, "yes", reversing).position.offer.kind == "read-back"


def test_a_redo_keeps_the_first_answer_and_adds_no_query_to_finished_tasks():
    sitting = play(begun(read_back=False), SEVEN, HALF)
    redone = play(sitting.redo(0), TWO)
    assert (outcome(redone, 0), redone.position.task) == ((0.2, 0.7, "", 1), 2)
    assert outcome(redone, 1) == (0.5, 0.5, "", 0)


def test_a_typed_answer_reopens_nothing():
    asked = {
        "name": "more",
        "kind": "questions",
        "questions": [{"name": "why", "kind": "text", "text": "Why?"}],
    }
    sitting = play(begun(asked, tasks=["21"]), HALF, "yes revise-1")
    assert (sitting.position.ending, sitting.attributes()) == ("complete", {"why": "revise-1"})


@pytest.mark.parametrize("name", [name for name in SEARCHES if name != "composite"])
@pytest.mark.parametrize("target", [-7.5, -1, -0.5, 0, 0.5, 6, 9.5])
def test_the_way_back_reaches_any_value_and_changes_no_offer_below_dead(name, target):
    def run(grid):
        replies, offers = [], []
        while not isinstance(reached := search(name, grid, replies), Found):
            offers.append(reached.position)
            replies.append("same" if target == offers[-1] else "AB"[target > offers[-1]])
        return reached.position, offers

    found, offers = run(Grid(10, -9, begin_worse=True, way_back=True))
    trapped, before = run(Grid(10, -9, begin_worse=True))
    assert (found, trapped) == (target, min(target, -0.5))
    assert offers[: len(before)] == before


@pytest.mark.parametrize("read_back", [True, False])
def test_the_stored_valuations_follow_any_answers_and_undos(owner, read_back):
    review = {"name": "review", "kind": "review", "of": "main"}
    study = make_study(owner, protocol_of(review, read_back=read_back, step="5 years"), Stage.LIVE)

    @settings(max_examples=12, deadline=None, derandomize=True)
    @given(st.randoms(use_true_random=True))
    def check(rng):
        interview = start_interview(study=study, mode="led", interviewer=owner, seed=1)
        for _ in range(30):
            sitting, act, sent = interview.sitting, Act.ANSWER, []
            if (draw := rng.random()) < 0.2 or not sitting.position.offer:
                act = Act.UNDO
            elif draw < 0.28:
                act, sent = rng.choice([(Act.SKIP, []), (Act.REDO, ["1"]), (Act.REDO, ["2"])])
            elif sitting.position.task < 3:
                step = sitting.current_step()
                sent = [rng.choice([*getattr(step, "replies", lambda: REPLIES)()])]
            else:
                act = Act.SKIP
            take_step(interview=interview, step=interview.step, act=act, sent=sent)
            rows = result_rows(interview.sitting, range(3))
            stored = interview.respondent.valuations.order_by("task")
            assert list(stored.values(*rows[0] if rows else ())) == rows
        assert all(step.said for task in replays(interview).values() for step in task.steps)

    check()
