import pytest

from elicitation.protocols import Sitting, builtin_protocol, draw_plan
from elicitation.screens import build_screen


def screens_of(name, section, answers, block=""):
    """The screens of a section, before each of these answers and after the last."""
    protocol = builtin_protocol(name)
    plan = draw_plan(protocol, mode="self", seed=1, block=block)
    sitting = Sitting(protocol, [task for task in plan if task.section == section])
    screens = [build_screen(sitting, protocol.wording())]
    for answer in answers:
        sitting = sitting.answer([str(answer)])
        screens.append(build_screen(sitting, protocol.wording()))
    return screens


def test_a_focused_rating_shows_and_announces_only_its_own_problem():
    first, second = screens_of("15d", "bottom-levels", [40], "sample-3")
    (line,) = first.shown["card"].lines
    assert first.announcement == line.text
    assert second.shown["labels"][0].card.lines == (line,)


def test_being_dead_has_no_duration():
    *living, dead = screens_of("15d", "levels-month", [90, 88, 83, 40, 38], "sample-2")
    assert all("one month" in screen.shown["duration"] for screen in living)
    assert (dead.shown["card"].state, dead.shown["duration"]) == ("dead", "")
    assert [label.place for label in dead.shown["labels"]] == [90, 88, 83, 40, 38]


@pytest.mark.parametrize(
    ("name", "section", "told"), [("starter", "levels", True), ("vignettes", "ratings", False)]
)
def test_a_scale_with_an_end_of_its_own_says_so(name, section, told):
    (screen,) = screens_of(name, section, [])
    assert bool(screen.shown["notice"]) == told


def test_a_new_state_is_announced_in_full_and_only_once():
    first, second = screens_of("vignettes", "practice", ["A"])
    assert "I need a wheelchair" in first.announcement
    assert "wheelchair" not in second.announcement
