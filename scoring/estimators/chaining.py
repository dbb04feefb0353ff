"""Each respondent's values moved to the life-death scale, through their own anchors."""

from dataclasses import replace

import numpy as np

from elicitation.instruments import BEST_IMAGINABLE, DEAD, Instrument
from elicitation.notices import Cure, warning
from elicitation.valuations import Method, Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Narrowed, NotIdentified, need
from scoring.estimators.sums import Places
from scoring.valuesets.formulas import Floats

VALUE_METHODS: frozenset[Method] = frozenset({"tto", "sg", "rating"})


def utilities(instrument: Instrument, rows: Valuations) -> Floats:
    """u(lower) + value * (u(upper) - u(lower)); NaN where the respondent valued no such anchor.

    An anchor takes its utility from the row's own method where it can, then from a trade-off,
    and from a rating last.
    """
    fixed = {instrument.full: 1.0, BEST_IMAGINABLE: 1.0, DEAD: 0.0}
    (uppers, upper), (lowers, lower) = factorize(rows.upper), factorize(rows.lower)
    names, places = factorize(np.array([*uppers, *lowers], dtype=object))
    ends = places[np.array([upper, lower + len(uppers)])]
    anchors = np.array([fixed.get(name, np.nan) for name in names])[ends]
    if np.isnan(anchors).any():
        _find_anchors(rows, names, ends, anchors)
    return np.asarray(anchors[1] + rows.value * (anchors[0] - anchors[1]))


def _find_anchors(rows: Valuations, names: list[str], ends: Places, anchors: Floats) -> None:
    """Fill in the blanks of `anchors`, whose two rows are the utilities of the `names` at `ends`.

    A row tells of an anchor by valuing it, or by placing dead on a scale that ends at it.
    """
    states, state = factorize(rows.state)
    place = {name: i for i, name in enumerate(names)}
    valued = np.array([place.get(name, -1) for name in states])[state]
    places_dead = (rows.state == DEAD) & (rows.value < 1)
    about = np.where(places_dead, ends[1], valued)
    beyond_dead = np.divide(rows.value, rows.value - 1, np.zeros(len(rows)), where=places_dead)
    own = factorize(rows.respondent)[1] * len(names)
    size = own.max() + len(names)

    tto, sg, rating = (rows.method == method for method in ("tto", "sg", "rating"))
    every = tto | sg | rating
    routes = [*((same, same) for same in (tto, sg, rating) if same.any()), (tto | sg, every)]
    routes.append((every, every))
    route = 0
    while route < len(routes) and np.isnan(anchors).any():
        sources, targets = routes[route]
        upper, lower = anchors
        told = np.where(places_dead, beyond_dead * upper, lower + rows.value * (upper - lower))
        known = sources & (about >= 0) & ~np.isnan(told)
        cell = (own + about)[known]
        with np.errstate(invalid="ignore"):
            means = np.bincount(cell, told[known], size) / np.bincount(cell, minlength=size)
        offered = means[own + ends]
        found = targets & np.isnan(anchors) & ~np.isnan(offered)
        anchors[found] = offered[found]
        # A later route is only tried once the earlier ones have nothing more to give.
        route = 0 if found.any() else route + 1


def chain(instrument: Instrument, rows: Valuations, options: FitOptions) -> Narrowed:
    """The rows of the fitted methods as utilities, without respondents who lack an anchor."""
    methods, method_at = factorize(rows.method)
    present = set(methods)
    fitted = {options.method} if options.method else present & {"tto", "sg"} or {"rating"}
    if options.method and options.method not in present:
        cure = Cure("method", lead="To fit the other valuations", remove=True)
        raise NotIdentified([need("method-absent", f"valuations by {options.method}", cure)])
    reasons = {
        f"{method}, while this fit uses {' and '.join(sorted(fitted))}": rows.method == method
        for method in sorted((present & VALUE_METHODS) - fitted)
    }
    valued = np.array([method in fitted for method in methods], dtype=bool)[method_at]
    dead = rows.state == DEAD
    reasons["dead, which is 0 by definition"] = valued & dead
    value = np.where(valued, utilities(instrument, rows), rows.value)
    notices = []
    if (loose := np.isnan(value) & ~dead).any():
        ends = {*rows.upper[loose], *rows.lower[loose]} - {instrument.full, BEST_IMAGINABLE, DEAD}
        anchors = " or ".join(sorted(ends)[:2]) + " or the like" * (len(ends) > 2)
        people, person = factorize(rows.respondent)
        dropped = np.bincount(person, loose) > 0
        if dropped.all():
            raise NotIdentified(
                [f"each respondent's own value of the anchor {anchors} between full and dead"]
            )
        reasons["no-anchor"] = dropped[person]
        text = (
            f"{dropped.sum():,} of {len(people):,} respondents were left out: they valued states "
            f"against {anchors}, but did not value that anchor against dead."
        )
        notices.append(warning("no-anchor", text))
    if len(fitted) > 1:
        text = (
            "Time trade-off and standard-gamble values are pooled, though the two methods "
            "usually differ."
        )
        cures = (
            Cure("method", "tto", "To fit the trade-offs alone"),
            Cure("method", "sg", "To fit the gambles alone"),
        )
        notices.append(warning("methods-pooled", text, *cures))
    if fitted == {"rating"} and "rating" in present:
        notices.append(
            warning("ratings-only", "These weights come from ratings, which involve no trade-off.")
        )
    elif "rating" in present and not options.method:
        cure = Cure("method", "rating", "To fit them instead")
        notices.append(warning("ratings-left-out", "The ratings were left out.", cure))
    chained = replace(
        rows,
        value=value,
        upper=np.where(valued, np.array(instrument.full, dtype=object), rows.upper),
        lower=np.where(valued, np.array(DEAD, dtype=object), rows.lower),
    )
    return Narrowed(chained, reasons, tuple(notices))
