"""What precision means, and how precise a protocol's value set becomes as the sample grows.

Precision is the mean width of the 95% intervals of some states' utilities. Choices alone give
losses in log odds, whose scale is arbitrary, so each is divided by the all-worst state's.
"""

import math
import random
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, ConfigDict

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Page
from elicitation.protocols.sections import Mode
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators import FitOptions, NotIdentified
from scoring.fitting import Progress, fit
from scoring.simulation.interviews import simulate
from scoring.simulation.truth import Truth
from scoring.valuesets import ValueSet
from scoring.valuesets.draws import Sampler, state_errors
from scoring.valuesets.formulas import Floats, StateMeans

REFITS = 200
SPREAD_STATES = 30
_MAX_FAILED_REFITS = REFITS // 10
# These reports cost time, or need columns that only real respondents fill in.
_PLAIN = {"by": None, "compare": False, "population": (), "cluster": None, "misfit": False}


class Precision(BaseModel):
    """Widths of the 95% intervals of states' utilities, and the mean distance from the truth."""

    model_config = ConfigDict(frozen=True)

    respondents: int
    mean_width: float | None = None
    greatest_width: float | None = None
    mean_error: float | None = None
    latent: bool = False
    problem: str = ""


def precision_by_size(
    truth: Truth,
    options: FitOptions,
    sizes: Sequence[int],
    *,
    noise: float,
    seed: int = 0,
    mode: Mode | None = None,
    progress: Progress = lambda stage, done, total: None,
) -> list[Precision]:
    """Simulate the largest sample once, and fit its first respondents at each size."""
    everyone = simulate(truth, max(sizes), noise=noise, seed=seed, mode=mode, progress=progress)
    number = factorize(everyone.respondent)[1]
    options = options.model_copy(update=_PLAIN | {"bootstrap": REFITS, "seed": seed})
    return [
        _measure(truth, everyone.select(number < size), options, size, progress)
        for size in sorted(sizes)
    ]


def respondents_for(width: float, rows: Sequence[Precision]) -> int | None:
    """The sample at which the mean width falls to `width`, as it does with the root of its size."""
    known = [(row.respondents, row.mean_width) for row in rows if row.mean_width is not None]
    if not known:
        return None
    # Larger samples measure the constant better, so they count for more.
    constant = sum(n * n * w * w for n, w in known) / sum(n for n, _ in known)
    too_few = max((row.respondents for row in rows if row.problem), default=0)
    least = min((n for n, _ in known if n > too_few), default=0) if too_few else 0
    return max(10 * math.ceil(constant / width**2 / 10), least, 10)


def _measure(
    truth: Truth, rows: Valuations, options: FitOptions, size: int, progress: Progress
) -> Precision:
    def report(stage: str, done: int, total: int) -> None:
        progress(f"Fitting {size:,} respondents", done, total)

    try:
        result = fit(truth.protocol.instrument, rows, options, progress=report)
    except NotIdentified as error:
        return Precision(respondents=size, problem=f"The model still needs {error.missing[0]}.")
    except InputError as error:
        cause = Page().word_all(error.notices)
        return Precision(respondents=size, problem=f"The model was not fitted: {cause}")
    fitted, states = result.value_set, judged_states(result.value_set)
    widths = judged_widths(fitted, states)
    known = np.isfinite(widths)
    if not known.any() or (result.bootstrap and result.bootstrap.failed > _MAX_FAILED_REFITS):
        return Precision(respondents=size, problem="Too few respondents to give intervals.")
    held = np.array([truth.loss(state) for state in states])
    if fitted.scale == "latent":
        held /= truth.loss(fitted.instrument.worst)
    errors = np.abs(judged_losses(fitted, states) - held)
    comparable = fitted.scale in ("latent", truth.value_set.scale)
    return Precision(
        respondents=size,
        mean_width=widths[known].mean(),
        greatest_width=widths[known].max(),
        mean_error=errors[known].mean() if comparable else None,
        latent=fitted.scale == "latent",
    )


def judged_states(value_set: ValueSet) -> list[str]:
    """The states whose intervals count. A state that defines the scale has none."""
    formula, instrument = value_set.formula, value_set.instrument
    if isinstance(formula, StateMeans):
        return [state for state in formula.states if state != instrument.full]
    states = spread_of_states(instrument)
    return [s for s in states if s != instrument.worst or value_set.scale != "latent"]


def judged_losses(value_set: ValueSet, states: Sequence[str]) -> Floats:
    losses = 1 - value_set.utilities(states)
    if value_set.scale == "latent":
        losses /= 1 - value_set.utilities([value_set.instrument.worst])
    return losses


def judged_errors(value_set: ValueSet, states: Sequence[str]) -> Floats:
    """The standard errors of the `judged_losses`; NaN where there is none."""
    if value_set.scale != "latent" or value_set.uncertainty is None:
        return np.asarray(state_errors(value_set, states)[0])
    worst = value_set.instrument.worst
    covariance = Sampler(value_set).state_covariance([*states, worst])
    slopes = np.column_stack([np.eye(len(states)), -judged_losses(value_set, states)])
    slopes /= 1 - value_set.utilities([worst])
    return np.asarray(np.sqrt((slopes @ covariance * slopes).sum(axis=1).clip(0)))


def judged_widths(value_set: ValueSet, states: Sequence[str]) -> Floats:
    """The widths of their 95% intervals."""
    if value_set.scale != "latent":
        _, lower, upper = state_errors(value_set, states)
        return np.asarray(upper - lower)
    se, lower, upper = state_errors(value_set, [value_set.instrument.worst])
    return np.asarray((upper - lower) / se * judged_errors(value_set, states))


def spread_of_states(instrument: Instrument) -> list[str]:
    """Always the same states, from those with few problems to the all-worst state."""
    rng, states = random.Random(0), []
    for place in range(1, SPREAD_STATES):
        levels = [
            rng.randint(2, item.worst) if rng.random() < place / SPREAD_STATES else 1
            for item in instrument.items
        ]
        if max(levels) == 1:
            levels[rng.randrange(len(levels))] = 2
        states.append(instrument.code(levels))
    return [*states, instrument.worst]
