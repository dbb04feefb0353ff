"""Each respondent's values moved to the life-death scale, through their own anchors."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import BEST_IMAGINABLE, DEAD, Instrument
from elicitation.valuations import Method, Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Narrowed, NotIdentified
from scoring.valuesets.formulas import Floats

VALUE_METHODS: frozenset[Method] = frozenset({"tto", "sg", "rating"})


def utilities(instrument: Instrument, rows: Valuations) -> Floats:
    """u(lower) + value * (u(upper) - u(lower)); NaN where the respondent valued no such anchor.

    An anchor takes its utility from the row's own method where it can, then from a trade-off,
    and from a rating last.
    """
    fixed = {instrument.full: 1.0, BEST_IMAGINABLE: 1.0, DEAD: 0.0}
    ends = np.array([rows.upper, rows.lower])
    names, places = factorize(ends.ravel())
    anchors = np.array([fixed.get(name, np.nan) for name in names])[places].reshape(ends.shape)
    living = [name for name in names if name not in fixed]
    if living:
        methods = [rows.method == method for method in ("tto", "sg", "rating")]
        valued = methods[0] | methods[1] | methods[2]
        routes = [(same, same) for same in methods if same.any()]
        routes += [(methods[0] | methods[1], valued), (valued, valued)]
        person = factorize(rows.respondent)[1]
        masks = [(rows.state == name, ends == name) for name in living]
        is_dead = rows.state == DEAD
        # A later route is only tried once the earlier ones have nothing more to give.
        route = 0
        while route < len(routes) and np.isnan(anchors).any():
            sources, targets = routes[route]
            unknown = np.isnan(anchors).sum()
            for is_state, is_anchor in masks:
                told = _told(rows.value, anchors, is_state, is_dead & is_anchor[1])
                own = _mean_by(person, np.where(sources, told, np.nan))[person]
                anchors = np.where(is_anchor & targets & np.isnan(anchors), own, anchors)
            route = 0 if np.isnan(anchors).sum() < unknown else route + 1
    return np.asarray(anchors[1] + rows.value * (anchors[0] - anchors[1]))


def _told(
    value: Floats,
    anchors: Floats,
    is_state: NDArray[np.bool_],
    dead_above_it: NDArray[np.bool_],
) -> Floats:
    """What each row says of one anchor: by valuing it, or by placing dead on a scale it ends."""
    upper, lower = anchors
    told = np.where(is_state, lower + value * (upper - lower), np.nan)
    placed = dead_above_it & (value < 1)
    told[placed] = -value[placed] * upper[placed] / (1 - value[placed])
    return told


def _mean_by(person: NDArray[np.intp], values: Floats) -> Floats:
    known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.bincount(person, np.where(known, values, 0)) / np.bincount(person, known)


def chain(instrument: Instrument, rows: Valuations, options: FitOptions) -> Narrowed:
    """The rows of the fitted methods as utilities, without respondents who lack an anchor."""
    present = set(rows.method.tolist())
    fitted = {options.method} if options.method else present & {"tto", "sg"} or {"rating"}
    if options.method and options.method not in present:
        raise NotIdentified([f"valuations by {options.method}, which --method asks for"])
    reasons = {
        f"{method}, while this fit uses {' and '.join(sorted(fitted))}": rows.method == method
        for method in sorted((present & VALUE_METHODS) - fitted)
    }
    valued = np.logical_or.reduce([rows.method == method for method in fitted])
    reasons["dead, which is 0 by definition"] = valued & (rows.state == DEAD)
    value = np.where(valued, utilities(instrument, rows), rows.value)
    warnings = []
    if (loose := np.isnan(value) & (rows.state != DEAD)).any():
        ends = {*rows.upper[loose], *rows.lower[loose]} - {instrument.full, BEST_IMAGINABLE, DEAD}
        anchors = " or ".join(sorted(ends))
        people, person = factorize(rows.respondent)
        dropped = np.bincount(person, loose) > 0
        if dropped.all():
            raise NotIdentified(
                [f"each respondent's own value of the anchor {anchors} between full and dead"]
            )
        reasons["no-anchor"] = dropped[person]
        warnings.append(
            f"{dropped.sum():,} of {len(people):,} respondents were left out: they valued states "
            f"against {anchors}, but did not value that anchor against dead."
        )
    if len(fitted) > 1:
        warnings.append(
            "Time trade-off and standard-gamble values are pooled, though the two methods "
            "usually differ. Use --method tto or --method sg to fit one."
        )
    if fitted == {"rating"} and "rating" in present:
        warnings.append("These weights come from ratings, which involve no trade-off.")
    elif "rating" in present and not options.method:
        warnings.append("The ratings were left out; use --method rating to fit them instead.")
    chained = replace(
        rows,
        value=value,
        upper=np.where(valued, instrument.full, rows.upper),
        lower=np.where(valued, DEAD, rows.lower),
    )
    return Narrowed(chained, reasons, tuple(warnings))
