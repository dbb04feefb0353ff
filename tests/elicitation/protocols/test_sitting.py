import json

import pytest

from elicitation.notices import InputError
from elicitation.protocols import BadAnswerError, Sitting, build_protocol, draw_plan
from tests.replies import reply

ITEMS = [{"name": name, "dimension": name, "levels": ["1", "2", "3"]} for name in ("a", "b")]


def protocol(*sections, **fields):
    named = [{"name": f"s{n}", **section} for n, section in enumerate(sections)]
    given = {"name": "test", "instrument": {"items": ITEMS}, "sections": named, **fields}
    return build_protocol(given, "test.toml")


def sit(protocol, *answers, **options):
    sitting = Sitting(protocol, draw_plan(protocol, **{"mode": "self", "seed": 1, **options}))
    for answer in answers:
        sitting = sitting.answer(answer if isinstance(answer, list) else [answer])
    return sitting


def test_the_same_seed_draws_the_same_plan_and_others_vary(everything):
    plans = [draw_plan(everything, mode="led", seed=seed) for seed in range(20)]
    assert plans[0] == draw_plan(everything, mode="led", seed=0)
    sides = {task.subjects for plan in plans for task in plan if task.section == "pairs"}
    assert sides == {("31", "12"), ("12", "31")}


def test_a_plan_has_only_what_applies_to_its_block_group_and_mode():
    blocked = protocol(
        {"kind": "tto", "tasks": ["21"], "by_block": {"x": ["12"], "y": ["13"]}},
        {"kind": "tto", "tasks": ["22"], "groups": ["patient"]},
        {"kind": "tto", "tasks": ["23"], "modes": ["led"]},
        {"kind": "ranking", "tasks": [["worst", "dead"]], "states_from": "s0"},
        blocks=["x", "y"],
        groups=["patient", "public"],
    )
    *trades, ranking = sit(blocked, block="y", group="public").plan
    assert {task.subjects for task in trades} == {("21",), ("13",)}
    assert set(ranking.subjects) == {"21", "13", "33", "dead"}


def test_a_sitting_comes_back_from_json_at_every_step(everything):
    sitting = sit(everything)
    while sitting.position.offer:
        sitting = sitting.answer(reply(sitting), seconds=2)
        plan, moves = json.loads(json.dumps([sitting.plan, sitting.moves]))
        again = Sitting.stored(everything, plan, moves)
        assert (again.position, again.all_results()) == (sitting.position, sitting.all_results())
    assert [result.state for result in sitting.all_results() if result.repeat] in (["31"], ["12"])


@pytest.mark.parametrize(
    ("order", "worse"), [([["33"]], False), ([["dead"]], True), ([["33", "dead"]], False)]
)
def test_the_last_gambles_form_follows_the_ranking(order, worse):
    chained = protocol(
        {"kind": "ranking", "tasks": [["worst", "dead"]]},
        {"kind": "gamble", "tasks": ["worst"], "form_from": "s0"},
    )
    assert sit(chained, *order).position.offer.worse == worse


def test_a_state_worse_than_a_living_anchor_is_censored_at_zero():
    (result,) = sit(protocol({"kind": "tto", "lower": "22", "tasks": ["21"]}), *"AA").all_results()
    assert (result.value, result.censored, result.lower) == (0, True, "22")


def test_torrances_bound_puts_the_lowest_offer_at_minus_one():
    section = {"kind": "tto", "horizon": "70 years", "step": "5 years", "tasks": ["worst"]}
    hui = protocol(section | {"worse_than_dead": "health-first"}, bound="linear")
    (result,) = sit(hui, *"AAAAA").all_results()
    assert (result.raw, result.value, result.censored) == (-13, -1, True)


@pytest.mark.parametrize(
    ("ratings", "values", "excluded"),
    [
        (["90", "95", "0", "10"], [1.0625, -0.125], False),
        (["50", "70", "20", "50"], [], False),
        (["10", "50", "90", "90"], [0.5, 0], True),
    ],
)
def test_ratings_are_rescaled_between_the_respondents_own_anchors(ratings, values, excluded):
    section = {"kind": "rating", "ends": "imaginable", "shuffle": False, "tasks": [["21", "33"]]}
    results = sit(protocol(section), *ratings).all_results()
    assert [result.value for result in results] == values
    assert all(result.excluded == excluded for result in results)


def test_importance_puts_the_first_choice_at_one():
    results = sit(protocol({"kind": "importance"}), "b", "40").all_results()
    assert {result.state: result.value for result in results} == {"b": 1, "a": 0.4}


def test_not_applicable_is_kept_apart_from_a_blank():
    question = {"kind": "number", "text": "?", "required": False, "not_applicable": True}
    questions = [{"name": name, **question} for name in "xyz"]
    asked = protocol({"kind": "questions", "questions": questions})
    assert sit(asked, ["", "not-applicable"], "", "−2,5").attributes() == {
        "x": "not-applicable",
        "y": "",
        "z": "-2.5",
    }
    with pytest.raises(BadAnswerError):
        sit(asked, "1,200")


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"kind": "tto", "tasks": ["41"]}, "section 's0': the state '41' puts a at level 4"),
        ({"kind": "tto", "tasks": ["33"], "lower": "worst"}, "values its own anchor"),
        ({"kind": "tto", "tasks": [["21", "12"]]}, "one state"),
        ({"kind": "tto", "step": "7 months"}, r"no. 1 \('s0'\): the horizon of 10 years"),
        ({"kind": "tto", "by_block": {"x": ["21"]}}, "no block 'x'"),
        ({"kind": "choice", "tasks": ["21"]}, "between two states"),
        ({"kind": "retest", "of": "later"}, "'of' cannot be 'later'"),
        ({"kind": "gamble", "serch": "titration"}, "serch: this name is not known"),
        (
            {"kind": "questions", "questions": [{"name": "weight", "kind": "number", "text": "?"}]},
            "a column 'weight' already",
        ),
    ],
)
def test_a_bad_protocol_names_the_place(section, cause):
    with pytest.raises(InputError, match=cause):
        protocol(section)


def test_plurals_follow_the_language_and_a_lost_placeholder_is_refused():
    russian = protocol(translations={"ru": {}}).wording("ru")
    years = [russian.duration([(n, "year")]) for n in (1, 3, 5, 21)]
    assert years == ["1 год", "3 года", "5 лет", "21 год"]
    with pytest.raises(InputError, match=r"ru > tto:part: the text must contain \{time\}"):
        protocol(translations={"ru": {"tto:part": "{state}"}})
