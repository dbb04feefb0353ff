from dataclasses import asdict

import numpy as np
import pytest

from elicitation.instruments import Instrument
from elicitation.notices import InputError
from elicitation.protocols import Protocol, builtin_names, builtin_protocol
from elicitation.protocols.editing import put_section, remove_section
from scoring.builder.design.readiness import findings
from scoring.builder.design.recipe import Recipe, recipe_like, write_interview
from scoring.simulation import Truth, simulate
from tests.scoring.builder.design.instruments import plain_instrument
from tests.scoring.simulation.test_recovery import errors

HALF_A_STEP = 0.025
FLAT = plain_instrument(3, 4, 3, 3)
NESTED = builtin_protocol("starter").instrument
STORIES = Instrument(vignettes={"Cough": "You cough.", "Rash, mild": "You itch."})


def built(instrument, **choices):
    return write_interview(Protocol(name="own", instrument=instrument), Recipe(**choices))


def problems(protocol):
    return [(f.text, *f.details) for f in findings(protocol) if f.level == "problem"]


@pytest.mark.parametrize(
    ("instrument", "choices"),
    [
        (FLAT, {}),
        (FLAT, {"method": "gamble", "search": "ping-pong"}),
        (FLAT, {"method": "rating", "modes": ("self",)}),
        (FLAT, {"worse_than_dead": "none", "horizon": "30 days", "step": "1 day"}),
        (FLAT, {"approach": "composite"}),
        (FLAT, {"approach": "additive"}),
        (NESTED, {"approach": "multiplicative", "worse_than_dead": "state-first"}),
        (NESTED, {"approach": "multiplicative", "method": "gamble", "rate_levels": True}),
        (NESTED, {"approach": "multiplicative", "method": "rating", "block_length": 5}),
        (plain_instrument(4), {"approach": "multiplicative"}),
        (plain_instrument(2, 2), {}),
        (STORIES, {"approach": "vignettes"}),
    ],
)
def test_a_built_interview_gives_the_truth_back_through_its_model(instrument, choices):
    protocol = built(instrument, **choices)
    assert not problems(protocol)
    assert (protocol.sections[0].kind, protocol.sections[-1].name) == ("consent", "debriefing")
    truth = Truth(protocol)
    assert np.abs(errors(truth, simulate(truth, 24, noise=0))).max() <= HALF_A_STEP


@pytest.mark.parametrize(
    "recipe",
    [
        Recipe("choices", search="composite", horizon="1 year", step="1 month", block_length=6),
        Recipe("multiplicative", "gamble", chances=10, worse_than_dead="none", rate_levels=True),
        Recipe("composite", search="composite", block_length=7, modes=("led",)),
        Recipe("duration", modes=("self",)),
        Recipe(method="rating", modes=("self",)),
    ],
)
def test_the_choices_can_be_read_back_from_the_interview(recipe):
    assert recipe_like(built(FLAT, **asdict(recipe))) == recipe


def test_an_own_instrument_gets_the_full_composite_interview():
    protocol, standard = built(FLAT, approach="composite"), builtin_protocol("composite-tto")
    ours, theirs = (
        [(part.kind, part.is_practice) for part in each.sections if not part.background]
        for each in (protocol, standard)
    )
    assert ours == theirs
    assert {finding.level for finding in findings(protocol)} == {"fine"}
    assert len(protocol.by_name["choices"].own_block_names()) > len(protocol.blocks) > 1
    assert not write_interview(protocol, Recipe("additive")).instrument.vignettes


def test_an_own_instrument_gets_choices_with_duration():
    protocol = built(FLAT, approach="duration")
    assert {finding.level for finding in findings(protocol)} == {"fine"}
    lives = protocol.by_name["lives"]
    assert {years for entry in lives.entries() for years in entry.years} == {4, 7, 10}
    assert {len(hand) for hand in lives.by_block.values()} == {12}
    assert lives.dominated_pairs


def test_no_state_is_implausible_not_even_in_practice():
    ruled_out = [{"a": [2], "b": [1, 3]}]
    start = Protocol(name="own", instrument=FLAT, implausible=ruled_out)
    sections = write_interview(start, Recipe("composite")).sections
    entries = [entry for part in sections if hasattr(part, "tasks") for entry in part.entries()]
    assert not {state[:2] for entry in entries for state in entry.states} & {"21", "23"}


def test_a_section_edited_alone_draws_a_caution():
    protocol = built(FLAT)
    edit = {"horizon": "5 years", "worse_than_dead": "state-first"}
    states = protocol.by_name["states"]
    place = protocol.sections.index(states)
    edited = put_section(protocol, states.model_copy(update=edit), place, "states")
    assert {f.level for f in findings(protocol)} == {"fine"}
    unbounded, timed = (f.details for f in findings(edited) if f.level == "caution")
    assert unbounded == ["Time trade-off: whole health states"]
    assert "5 years" in timed[-1]
    assert unbounded[0] in timed[-1]


def test_building_again_keeps_consent_and_questions():
    starter = builtin_protocol("starter")
    protocol = write_interview(starter, Recipe(block_length=8))
    assert protocol.sections[:2] == starter.sections[:2]
    assert protocol.sections[-1] == starter.sections[-1]
    states = protocol.by_name["states"]
    assert {len(states.tasks) + len(hand) for hand in states.by_block.values()} == {8}


@pytest.mark.parametrize(
    ("instrument", "approach", "cause"),
    [
        (FLAT, "vignettes", "no vignettes"),
        (STORIES, "choices", "items"),
        (NESTED, "additive", "one"),
    ],
)
def test_an_approach_that_cannot_work_is_refused(instrument, approach, cause):
    with pytest.raises(InputError, match=cause):
        built(instrument, approach=approach)


@pytest.mark.parametrize("name", builtin_names())
def test_built_in_protocols_are_ready(name):
    assert not problems(builtin_protocol(name))


def test_missing_states_are_named_and_practice_does_not_count():
    starter = builtin_protocol("starter")
    [found] = problems(remove_section(starter, "items"))
    assert "walking at its worst" in " ".join(found)
    practised = [
        part.model_copy(update={"practice": True}) if part.name == "items" else part
        for part in starter.sections
    ]
    assert problems(starter.changed(sections=practised)) == [found]


def test_a_regression_names_the_level_that_no_state_has():
    tasks = {"name": "t", "kind": "tto", "tasks": ["21", "12", "22"], "draw": 1}
    protocol = Protocol(
        name="own", instrument=plain_instrument(2, 3), sections=[tasks], fit={"model": "ols"}
    )
    [(_, missing)] = problems(protocol)
    assert "b at level 3" in missing


def test_corners_against_dead_need_the_all_worst_state_too():
    starter = builtin_protocol("starter")
    worst = starter.instrument.worst

    def without_worst(section):
        if section.kind != "tto":
            return section
        tasks = [
            task for task in section.tasks if starter.instrument.state(task.states[0]) != worst
        ]
        return section.model_dump() | {"tasks": tasks}

    by_gamble_alone = starter.changed(sections=list(map(without_worst, starter.sections)))
    assert problems(by_gamble_alone) == []
    [(_, missing)] = problems(remove_section(by_gamble_alone, "worst-gamble"))
    assert missing == f"a valuation of {worst} (the all-worst state) against dead"
