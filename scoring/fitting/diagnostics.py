"""Evidence of fit, the same for every model: errors over state means, and order of losses."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, Notice, remark, warning
from scoring.estimators import FitOptions, get_model, options_of
from scoring.estimators.problem import Estimate, Evidence
from scoring.fitting.bias import Bias
from scoring.fitting.result import Diagnostics, StateFit
from scoring.valuesets.formulas import Floats, Levels, StateMeans
from scoring.valuesets.provenance import WORSE_SCORES_HIGHER

_TERMS = {"intercept": "constant", "most": "MOST term"}
_ROUNDING = 1e-9
_MAX_NAMED = 3
_MAX_STATES_COMPARED = 2000


def diagnose(
    instrument: Instrument, parameters: Mapping[str, float], evidence: Evidence | None
) -> Diagnostics:
    inconsistent = inconsistencies(instrument, parameters)
    if evidence is None or not (known := np.isfinite(evidence.observed)).any():
        return Diagnostics(inconsistent=inconsistent)
    error = (evidence.predicted - evidence.observed)[known]
    held_out = np.abs(evidence.held_out - evidence.observed)
    held_out = held_out[np.isfinite(held_out)]
    bias = Bias.of(evidence.predicted, evidence.observed)
    censored = None if evidence.expected is None else Bias.of(evidence.expected, evidence.observed)
    columns = (evidence.states, evidence.sizes, evidence.observed, evidence.predicted)
    return Diagnostics(
        states=tuple(
            StateFit(state=state, count=int(count), observed=observed, predicted=predicted)
            for state, count, observed, predicted in zip(*columns, strict=True)
            if np.isfinite(observed)
        ),
        mean_absolute_error=np.abs(error).mean(),
        beyond_005=int((np.abs(error) > 0.05 + _ROUNDING).sum()),
        beyond_010=int((np.abs(error) > 0.10 + _ROUNDING).sum()),
        bias=bias.mean,
        bias_t=bias.t,
        bias_p=bias.p,
        censored_bias=censored.mean if censored else None,
        censored_bias_p=censored.p if censored else None,
        adjusted_r_squared=evidence.adjusted_r_squared,
        leave_one_out_error=held_out.mean() if len(held_out) else None,
        leave_one_out_states=len(held_out),
        inconsistent=inconsistent,
        by_construction=evidence.by_construction,
    )


def inconsistencies(instrument: Instrument, parameters: Mapping[str, float]) -> tuple[str, ...]:
    """Every pair of an item's levels whose worse one loses less, as McGhee et al. count them."""
    found = []
    for item in instrument.items:
        names = {level: f"level:{item.name}:{level}" for level in range(2, item.worst + 1)}
        loss = {1: 0.0} | {n: parameters[name] for n, name in names.items() if name in parameters}
        found += [
            f"{item.name} level {worse} loses less than level {better}"
            for better, worse in combinations(loss, 2)
            if loss[worse] < loss[better] - _ROUNDING
        ]
    found += [
        f"{name} is a gain, not a loss" for name in _TERMS if parameters.get(name, 0) < -_ROUNDING
    ]
    return tuple(found)


def order_notices(instrument: Instrument, estimate: Estimate, options: FitOptions) -> list[Notice]:
    """Say so if some state scores above one that is no worse on any item."""
    if not instrument.items:
        return []
    if isinstance(formula := estimate.formula, StateMeans):
        return _reversed_means(instrument, formula)
    steps = [(i, n) for i, item in enumerate(instrument.items) for n in range(2, item.worst + 1)]
    backgrounds = _backgrounds(instrument)
    worse = np.tile(backgrounds, (len(steps), 1, 1))
    better = worse.copy()
    for step, (position, level) in enumerate(steps):
        worse[step, :, position], better[step, :, position] = level, level - 1
    scores = formula.utilities(np.concatenate([worse, better]).reshape(-1, len(instrument.items)))
    low, high = scores.reshape(2, len(steps), -1)
    gain: Floats = (low - high).round(12)
    verb, side = ("loses", "less") if estimate.scale == "latent" else ("scores", "more")
    examples = [
        f"with {instrument.items[steps[step][0]].name} at level {steps[step][1]}, "
        f"{instrument.code(worse[step, at].tolist())} {verb} {gain[step, at]:.2g} {side} than "
        f"{instrument.code(better[step, at].tolist())}"
        for step, at in sorted(enumerate(gain.argmax(axis=1)), key=lambda place: -gain[place])
        if gain[step, at] > _ROUNDING
    ]
    if len(examples) > _MAX_NAMED:
        examples[_MAX_NAMED:] = [f"and so for {len(examples) - _MAX_NAMED} more of the levels"]
    if not examples:
        return []
    cures = _order_cures(instrument, estimate.parameters, options)
    opening = "is preferred" if estimate.scale == "latent" else "scores higher"
    return [
        warning(WORSE_SCORES_HIGHER, f"A worse state {opening}: {'; '.join(examples)}.", *cures)
    ]


def _order_cures(
    instrument: Instrument, parameters: Mapping[str, float], options: FitOptions
) -> list[Cure]:
    """Merging mends the levels' own order, but not one that a negative term has upset."""
    if "consistent" not in options_of(get_model(options.model)):
        return []
    levels = {name: loss for name, loss in parameters.items() if name not in _TERMS}
    if not options.consistent and inconsistencies(instrument, levels):
        return [Cure("consistent", lead="To merge the levels that are out of order")]
    return [
        Cure(name, lead=f"The {words} is a gain, not a loss. To fit without it", remove=True)
        for name, words in _TERMS.items()
        if parameters.get(name, 0) < 0
    ]


def _backgrounds(instrument: Instrument) -> Levels:
    """Where a step's effect is at its extremes: the rest at its best, nearly so, or its worst."""
    worst = np.array([item.worst for item in instrument.items])
    slight = 1 + np.eye(len(worst), dtype=int)[[0, -1]]
    spared = [
        [1 if item.dimension == name else item.worst for item in instrument.items]
        for name, positions in instrument.dimensions.items()
        if len(positions) > 1
    ]
    return np.vstack([np.ones_like(worst), worst, slight, *spared])


def _reversed_means(instrument: Instrument, formula: StateMeans) -> list[Notice]:
    coded = [state for state in formula.states if instrument.levels(state)]
    states, notices = coded[:_MAX_STATES_COMPARED], []
    if len(coded) > len(states):
        text = (
            f"Only the first {len(states):,} of the {len(coded):,} states were checked for a worse "
            "state that scores higher."
        )
        notices.append(remark("order-partly-checked", text))
    levels = np.array([instrument.levels(state) for state in states])
    means = np.array([formula.states[state] for state in states])
    gain = means[:, None] - means
    for column in levels.T:
        gain[column[:, None] < column] = 0
    if pairs := int((gain > _ROUNDING).sum()):
        worse, better = np.unravel_index(gain.argmax(), gain.shape)
        text = (
            f"A worse state scores higher in {pairs:,} of the pairs of states. For example, "
            f"{states[worse]} scores {gain.max():.2g} more than {states[better]}."
        )
        notices.append(warning(WORSE_SCORES_HIGHER, text))
    return notices
