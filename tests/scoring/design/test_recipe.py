import pytest

from elicitation.errors import InputError
from elicitation.instruments import Instrument
from elicitation.protocols import Protocol, builtin_names, builtin_protocol
from elicitation.protocols.editing import remove_section
from scoring.design.readiness import findings
from scoring.design.recipe import Recipe, write_interview
from scoring.estimators import FitOptions, fit
from scoring.simulation import Truth, default_value_set, simulate
from tests.scoring.design.instruments import plain_instrument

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
        (FLAT, {"approach": "choices", "search": "composite"}),
        (FLAT, {"approach": "additive"}),
        (NESTED, {"approach": "multiplicative", "worse_than_dead": "state-first"}),
        (NESTED, {"approach": "multiplicative", "method": "gamble", "rate_levels": True}),
        (NESTED, {"approach": "multiplicative", "method": "rating", "block_length": 5}),
        (plain_instrument(4), {"approach": "multiplicative"}),
        (plain_instrument(2, 2), {}),
        (STORIES, {"approach": "vignettes"}),
    ],
)
def test_a_built_interview_gives_data_that_fit_its_model(instrument, choices):
    protocol = built(instrument, **choices)
    assert not problems(protocol)
    assert (protocol.sections[0].kind, protocol.sections[-1].name) == ("consent", "debriefing")
    rows = simulate(Truth(protocol, default_value_set(protocol)), 24, seed=1)
    assert fit(protocol.instrument, rows, FitOptions(**protocol.fit)).converged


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
