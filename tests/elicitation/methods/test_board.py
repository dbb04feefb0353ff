"""The board of ratings and rankings: moving cards, the last look, and the query."""

import json
from itertools import product

import pytest

from elicitation.protocols import BadAnswerError, Sitting, build_protocol, draw_plan
from scoring.simulation import SimulatedRespondent, Truth

ITEMS = [
    {"name": name, "dimension": name, "levels": [f"No {name}", f"Some {name}", f"Much {name}"]}
    for name in ("pain", "worry", "cough")
]


def start(kind, **fields):
    section = {"name": "board", "kind": kind, "board": True, **fields}
    if kind != "importance":
        section["shuffle"] = False
    fields = {"name": "board", "instrument": {"items": ITEMS}, "sections": [section]}
    protocol = build_protocol(fields, "board")
    return Sitting(protocol, draw_plan(protocol, mode="self", seed=1))


def rating(*states, **fields):
    return start("rating", tasks=[list(states)], **{"queries": True, **fields})


def after(sitting, *answers):
    """Each answer is a form's values, with spaces between them. They go through the database."""
    for answer in answers:
        sitting = sitting.answer(str(answer).split(" "))
    return Sitting.stored(sitting.protocol, *json.loads(json.dumps([sitting.plan, sitting.moves])))


def asked(sitting):
    offer = sitting.position.offer
    return offer and (offer.kind, *offer.subjects)


def results(sitting):
    assert sitting.position.ending == "complete"
    return {r.state: (r.raw, r.first_raw, r.query, r.changes) for r in sitting.all_results()}


def test_a_last_look_ends_a_scale_and_keeps_the_first_answers():
    looking = after(rating("211", "121"), 80, 60)
    assert asked(looking) == ("last-look",)
    assert not looking.all_results()
    done = after(looking, "move:0:70", "pick:1", 60, "done")
    assert results(done) == {"211": (0.7, 0.8, "", 1), "121": (0.6, 0.6, "", 0)}


def test_one_card_needs_no_last_look():
    assert results(after(rating("211"), 80)) == {"211": (0.8, 0.8, "", 0)}


def test_taking_up_a_card_loses_neither_the_card_in_hand_nor_its_number():
    two = after(rating("211", "121", "112"), 80)
    assert asked(after(two, "pick:0 ")) == ("rating", "211")
    assert asked(after(two, "pick:0 ", 75)) == ("rating", "121")
    typed = after(two, "pick:0 55", 75)
    assert asked(typed) == ("rating", "112")
    assert dict(typed.position.offer.placed) == {"211": 75, "121": 55}


def test_dragging_a_card_leaves_the_other_in_hand_with_its_number():
    dragged = after(rating("211", "121"), 80, "55 move:0:90")
    assert asked(dragged) == ("rating", "121")
    assert dragged.current_step().build_screen(dragged.protocol.wording()).shown["held"].place == 55
    assert results(after(dragged, 55, "done"))["211"] == (0.9, 0.9, "", 0)


@pytest.mark.parametrize(
    "sent",
    [
        *("pick:1", "pick:2", "pick:-1", "pick:0:5", "pick:0 pick:0", "pick:0 many"),
        *("move:0", "move:0:101", "move:0:4:4", "move:x:4", "done"),
    ],
)
def test_only_a_placed_card_moves_and_only_onto_the_scale(sent):
    with pytest.raises(BadAnswerError):
        after(rating("211", "121", "112"), 80, sent)


def test_a_stored_scale_has_no_moves_no_look_and_no_query():
    old = after(rating("211", "311", board=False, queries=False), 20)
    with pytest.raises(BadAnswerError):
        after(old, "pick:0")
    assert results(after(old, 60)) == {"211": (0.2, None, "", None), "311": (0.6, None, "", None)}


def test_a_card_above_a_plainly_better_one_is_queried_once_and_may_be_kept():
    queried = after(rating("211", "311", "121"), 20, 60, 90)
    assert asked(queried) == ("query-rating", "211", "311")
    kept = results(after(queried, "keep", "move:1:70", "done"))
    assert kept == {
        "211": (0.2, 0.2, "order", 0),
        "311": (0.7, 0.6, "order", 1),
        "121": (0.9, 0.9, "", 0),
    }
    assert results(after(queried, "change", 80, 60, "done"))["211"] == (0.8, 0.2, "order", 1)


def test_a_move_at_the_last_look_can_bring_the_query_and_a_tie_does_not():
    looking = after(rating("211", "311"), 60, 60)
    assert asked(looking) == ("last-look",)
    assert asked(after(looking, "move:1:61"))[0] == "query-rating"


@pytest.mark.parametrize("dead", [90, 95])
def test_anchors_that_are_alike_or_reversed_are_queried(dead):
    queried = after(rating("211", ends="imaginable"), 90, 50, dead)
    assert asked(queried) == ("query-rating", "111", "dead")
    assert results(after(queried, "change", 90, 10, "done")) == {"211": (0.5, None, "anchors", 1)}
    assert all(result.excluded for result in after(queried, "keep", "done").all_results())


def test_an_anchor_that_is_an_end_is_not_placed_again():
    queried = after(rating("211", ends="open-below", board=False), 60, 100)
    assert results(after(queried, "change", 20)) == {"211": (0.5, None, "anchors", 1)}


def test_the_most_important_dimension_stays_at_the_top():
    sitting = start("importance")
    top, second, third = sitting.plan[0].subjects
    looking = after(sitting, top, 50, 20)
    with pytest.raises(BadAnswerError):
        after(looking, "move:0:10")
    assert results(after(looking, "move:2:40", "done")) == {
        top: (1, 1, "", 0),
        second: (0.5, 0.5, "", 0),
        third: (0.4, 0.2, "", 1),
    }


def test_a_ranking_takes_gaps_ties_and_moves():
    def order(sitting):
        return dict(sitting.position.offer.placed)

    three = after(start("ranking", tasks=[["211", "dead", "333", "121"]]), 1.5, 1.5)
    assert order(three) == {"211": 1, "333": 2, "dead": 3}
    with pytest.raises(BadAnswerError):
        after(three, 4)
    looking = after(three, 1)
    assert order(looking) == {"211": 1, "121": 1, "333": 2, "dead": 3}
    assert order(after(looking, "pick:2")) == {"211": 1, "121": 1, "333": 1.5, "dead": 2}
    assert not after(looking, "done").player(0).below_dead("333")
    assert after(looking, "move:2:3.5", "done").player(0).below_dead("333")
    # A card that is dropped into the gap of the one in hand does not tie with it.
    assert order(after(three, "0.5 move:1:0.5")) == {"121": 0.5, "dead": 1, "211": 2, "333": 3}


def test_simulated_respondents_mend_the_slips_that_they_see():
    def played(seed, **manner):
        sitting = rating("211", "311", "121", "333", ends="imaginable")
        person = SimulatedRespondent(Truth(sitting.protocol), noise=0, seed=seed, **manner)
        while sitting.position.offer:
            sitting = person.step(sitting)
        return [result.raw for result in sitting.all_results()]

    meant = played(0)
    unseen = [played(seed, slips=0.25, attention=0) == meant for seed in range(8)]
    assert not all(unseen)
    assert all(played(seed, slips=0.25, attention=1) == meant for seed in range(8))


def test_what_is_left_of_crowded_cards_differs_from_card_to_card():
    states = ["".join(levels) for levels in product("123", repeat=3)][1:]
    for cards in (states, states[::3], states[-4:]):
        looking = after(rating(*cards, queries=False), *[50] * len(cards))
        labels = looking.current_step().build_screen(looking.protocol.wording()).shown["labels"]
        left = {frozenset(label.card.lines) - label.minor for label in labels}
        assert len(left) == len(cards)
        assert all(left)
    assert any(label.minor for label in labels)
