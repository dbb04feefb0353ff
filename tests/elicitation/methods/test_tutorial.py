"""The guided tutorial, and its check of understanding."""

import pytest

from elicitation.actions.interviews import start_interview
from elicitation.exports.source import Source
from elicitation.exports.valuations import valuations_sheet
from elicitation.methods.registry import KINDS
from elicitation.models import Dataset, Stage
from elicitation.notices import InputError
from elicitation.protocols import (
    Sitting,
    build_protocol,
    builtin_names,
    builtin_protocol,
    draw_plan,
)
from elicitation.protocols.editing import remove_section
from elicitation.protocols.shortfalls import shortfalls
from tests.bot import Bot
from tests.cast import make_study
from tests.elicitation.methods.test_checks import ITEMS, play, screen

TUTORIAL = {"name": "learn-it", "kind": "tutorial", "of": "main"}
GUIDED, CHECKS = "A B same A B", "A B"


def protocol_of(*sections):
    fields = {"name": "taught", "instrument": {"items": ITEMS}, "sections": list(sections)}
    return build_protocol(fields, "taught")


def begun(kind="tto", **keys):
    protocol = protocol_of(TUTORIAL, {"name": "main", "kind": kind, "tasks": ["21"]} | keys)
    return Sitting(protocol, draw_plan(protocol, mode="self", seed=1))


def shown_offers(sitting):
    lessons = sitting.player(0).lessons
    return [sitting.rehearse(each).offer for each in lessons]


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({}, [1, 0, 0.5, 0, -0.525, 0.5, 0.5]),
        ({"search": "titration", "worse_than_dead": "none"}, [1, 0, 0.5, 0.5, 0.5]),
        ({"kind": "gamble", "begin_worse": True}, [1, 0, 0.5, 0, -1, 0.5, 0.5]),
        ({"kind": "gamble", "lower": "worst"}, [1, 0, 0.5, 0.5, 0.5]),
    ],
)
def test_it_goes_both_ways_and_below_dead_where_its_section_does(keys, values):
    assert [offer.value for offer in shown_offers(begun(**keys))] == values


def test_about_the_same_does_not_end_it_and_nobody_is_stuck():
    sitting, seen = begun(), []
    while sitting.position.offer.kind == "lesson":
        seen.append(sitting.position.offer.subjects)
        sitting = play(sitting, "same")
    assert len(set(seen)) == 7
    assert max(map(seen.count, seen)) == 2
    assert "unclear" in screen(sitting).script


@pytest.mark.parametrize(
    ("answers", "result"),
    [
        ([GUIDED, CHECKS], "passed"),
        (["B", GUIDED, CHECKS], "passed"),
        ([GUIDED, "B", CHECKS], "second try"),
        ([GUIDED, "A A A"], "failed"),
        ([GUIDED, "A A A again", GUIDED, CHECKS], "second try"),
    ],
)
def test_the_check_of_understanding_has_a_result(answers, result):
    sitting = play(begun(), *answers, "next")
    assert (sitting.position.task, sitting.attributes()) == (1, {"learn_it_check": result})
    assert not sitting.all_results()


def test_a_check_says_whether_it_was_answered_rightly():
    checking = play(begun(), GUIDED)
    assert screen(checking).heading == "Which life has more time in full health?"
    assert screen(play(checking, "A")).shown["hint"] == "That is right."
    assert "look again" in screen(play(checking, "B")).script


@pytest.mark.parametrize("name", builtin_names())
def test_each_built_in_tutorial_has_whole_texts_and_its_right_answers_pass(name):
    protocol = builtin_protocol(name)
    assert not shortfalls(protocol)
    for section in protocol.sections:
        if section.kind == "tutorial":
            plan = draw_plan(
                protocol, mode=protocol.modes[0], seed=1, block=(section.blocks or [""])[0]
            )
            sitting = Sitting(protocol, [task for task in plan if task.section == section.name])
            for lesson in sitting.player(0).lessons:
                page, step = screen(sitting), sitting.current_step()
                assert page.heading
                assert len(page.shown["guide"]) > 10
                assert page.shown["guide"] in page.script
                assert "{" not in page.script + page.heading
                assert not lesson.is_right(step.read([lesson.wrong])) or not lesson.question
                sitting = sitting.answer([lesson.right])
            assert play(sitting, "next").attributes() == {section.column: "passed"}


@pytest.mark.parametrize("name", builtin_names())
def test_built_in_protocols_teach_each_method_and_check_each_trade(name):
    protocol = builtin_protocol(name)
    taught = {
        protocol.by_name[each.of].kind for each in protocol.sections if each.kind == "tutorial"
    }
    assert taught == {each.kind for each in protocol.sections if each.teachable}
    trades = [
        each for each in protocol.sections if "read_back" in KINDS[each.kind].section.recommended
    ]
    assert all(each.queries and each.read_back for each in trades)


def test_a_tutorial_after_its_section_is_pointed_out_and_its_column_is_its_own():
    main = {"name": "main", "kind": "tto", "tasks": ["21"]}
    assert [each.code for each in shortfalls(protocol_of(main, TUTORIAL))] == ["tutorial-too-late"]

    def asking(name):
        return {
            "name": "ask",
            "kind": "questions",
            "questions": [{"name": name, "kind": "text", "text": "?"}],
        }

    with pytest.raises(InputError, match="column 'learn_it_check' already"):
        protocol_of(TUTORIAL, main, asking("learn_it_check"))
    assert protocol_of(main, asking("changes"))
    with pytest.raises(InputError, match="column 'changes' already"):
        protocol_of(main | {"read_back": True}, asking("changes"))


def test_the_result_and_the_first_answer_are_exported(owner):
    protocol = begun(step="1 year", queries=True, read_back=True).protocol
    study = make_study(owner, protocol, Stage.LIVE)
    bot = Bot(start_interview(study=study, mode="self"))
    for choice in f"{GUIDED} B {CHECKS} next B revise A B same yes".split():
        bot.post(choice)
    columns, (row,) = valuations_sheet(Source(study, Dataset.REAL))
    cells = dict(zip((column.name for column in columns), row, strict=True))
    names = ("value", "first_value", "first_raw", "query", "changes", "learn_it_check")
    assert [str(cells[name]) for name in names] == [
        "0.5",
        "1.0",
        "1.0",
        "dominated",
        "1",
        "second try",
    ]


def test_it_moves_on_or_goes_when_its_section_is_removed():
    fewer = remove_section(builtin_protocol("starter"), "worst-gamble")
    assert fewer.by_name["gamble-tutorial"].of == "items"
    assert "gamble-tutorial" not in remove_section(fewer, "items").by_name


def test_it_calls_the_options_what_the_screen_calls_them_and_marks_only_real_changes():
    sitting = begun("gamble", narrative=True)
    assert "Choose “Treatment”" in screen(sitting).shown["guide"]
    marked = []
    for choice in f"{GUIDED} {CHECKS}".split():
        marked.append(any(picture.change for picture in screen(sitting).shown["pictures"]))
        sitting = play(sitting, choice)
    assert marked == [False, True, True, False, False, False, False]


@pytest.mark.parametrize("ends", ["anchors", "open-below", "imaginable"])
def test_a_rating_is_taught_on_a_scale_with_the_ends_of_the_real_one(ends):
    sitting = begun("rating", ends=ends)
    assert {offer.ends for offer in shown_offers(sitting)} == {sitting.player(1).offer().ends}


@pytest.mark.parametrize(("ends", "lessons"), [("anchors", 3), ("open-below", 4)])
def test_a_rating_is_taught_below_dead_only_where_it_has_room(ends, lessons):
    sitting = begun("rating", ends=ends, board=True, queries=True)
    assert len(shown_offers(sitting)) == lessons
    checking = play(sitting, *["90", "10", "5"][: lessons - 1])
    assert play(checking, "41 next").attributes() == {"learn_it_check": "passed"}
    assert play(checking, "40 12 next").attributes() == {"learn_it_check": "failed"}
