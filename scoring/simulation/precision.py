"""How precise a protocol's value set becomes as the sample grows."""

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
from scoring.fitting import FitResult, Progress, fit, state_utilities
from scoring.simulation.interviews import simulate
from scoring.simulation.truth import Truth
from scoring.valuesets.formulas import StateMeans

REFITS = 200
SPREAD_STATES = 30
_MAX_FAILED_REFITS = REFITS // 10
# These reports cost time, or need columns that only real respondents fill in.
_PLAIN = {"by": None, "compare": False, "population": (), "bootstrap": REFITS}


class Precision(BaseModel):
    """Widths of the 95% intervals of states' utilities, and the mean distance from the truth."""

    model_config = ConfigDict(frozen=True)

    respondents: int
    mean_width: float | None = None
    greatest_width: float | None = None
    mean_error: float | None = None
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
    options = options.model_copy(update=_PLAIN | {"seed": seed})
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
    states = _states(result)
    found = [
        (row.upper - row.lower, abs(row.estimate - 1 + truth.loss(state)))
        for state, row in zip(states, state_utilities(result, states), strict=True)
        if row.lower is not None and row.upper is not None
    ]
    if not found or (result.bootstrap and result.bootstrap.failed > _MAX_FAILED_REFITS):
        return Precision(respondents=size, problem="Too few respondents to give intervals.")
    widths, errors = np.array(found).T
    comparable = result.value_set.scale == truth.value_set.scale
    return Precision(
        respondents=size,
        mean_width=widths.mean(),
        greatest_width=widths.max(),
        mean_error=errors.mean() if comparable else None,
    )


def _states(result: FitResult) -> list[str]:
    formula, instrument = result.value_set.formula, result.value_set.instrument
    if isinstance(formula, StateMeans):
        return [state for state in formula.states if state != instrument.full]
    return spread_of_states(instrument)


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
