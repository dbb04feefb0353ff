"""The built-in protocols have the shapes that their sources describe."""

from collections import Counter

import numpy as np
import pytest

from elicitation.instruments.files import load_instrument
from elicitation.protocols import (
    Sitting,
    builtin_names,
    builtin_protocol,
    draw_plan,
    dump_protocol,
    parse_protocol,
)
from elicitation.quality import Limits
from tests.reference import reference_folder


def plans(name):
    protocol = builtin_protocol(name)
    for block in protocol.blocks or [""]:
        yield draw_plan(protocol, mode=protocol.modes[0], seed=1, block=block)


def counts(plan):
    return Counter(task.section for task in plan)


def levels(name, section):
    protocol = builtin_protocol(name)
    states = [state for entry in protocol.by_name[section].entries() for state in entry.states]
    return np.array([protocol.instrument.levels(protocol.instrument.state(s)) for s in states])


def is_balanced(states):
    return all(np.ptp(np.bincount(column)[1:]) <= 1 for column in states.T)


@pytest.mark.parametrize("name", builtin_names())
def test_it_is_complete_and_survives_a_download(name):
    protocol = builtin_protocol(name)
    assert (protocol.sections[0].kind, protocol.sections[-1].name) == ("consent", "debriefing")
    assert all((protocol.title, protocol.summary, protocol.notes, protocol.instrument.notice))
    assert protocol.instrument.name == protocol.name == name
    Limits.model_validate(protocol.limits)
    assert parse_protocol(dump_protocol(protocol).encode(), name) == protocol
    lines = [text for item in protocol.instrument.items for text in item.levels]
    assert all(lines)
    assert len(set(lines)) == len(lines)  # each must be understood alone on a card


@pytest.mark.parametrize("name", sorted(set(builtin_names()) - {"starter", "vignettes"}))
def test_a_borrowed_structure_says_that_its_wording_is_not_the_licensed_one(name):
    assert "not the licensed" in load_instrument(name).notice


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("aqol-1999", "aqol-1999"),
        ("hui1", "hui1-1982"),
        ("sf6d", "sf6d-hk-2011"),
        ("aqol-7d", "visqol"),
        ("composite-tto", "eqvt-practice"),
    ],
)
def test_the_structure_is_the_published_one(name, folder):
    published = load_instrument(reference_folder(folder) / "instrument.csv").structure
    assert load_instrument(name).structure[-len(published) :] == published


@pytest.mark.parametrize("name", ["aqol-4d", "aqol-1999"])
def test_six_aqol_schedules_ask_each_tier_evenly(name):
    tiers = ("levels", "items", "dimensions", "all-worst")
    schedules = [[task for task in plan if task.section in tiers] for plan in plans(name)]
    assert len(schedules) == 6
    assert all(16 <= len(tasks) <= 30 for tasks in schedules)
    asked = Counter(task for tasks in schedules for task in tasks)
    times = {(task.section, count) for task, count in asked.items()}
    assert times == set(zip(tiers, (2, 3, 6, 6), strict=True))


def test_sf6d_deals_196_balanced_states_into_blocks_from_mild_to_severe():
    states = levels("sf6d", "gambles")
    assert len(np.unique(states, axis=0)) == 196
    assert is_balanced(states)
    severity = np.sort(states.sum(axis=1).reshape(28, 7), axis=1)
    assert (severity.max(axis=0)[:-1] <= severity.min(axis=0)[1:]).all()
    for plan in plans("sf6d"):
        sizes = {task.section: len(task.subjects) for task in plan}
        assert sizes["ranking"] == sizes["ratings"] == 10


def test_composite_tto_has_ten_tasks_and_seven_choices_that_need_thought():
    for plan in plans("composite-tto"):
        assert (counts(plan)["states"], counts(plan)["choices"]) == (10, 7)
    states, pairs = levels("composite-tto", "states"), levels("composite-tto", "choices")
    assert len(np.unique(states, axis=0)) == 86
    assert is_balanced(states[(states.sum(axis=1) > 6) & (states.sum(axis=1) < 25)])
    assert is_balanced(pairs)
    gaps = pairs[::2] - pairs[1::2]
    assert ((gaps > 0).any(axis=1) & (gaps < 0).any(axis=1)).all()


def test_on_a_15d_scale_a_level_can_stand_below_dead():
    protocol = builtin_protocol("15d")
    sitting = Sitting(protocol, [next(t for t in next(plans("15d")) if t.section == "levels")])
    assert sitting.position.offer.ends == (protocol.instrument.full, "worst-imaginable")
    for rating in ("80", "60", "40", "10", "20", "20", "done"):
        sitting = sitting.answer([rating])
    assert [result.value for result in sitting.all_results()] == [0.75, 0.5, 0.25, -0.125, 0]
