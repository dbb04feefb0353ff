"""Simulated answers, fitted with the protocol's own model, give back the value set."""

from itertools import product

import numpy as np
import pytest

from elicitation.actions.interviews import start_interview
from elicitation.models import Dataset, Status
from elicitation.protocols import builtin_names, builtin_protocol
from elicitation.queries.valuations import study_valuations
from scoring.actions.simulation import simulate_interviews
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.simulation import SimulatedRespondent, Truth, default_value_set, simulate
from scoring.simulation.made_up import valued_states
from scoring.simulation.precision import spread_of_states
from tests.bot import Bot
from tests.cast import make_study

# Enough respondents for every block, and half of the coarsest step that the protocol takes.
EXACT = {
    "starter": (1, 0.025),
    "15d": (5, 0.005),
    "aqol-1999": (6, 0.0125),
    "aqol-4d": (6, 0.0125),
    "aqol-7d": (12, 0.025),  # three tiers of steps add up over seven dimensions
    "composite-tto": (10, 0.025),
    "hui1": (1, 0.007),
    "sf6d": (28, 0.025),
    "vignettes": (1, 0.0125),
}


def errors(truth, valuations):
    protocol = truth.protocol
    instrument = protocol.instrument
    states = spread_of_states(instrument) if instrument.items else valued_states(protocol)
    result = fit(instrument, valuations, FitOptions(**protocol.fit))
    assert result.converged
    return result.value_set.utilities(states) - truth.value_set.utilities(states)


# Choices are never exact. Their protocol is tested in tests/elicitation/methods/test_lives.py.
NAMES = [name for name in builtin_names() if name != "choices-with-duration"]


@pytest.mark.parametrize("name", NAMES)
def test_exact_respondents_give_the_value_set_back(name):
    truth, (respondents, tolerance) = Truth(builtin_protocol(name)), EXACT[name]
    assert np.abs(errors(truth, simulate(truth, respondents, noise=0))).max() <= tolerance


@pytest.mark.parametrize("name", NAMES)
def test_a_bot_completes_the_protocol_over_http(name, owner):
    """Once for each mode and group. Simulated interviews then fill the study's other blocks."""
    study = make_study(owner, name, simulated=True)
    protocol, truth = study.protocol, Truth(study.protocol)
    arms = list(product(protocol.modes, protocol.groups or [""]))
    for seed, (mode, group) in enumerate(arms):
        interviewer = owner if mode == "led" else None
        interview = start_interview(
            study=study, mode=mode, interviewer=interviewer, group=group, seed=seed
        )
        person = SimulatedRespondent(truth, noise=0, seed=seed)
        assert Bot(interview, person.reply).play().status == Status.COMPLETE

    played = study_valuations(study, Dataset.SIMULATED)
    assert len(set(played.respondent)) == len(arms)
    for row in played.rows():
        if row.method in ("tto", "sg", "rating") and not row.excluded:
            held = truth.rated if row.method == "rating" else truth.traded
            assert row.value == pytest.approx(held(row.state, row.upper, row.lower), abs=0.025), row

    respondents, tolerance = EXACT[name]
    if protocol.blocks:
        simulate_interviews(
            study=study, respondents=respondents, noise=0, interviewers=1, drop_out=0
        )
    stored = study_valuations(study, Dataset.SIMULATED)
    assert np.abs(errors(truth, stored)).max() <= tolerance


@pytest.mark.parametrize(
    ("protocol", "published"),
    [
        ("aqol-1999", "aqol-1999"),
        ("aqol-4d", "aqol-4d"),
        ("hui1", "hui1-1982"),
        ("sf6d", "sf6d-hk-2011"),
    ],
)
def test_a_published_set_scores_its_built_in_instrument(protocol, published):
    assert default_value_set(builtin_protocol(protocol)).name == published


def test_any_other_instrument_gets_a_set_that_is_marked_as_made_up():
    value_set = default_value_set(builtin_protocol("15d"))
    assert (value_set.name, value_set.simulated) == ("made-up", True)
