"""Simulated respondents, who hold a known value set and play a protocol's real tasks."""

from scoring.simulation.interviews import Played, play_interviews, simulate
from scoring.simulation.respondent import DEFAULT_NOISE, Manner, SimulatedRespondent
from scoring.simulation.truth import Truth, default_value_set

__all__ = [
    "DEFAULT_NOISE",
    "Manner",
    "Played",
    "SimulatedRespondent",
    "Truth",
    "default_value_set",
    "play_interviews",
    "simulate",
]
