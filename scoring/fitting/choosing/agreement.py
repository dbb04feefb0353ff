"""Whether a study's trade-offs and choices tell one story, as a hybrid model assumes."""

import numpy as np

from elicitation.instruments import Instrument
from elicitation.valuations import Valuations
from scoring.estimators.option_checks import carried_over
from scoring.estimators.options import FitOptions
from scoring.fitting.choosing.result import Agreement
from scoring.fitting.comparisons.statistics import pearson
from scoring.fitting.preparation import trial_fit
from scoring.valuesets.formulas import Linear, StateMeans

# The usual rule of thumb for logistic regression, and a least number however few the losses are.
MIN_CHOICES_A_LOSS = 10
MIN_CHOICES = 100
_MIN_STATES = 5
_ABOUT_ROWS = ("bound", "method", "exclude", "limits", "weights", "first_answers", "population")


def choices_given_and_needed(instrument: Instrument, valuations: Valuations) -> tuple[int, int]:
    """How many choices there are, and from how many on a hybrid is worth fitting."""
    losses = sum(item.worst - 1 for item in instrument.items)
    given = int((valuations.usable().method == "choice").sum())
    return given, max(MIN_CHOICES, MIN_CHOICES_A_LOSS * losses)


def find_agreement(
    instrument: Instrument, valuations: Valuations, options: FitOptions
) -> Agreement | None:
    """On the rows that these options select. None unless each kind can be fitted alone."""
    if "choice" not in valuations.method:
        return None
    logit, means = (
        trial_fit(instrument, valuations, carried_over(options, model, _ABOUT_ROWS))
        for model in ("logit", "means")
    )
    chosen, valued = (trial and trial[1].formula for trial in (logit, means))
    if not (isinstance(chosen, Linear) and isinstance(valued, StateMeans)):
        return None
    states = [state for state in valued.states if instrument.levels(state)]
    if len(states) < _MIN_STATES:
        return None
    latent = 1 - chosen.utilities(np.array([instrument.levels(s) for s in states]))
    values = np.array([valued.states[state] for state in states])
    if not np.isfinite(correlation := pearson(latent, 1 - values)):
        return None
    points = tuple(zip(states, latent.tolist(), values.tolist(), strict=True))
    return Agreement(points=points, correlation=correlation)
