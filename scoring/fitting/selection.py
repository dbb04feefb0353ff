"""From the valuations as given to the rows that a model fits."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import Instrument
from elicitation.methods.bounds import Bound, apply_bound
from elicitation.notices import Cure, InputError, Notice, remark, warning
from elicitation.quality import flag_respondents, uncheckable
from elicitation.valuations import Valuations
from elicitation.valuations.durations import DURATIONS
from elicitation.valuations.table import COLUMNS, METHODS, Texts, factorize, factorize_sorted
from scoring.estimators.brackets import ENDS
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Model
from scoring.fitting.first_answers import FIRST_COLUMNS, first_answers_notice, with_first_answers
from scoring.fitting.population import Raking, background
from scoring.fitting.result import Exclusion
from scoring.fitting.weighting import with_chosen_weights, with_unweighted_choices

Mask = NDArray[np.bool_]

_BOUNDED_METHODS = ("tto", "sg")
_EXTRAS_THAT_FITS_READ = ("floor", "censored", "practice")


@dataclass(frozen=True)
class Selection:
    """`positions` are the places of the `rows` among the valuations that they came from."""

    rows: Valuations
    positions: NDArray[np.intp]
    left_out: dict[str, int]
    exclusions: tuple[Exclusion, ...]
    notices: tuple[Notice, ...]
    raking: Raking | None


def select_rows(
    instrument: Instrument,
    valuations: Valuations,
    model: Model,
    options: FitOptions,
    *,
    as_given: Valuations | None = None,
) -> Selection:
    """`as_given` has the rows before they were sorted, since a pattern of choices lies in that."""
    valuations = with_chosen_weights(valuations, options)
    flags = _flags_to_exclude(instrument, as_given or valuations, options)
    changed = None
    if options.first_answers:
        valuations, changed = with_first_answers(valuations)
    reasons = {
        "practice": valuations.numbers("practice") == 1,
        "marked as excluded": valuations.excluded,
        "retest": valuations.repeat,
        "respondent flagged": _among(valuations.respondent, set(flags)),
        "sampling weight of 0": valuations.weight == 0,
    }
    for method in sorted(set(factorize(valuations.method)[0]) - model.methods):
        reasons[f"{method}, which this model does not use"] = valuations.method == method
    keep = np.ones(len(valuations), dtype=bool)
    left_out = {}
    for reason, applies in reasons.items():
        if count := int((keep & applies).sum()):
            left_out[reason] = count
        keep &= ~applies

    gone = {name: list(found) for name, found in flags.items()}
    for reason in ("marked as excluded", "sampling weight of 0"):
        touched = set(valuations.respondent[reasons[reason] & ~reasons["practice"]].tolist())
        for name in touched and touched.difference(valuations.respondent[keep].tolist()):
            gone.setdefault(name, []).append(reason)
    positions = np.flatnonzero(keep)
    bounded, notices, of_others = _bound_apart(_only(valuations, keep), options)
    notices += _idle_exclusions(instrument, valuations, options)
    if model.narrow and len(bounded):
        narrowed = model.narrow(instrument, bounded, options)
        keep = np.ones(len(bounded), dtype=bool)
        for reason, applies in narrowed.left_out.items():
            if count := int((keep & applies).sum()):
                left_out[reason] = count
            keep &= ~applies
        if (unanchored := narrowed.left_out.get("no-anchor")) is not None:
            gone |= {name: ["no-anchor"] for name in bounded.respondent[unanchored].tolist()}
        bounded, positions = _only(narrowed.rows, keep), positions[keep]
        notices += narrowed.notices
    borrowed = any(notice.code == "anchor-by-other-method" for notice in notices)
    if of_others and (borrowed or _by_other_method(bounded, options).any()):
        notices += of_others
    if changed is not None:
        notices.append(first_answers_notice(valuations, changed, positions))
    raking = Raking(bounded, options.population) if options.population and len(bounded) else None
    if options.weights == "no-choices":
        bounded = with_unweighted_choices(bounded)
    if raking:
        bounded = raking.apply(bounded)
        notices += raking.notices()
    sizes = Counter(valuations.respondent.tolist() if gone else ())
    return Selection(
        rows=bounded,
        positions=positions,
        left_out=left_out,
        exclusions=tuple(
            Exclusion(respondent=name, reasons=tuple(gone[name]), rows=sizes[name])
            for name in sorted(gone)
        ),
        notices=tuple(notices),
        raking=raking,
    )


def confine(selection: Selection, respondents: list[str]) -> Selection:
    """Account for those whom the model itself could not use."""
    if set(respondents).issuperset(selection.rows.respondent.tolist()):
        return selection
    kept = _among(selection.rows.respondent, set(respondents))
    reason = "not enough for a function of their own"
    sizes = Counter(selection.rows.respondent[~kept].tolist())
    gone = (Exclusion(respondent=name, reasons=(reason,), rows=n) for name, n in sizes.items())
    return replace(
        selection,
        rows=selection.rows.select(kept),
        positions=selection.positions[kept],
        left_out=selection.left_out | {reason: sizes.total()},
        exclusions=(*selection.exclusions, *gone),
    )


def with_retests(valuations: Valuations, selection: Selection, bound: Bound | None) -> Valuations:
    """The fitted respondents' first answers and retests, bounded as the fit's are."""
    fitted = _among(valuations.respondent, set(selection.rows.respondent.tolist()))
    unused = valuations.excluded | (valuations.numbers("practice") == 1)
    return _bound(valuations.select(fitted & ~unused), bound)[0]


def in_order(valuations: Valuations, options: FitOptions) -> tuple[Valuations, str]:
    """The rows sorted by what a fit with these options reads in them, and a hash of that.

    Sums and resamples over sorted rows come out the same, to the last digit, however the file
    was arranged.
    """
    valuations = with_chosen_weights(valuations, options)
    digest = hashlib.sha256()
    keys: list[NDArray[np.float64]] = []
    for column in (*(getattr(valuations, n) for n in COLUMNS), *_grouping(valuations, options)):
        if column.dtype == object:
            texts, column = factorize_sorted(column)
            digest.update(json.dumps(texts).encode())
        keys.append(column + 0.0)  # also turns -0.0 into 0.0
    brackets = ENDS if options.interval == "bracket" else ()
    durations = (name for name in DURATIONS if name in valuations.extras)
    for name in (*_EXTRAS_THAT_FITS_READ, *brackets, *durations):
        given = name in valuations.extras
        keys.append(
            np.nan_to_num(valuations.numbers(name)) + 0.0 if given else np.zeros(len(valuations))
        )
    order = _sorted_by(keys)
    for key in keys:
        digest.update(key[order].astype("<f8", copy=False).data)
    return valuations.select(order), digest.hexdigest()


def _sorted_by(keys: list[NDArray[np.float64]]) -> NDArray[np.intp]:
    """The first three keys are ranks, and tell most rows apart; the rest only break their ties."""
    person, method, state = (key.astype(np.int64) for key in keys[:3])
    lead = (person * len(METHODS) + method) * (state.max(initial=0) + 1) + state
    order = np.argsort(lead, kind="stable")
    same = np.diff(lead[order]) == 0
    if same.any():
        tied = np.append(same, False) | np.append(False, same)
        rows = order[tied]
        order[tied] = rows[np.lexsort([key[rows] for key in (*keys[:2:-1], lead)])]
    return order


def fingerprint(valuations: Valuations, options: FitOptions) -> str:
    """A hash that changes with any valuation or group, and not with the order of the rows."""
    return in_order(valuations, options)[1]


def _grouping(valuations: Valuations, options: FitOptions) -> Iterator[Texts]:
    """The further columns that the options read. The fit itself reports one that is absent."""
    names = [name for margin in options.population for name in margin.columns]
    names += filter(None, [options.by, options.cluster])
    for name in [*names, *FIRST_COLUMNS * options.first_answers]:
        with suppress(InputError):
            yield background(valuations, name, "")


def _only(rows: Valuations, keep: Mask) -> Valuations:
    return rows if keep.all() else rows.select(keep)


def _among(column: Texts, wanted: set[str]) -> Mask:
    if not wanted:
        return np.zeros(len(column), dtype=bool)
    texts, places = factorize(column)
    return np.array([text in wanted for text in texts], dtype=bool)[places]


def _flags_to_exclude(
    instrument: Instrument, valuations: Valuations, options: FitOptions
) -> dict[str, tuple[str, ...]]:
    if not options.exclude:
        return {}
    return {
        name: wanted
        for name, flags in flag_respondents(instrument, valuations, options.limits).items()
        if (wanted := tuple(flag for flag in flags if flag in options.exclude))
    }


def _idle_exclusions(instrument: Instrument, rows: Valuations, options: FitOptions) -> list[Notice]:
    unchecked = uncheckable(instrument, rows, options.limits) if options.exclude else ()
    return [
        warning(
            "flag-not-checked",
            f"Nobody could be left out as {flag}: the valuations lack the timings, practice tasks "
            "or choices that this flag needs, or its check is off.",
        )
        for flag in options.exclude
        if flag in unchecked
    ]


def _by_other_method(rows: Valuations, options: FitOptions) -> Mask:
    """The trade-offs and gambles that are not by the method which was asked for."""
    others = {method for method in _BOUNDED_METHODS if options.method not in (None, method)}
    return _among(rows.method, others)


def _bound_apart(
    rows: Valuations, options: FitOptions
) -> tuple[Valuations, list[Notice], list[Notice]]:
    """The bounded rows, the notices of the chosen method's values, and those of the others'.

    The others may yet give an anchor, but their lowest value is not the chosen task's floor.
    """
    other = _by_other_method(rows, options)
    if not other.any():
        return *_bound(rows, options.bound), []
    (own, notices), (rest, of_others) = (
        _bound(rows.select(part), options.bound) for part in (~other, other)
    )
    value = rows.value.copy()
    value[~other], value[other] = own.value, rest.value
    return replace(rows, value=value), notices, of_others


def _bound(rows: Valuations, bound: Bound | None) -> tuple[Valuations, list[Notice]]:
    traded = _among(rows.method, set(_BOUNDED_METHODS))
    negative = traded & (rows.raw < 0)
    notices = []
    if bound is not None:
        floor = -np.abs(rows.numbers("floor"))
        unknown = negative & ~(floor < 0)
        if bound == "linear" and unknown.any():
            floor[unknown] = lowest = rows.raw[unknown].min()
            text = (
                f"No column 'floor' gives the lowest value that the task could reach for "
                f"{unknown.sum():,} negative values, so the linear bound took the lowest among "
                f"them, {lowest:.4g}. Add the column if the task could go lower."
            )
            notices.append(warning("floor-guessed", text))
        value = np.where(traded, apply_bound(rows.raw, bound, floor), rows.value)
        as_given = (rows.raw == rows.value) & (rows.raw >= -1)
        if bound in ("minus-one", "aqol") and negative.any() and as_given[negative].all():
            text = (
                "No raw value lies below -1. If these values were bounded already, the bound has "
                "now shrunk them a second time."
            )
            cure = Cure("bound", lead="If so", remove=True)
            notices.append(warning("bounded-twice", text, cure))
        rows = replace(rows, value=value)
    if (moved := negative & (rows.value != rows.raw)).any():
        how = f"the bound {bound}" if bound else "the bound that they were stored with"
        text = (
            f"{moved.sum():,} of the values are below dead and were changed by {how}. Their mean "
            f"is {rows.value[moved].mean():.3f}, and was {rows.raw[moved].mean():.3f} before it."
        )
        notices.append(remark("bounded", text))
    if (below := traded & (rows.value < -1 - 1e-9)).any():
        text = (
            f"{below.sum():,} of the values lie below -1 (the lowest is "
            f"{rows.value[below].min():.4g}), and a few such values can outweigh all the rest."
        )
        cure = Cure("bound", "minus-one", "To keep them above -1")
        notices.append(warning("below-minus-one", text, cure))
    return rows, notices
