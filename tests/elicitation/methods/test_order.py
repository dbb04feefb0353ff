"""The board that holds a whole order: a ranking on one screen, and a review whose cards move."""

import pytest

from elicitation.actions.interviews import start_interview
from elicitation.notices import InputError
from elicitation.protocols import BadAnswerError, Sitting, build_protocol, draw_plan
from elicitation.views.rendering import show_page
from scoring.simulation import SimulatedRespondent, Truth
from tests.bot import Bot
from tests.cast import make_study
from tests.elicitation.methods.test_board import ITEMS, after, asked

RANK = {"name": "rank", "kind": "ranking", "one_screen": True, "queries": True, "shuffle": False}
TRADE = {"name": "trade", "kind": "tto", "step": "1 year", "shuffle": False}
REVIEW = {"name": "review", "kind": "review", "of": "trade", "board": True}
WORTH = {0.5: ("A", "B", "same"), 0: ("A", "same"), 1: ("same",)}


def start(*sections):
    fields = {"name": "order", "instrument": {"items": ITEMS}, "sections": list(sections)}
    protocol = build_protocol(fields, "order")
    return Sitting(protocol, draw_plan(protocol, mode="self", seed=1))


def ranking(*cards, **keys):
    return start(RANK | {"tasks": [list(cards)], **keys})


def reviewing():
    """Its cards are 0: "121", 1: "211" and 2: "112", in the order of their values."""
    begun = start(TRADE | {"tasks": ["211", "121", "112"]}, REVIEW)
    return after(begun, *WORTH[0.5], *WORTH[1], *WORTH[0])


def order(sitting):
    return dict(sitting.position.offer.placed)


def outcome(sitting):
    assert sitting.position.ending == "complete"
    return {
        row.state: (row.raw, row.first_raw, row.query, row.changes, row.excluded)
        for row in sitting.all_results()
    }


def page_of(sitting, **context):
    words = sitting.protocol.wording()
    screen = sitting.current_step().build_screen(words)
    return show_page(f"offers/{screen.template}", words, **screen.shown, **context).text


def test_any_card_moves_on_one_screen_and_the_whole_order_is_stored():
    dealt = ranking("211", "dead", "333", "121")
    assert order(dealt) == {"211": 1, "dead": 2, "333": 3, "121": 4}
    assert asked(after(dealt, "pick:3")) == ("whole-order", "121")
    assert asked(after(dealt, "pick:3", "pick:3")) == ("whole-order",)
    moved = after(dealt, "pick:3", "move:3:1")
    assert order(moved) == {"211": 1, "121": 1, "dead": 2, "333": 3}
    views = {it.current_step().build_screen(it.protocol.wording()).view for it in (dealt, moved)}
    assert len(views) == 1
    done = after(moved, "done")
    assert done.position.ending == "complete"
    assert done.moves[-1].choice == ["done", "211 = 121", "dead", "333"]
    assert done.player(0).below_dead("333")
    assert not after(moved, "move:2:1.5", "done").player(0).below_dead("333")


@pytest.mark.parametrize(
    "sent", ["", "pick:2", "move:0:3", "move:0:0", "move:0:1.2", "done pick:0", "done tick:0"]
)
def test_a_card_goes_only_to_a_place_in_the_order(sent):
    with pytest.raises(BadAnswerError):
        after(ranking("211", "dead"), sent)


@pytest.mark.parametrize(
    ("cards", "pair"),
    [
        (("311", "211", "dead"), ("211", "311")),
        (("333", "dead", "full"), ("111", "dead")),
        (("311", "221", "121", "211"), ()),
    ],
)
def test_an_order_that_looks_like_a_slip_is_queried_once_and_may_be_kept(cards, pair):
    queried = after(ranking(*cards), "done")
    assert asked(queried) == ("query-ranking", *pair)
    assert after(queried, "keep").position.ending == "complete"
    assert order(after(queried, "change")) == order(ranking(*cards))
    assert after(queried, "change", "done").position.ending == "complete"


def test_a_tie_or_a_state_below_dead_is_no_slip():
    assert after(ranking("311", "211"), "move:1:1", "done").position.ending == "complete"
    assert after(ranking("full", "dead", "211"), "done").position.ending == "complete"
    assert after(ranking("dead", "full", queries=False), "done").position.ending == "complete"


def test_only_a_ranking_on_one_screen_is_queried_or_taught():
    with pytest.raises(InputError, match="one_screen"):
        ranking("211", "dead", one_screen=False)
    old = RANK | {"tasks": [["211", "dead"]], "one_screen": False, "queries": False}
    with pytest.raises(InputError, match="'of' cannot be 'rank'"):
        start({"name": "learn", "kind": "tutorial", "of": "rank"}, old)


def test_the_tutorial_of_a_ranking_stores_its_check():
    tutorial = {"name": "learn", "kind": "tutorial", "of": "rank"}
    begun = start(tutorial, RANK | {"tasks": [["211", "dead"]]})
    checking = after(begun, "pick:2", "move:2:0.5", "move:0:1", "move:1:3.5")
    assert "pick:" not in page_of(checking)
    assert after(checking, "move:0:3.5", "next").attributes() == {"learn_check": "passed"}
    assert after(checking, "move:0:2", "move:0:3", "next").attributes() == {"learn_check": "failed"}


def test_a_simulated_respondent_sorts_the_cards_by_their_values():
    sitting = ranking("dead", "311", "121", "full", "211", "221")
    truth = Truth(sitting.protocol)
    person = SimulatedRespondent(truth, noise=0, seed=1)
    while sitting.position.offer:
        sitting = person.step(sitting)
    ranks = sitting.player(0).order.ranks
    losses = {card: 1 if card == "dead" else truth.loss(card) for card in ranks}
    assert sorted(ranks, key=ranks.get) == sorted(losses, key=losses.get)


def test_ticks_outlast_moves_and_a_card_that_is_put_back_is_not_asked_about():
    back = after(reviewing(), "tick:2 pick:0", "tick:2 move:0:2.5", "tick:2 move:0:0.5")
    assert 'value="tick:2" checked' in page_of(back)
    assert 'type="hidden" name="choice" value="tick:2"' in page_of(after(back, "tick:2 pick:1"))
    assert outcome(after(back, "tick:2 done")) == {
        "211": (0.5, 0.5, "", 0, False),
        "121": (1, 1, "", 0, False),
        "112": (0, 0, "", 0, True),
    }


@pytest.mark.parametrize(("reply", "excluded"), [("keep", False), ("flag", True)])
def test_a_move_alone_never_changes_a_value(reply, excluded):
    moved = after(reviewing(), "move:0:2.5", "tick:0 done")
    assert asked(moved) == ("moved-card", "121")
    assert outcome(after(moved, reply))["121"] == (1, 1, "", 0, excluded)


def test_a_moved_card_is_answered_again_and_the_new_order_is_shown_once():
    moved = after(reviewing(), "move:0:2.5", "move:2:0.5", "tick:1 done")
    with pytest.raises(BadAnswerError):
        after(moved, "revise-1")
    assert asked(after(moved, "revise-2")) == ("tto", "121")
    second = after(moved, "revise-2", *WORTH[0.5])
    assert asked(second) == ("moved-card", "112")
    last = after(second, "revise-3", *WORTH[1])
    assert order(last) == {"112": 1, "211": 0.5, "121": 0.5}
    assert 'value="211" checked' in page_of(last)
    assert outcome(last.answer([])) == {
        "211": (0.5, 0.5, "", 0, False),
        "121": (0.5, 1, "review", 1, False),
        "112": (1, 0, "review", 1, False),
    }


def test_the_stored_values_follow_a_review_and_its_undoing(owner):
    sitting = reviewing()
    bot = Bot(start_interview(study=make_study(owner, sitting.protocol), mode="self"))

    def stored():
        rows = bot.interview.respondent.valuations.order_by("task")
        return [(row.value, row.first_value, row.excluded) for row in rows]

    for move in sitting.moves:
        bot.post(move.choice)
    before = stored()
    for sent in ("move:0:2.5", "tick:1 done", "revise-2", *WORTH[0]):
        bot.post(*sent.split())
    assert stored() == [(0.5, 0.5, True), (0, 1, False), (0, 0, False)]
    for _ in range(4):
        bot.post(act="undo")
    assert stored() == before == [(0.5, 0.5, False), (1, 1, False), (0, 0, False)]


def test_a_device_that_only_follows_is_not_told_to_tap_or_drag():
    old = ranking("211", "dead", board=True, one_screen=False, queries=False)
    for sitting in (ranking("211", "dead"), reviewing(), old, after(old, 1)):
        assert " tap " in page_of(sitting)
        following = page_of(sitting, readonly=True).lower()
        assert "tap " not in following
        assert "drag" not in following
