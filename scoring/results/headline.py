"""The sentence and the few figures that a result leads with."""

from typing import NamedTuple

import numpy as np

from scoring.fitting import FitResult
from scoring.fitting.intervals import state_figures
from scoring.results import words
from scoring.results.scales import is_latent
from scoring.valuesets.formulas import StateMeans


class Stat(NamedTuple):
    value: str
    label: str
    note: str = ""


def headline(result: FitResult) -> str:
    value_set, instrument = result.value_set, result.value_set.instrument
    if isinstance(value_set.formula, StateMeans):
        means = value_set.formula.states
        low, high = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
        if len(means) == 1:
            return f"The mean utility of {low} is {words.figure(means[low])}."
        return (
            f"Mean utilities run from {words.figure(means[high])} for {high} "
            f"down to {words.figure(means[low])} for {low}."
        )
    if is_latent(value_set):
        return _latent_headline(result)
    names = list(instrument.dimensions)
    *corners, worst = value_set.utilities([*map(instrument.corner, names), instrument.worst])
    ending = f"The all-worst state scores {words.figure(worst)}"
    ending += (
        ", which is worse than dead." if worst < 0 and value_set.scale == "life-death" else "."
    )
    if len(names) == 1:
        return ending
    heaviest = int(np.argmin(corners))
    return (
        f"The largest loss comes from {words.dimension_label(instrument, names[heaviest])}: at its "
        f"worst, with all else well, the score is {words.figure(corners[heaviest])}. {ending}"
    )


def _latent_headline(result: FitResult) -> str:
    instrument = result.value_set.instrument
    names = list(instrument.dimensions)
    losses = 1 - result.value_set.utilities([*map(instrument.corner, names)])
    opening = "These choices put the health states in order, but give them no utilities."
    if len(names) == 1:
        return opening
    first, last = int(losses.argmax()), int(losses.argmin())
    return (
        f"{opening} {words.dimension_label(instrument, names[first])} at its worst matters most, "
        f"with a latent loss of {words.figure(losses[first])} in log odds, and "
        f"{words.dimension_label(instrument, names[last])} least, with "
        f"{words.figure(losses[last])}."
    )


def evidence_sentence(result: FitResult) -> str:
    found = result.diagnostics
    if not found or not found.tested or found.mean_absolute_error is None:
        return ""
    return (
        f"Over {words.counted(len(found.states), 'state')}, the model misses the respondents' mean "
        f"by {words.figure(found.mean_absolute_error)} on average, and by more than 0.1 for "
        f"{found.beyond_010 or 'none'} of them."
    )


def stats(result: FitResult) -> list[Stat]:
    """With the bootstrap's draws in `result`, the all-worst state has an interval in any model."""
    counts, value_set = result.counts, result.value_set
    found = [
        Stat(f"{fitted:,}", label, f"of {given:,}" * (fitted != given))
        for label, fitted, given in (
            ("Respondents fitted", counts.respondents_fitted, counts.respondents_given),
            ("Valuations fitted", counts.rows_fitted, counts.rows_given),
        )
    ]
    rows = {row.parameter: row for row in result.weights}
    shown = {"k": rows.get("k") if len(value_set.instrument.dimensions) > 1 else None}
    if not isinstance(value_set.formula, StateMeans):
        # Not every model has a parameter for it.
        (worst,) = state_figures(result, [value_set.instrument.worst])
        label = "Largest latent loss (log odds)" if is_latent(value_set) else "All-worst state"
        shown = {label: worst, **shown}
    found += [
        Stat(words.figure(row.estimate), label, words.interval(row.lower, row.upper))
        for label, row in shown.items()
        if row
    ]
    evidence = result.diagnostics
    if evidence and evidence.tested and (error := evidence.mean_absolute_error) is not None:
        over = words.counted(len(evidence.states), "state")
        found.append(Stat(words.figure(error), "Mean absolute error", f"over {over}"))
    return found
