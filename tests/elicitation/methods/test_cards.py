"""Emphasis on cards, and how the options are told."""

import pytest

from elicitation.methods.base.cards import Describer
from elicitation.methods.base.emphasis import severity_words, shade
from elicitation.protocols import Sitting, build_protocol, builtin_protocol, draw_plan

WALKING = tuple(f"I have {word} problems walking" for word in ("no", "a few", "very many"))


@pytest.mark.parametrize(
    ("texts", "level", "bold"),
    [
        (WALKING, 2, ["a few"]),
        (WALKING, 3, ["very many"]),
        (("走路没有困难", "走路有一点困难", "走路有严重困难"), 3, ["严重"]),
        (("لا أشعر بألم", "أشعر بألم خفيف", "أشعر بألم شديد"), 3, ["شديد"]),
        (("I sleep well at night", "I sleep at night"), 2, ["I sleep at night"]),
        (("None", "Mild", "Severe"), 3, ["Severe"]),
    ],
)
def test_the_severity_words_are_those_that_set_a_level_apart(texts, level, bold):
    pieces = severity_words(texts, level)
    assert list(pieces[1::2]) == bold
    assert "".join(pieces) == texts[level - 1]


def test_shades_run_from_none_to_the_darkest_for_any_number_of_levels():
    assert [shade(level, 5) for level in range(1, 6)] == [0, 1, 2, 3, 4]
    assert [shade(level, 3) for level in range(1, 4)] == [0, 2, 4]
    assert shade(2, 9) == 1


@pytest.mark.parametrize(
    ("emphasis", "looks"),
    [
        ("none", ["", "", "", "", ""]),
        ("words", ["", "", "", "", ""]),
        ("problems", ["faint", "marked", "marked", "faint", "marked"]),
        ("shading", ["shade-0", "shade-1", "shade-3", "shade-0", "shade-4"]),
        ("differences", ["", "", "marked", "marked", ""]),
    ],
)
def test_each_emphasis_marks_its_own_lines_and_tells_a_screen_reader(emphasis, looks):
    protocol = builtin_protocol("composite-tto")
    pair = ["12415", "12235"]
    states = Describer(
        protocol.instrument, protocol.wording(), pair, focus=False, emphasis=emphasis
    )
    lines = states.card("12415").lines
    assert [line.look for line in lines] == looks
    assert [bool(line.cue) for line in lines] == [look not in ("", "faint") for look in looks]
    assert any("<b>very</b>" in line.markup for line in lines) == (emphasis == "words")


def test_bold_words_leave_a_researcher_s_text_as_text():
    item = {"name": "pain", "dimension": "pain", "levels": ["No pain <i>", "<Some> pain <i>"]}
    protocol = build_protocol({"name": "pain", "instrument": {"items": [item]}}, "pain")
    states = Describer(protocol.instrument, protocol.wording(), [], focus=False, emphasis="words")
    assert states.card("2").lines[0].markup == "<b>&lt;Some&gt;</b> pain &lt;i&gt;"


def test_a_long_card_is_read_by_dimension_and_loses_no_line():
    protocol = builtin_protocol("aqol-7d")
    states = Describer(protocol.instrument, protocol.wording(), [], focus=False)
    card = states.card(protocol.instrument.worst)
    assert [len(lines) for _, lines in card.groups] == [4, 3, 4, 3, 3, 3, 6]
    assert card.groups[0][0] == "Living independently"


def script(name, section, answers, **changes):
    protocol = builtin_protocol(name).changed(**changes)
    plan = draw_plan(protocol, mode="led", seed=1, block=(*protocol.blocks, "")[0])
    sitting = Sitting(protocol, [task for task in plan if task.section == section])
    for answer in answers:
        sitting = sitting.answer([answer])
    return sitting.current_step().build_screen(protocol.wording()).script


def test_a_gamble_is_told_as_a_treatment_on_either_side_of_dead():
    better = script("starter", "worst-gamble", "ABB")
    assert "no treatment. You live with these health problems." in better
    assert "full health. The chance of that is 75 in 100. If it fails, you die." in better
    worse = script("starter", "worst-gamble", "AAA")
    assert "no treatment. You die." in worse
    assert "left with these health problems. The chance of that is 25 in 100." in worse


def test_an_outcome_that_cannot_happen_is_not_read_aloud():
    first, second = (script("starter", "worst-gamble", answers) for answers in ("", "A"))
    assert "treatment. It is sure to work. If it works, you have full health.\n" in first
    assert "treatment. It is sure to fail. If it fails, you die.\n" in second


def test_a_life_is_told_in_order_and_keeps_the_protocol_s_name_for_full_health():
    told = "Life B. You live for 10 years in full health. After that, you have 10 years with these"
    assert told in script("composite-tto", "states", "AA")
    renamed = script("composite-tto", "states", "AB", texts={"state:full": "Perfect health"})
    assert "You live for 5 years like this: Perfect health. Then you die." in renamed
