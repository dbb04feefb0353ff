"""Each respondent's values moved to the life-death scale, through their own anchors."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from elicitation.instruments import BEST_IMAGINABLE, DEAD, Instrument
from elicitation.notices import Cure, warning
from elicitation.valuations import Method, Valuations
from elicitation.valuations.extras import Extras
from elicitation.valuations.table import factorize
from scoring.estimators import cautions
from scoring.estimators.brackets import ENDS, bounded_brackets
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Narrowed, NotIdentified
from scoring.estimators.sums import Mask, Places
from scoring.valuesets.formulas import Floats

VALUE_METHODS: frozenset[Method] = frozenset({"tto", "sg", "rating"})


def utilities(instrument: Instrument, rows: Valuations) -> Floats:
    """u(lower) + value * (u(upper) - u(lower)); NaN where the respondent valued no such anchor.

    An anchor takes its utility from the row's own method where it can, then from a trade-off,
    and from a rating last.
    """
    return _between(rows.value, _anchors(instrument, rows)[0])


def _between(position: Floats, anchors: Floats) -> Floats:
    return np.asarray(anchors[1] + position * (anchors[0] - anchors[1]))


def _anchors(instrument: Instrument, rows: Valuations) -> tuple[Floats, Mask]:
    """The upper and lower anchors' utilities, and the rows that took one from another method."""
    fixed = {instrument.full: 1.0, BEST_IMAGINABLE: 1.0, DEAD: 0.0}
    (uppers, upper), (lowers, lower) = factorize(rows.upper), factorize(rows.lower)
    names, places = factorize(np.array([*uppers, *lowers], dtype=object))
    ends = places[np.array([upper, lower + len(uppers)])]
    anchors = np.array([fixed.get(name, np.nan) for name in names])[ends]
    borrowed = np.zeros(len(rows), dtype=bool)
    if np.isnan(anchors).any():
        borrowed = _find_anchors(rows, names, ends, anchors)
    return anchors, borrowed


def _find_anchors(rows: Valuations, names: list[str], ends: Places, anchors: Floats) -> Mask:
    """Fill in the blanks of `anchors`, whose two rows are the utilities of the `names` at `ends`.

    A row tells of an anchor by valuing it, or by placing dead on a scale that ends at it. The
    result marks the rows whose own method told nothing of an anchor, where another did.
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
    route, borrowed = 0, np.zeros(len(rows), dtype=bool)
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
        if targets is every:
            borrowed |= found.any(axis=0)
        # A later route is only tried once the earlier ones have nothing more to give.
        route = 0 if found.any() else route + 1
    return borrowed


def chain(
    instrument: Instrument,
    rows: Valuations,
    options: FitOptions,
    enough: Callable[[Mask], bool] = lambda which: True,
) -> Narrowed:
    """The rows of the fitted methods as utilities, without respondents who lack an anchor.

    `enough` says whether the model could be fitted to some of the rows alone, so that a notice
    only offers a method that would work.
    """
    cautions.require_method(rows, options.method)
    methods, method_at = factorize(rows.method)
    present = set(methods)
    fitted = {options.method} if options.method else present & {"tto", "sg"} or {"rating"}
    reasons = {
        f"{method}, while this fit uses {' and '.join(sorted(fitted))}": rows.method == method
        for method in sorted((present & VALUE_METHODS) - fitted)
    }
    valued = np.array([method in fitted for method in methods], dtype=bool)[method_at]
    dead = rows.state == DEAD
    reasons["dead, which is 0 by definition"] = valued & dead
    utility, borrowed = _anchors(instrument, rows)
    value = np.where(valued, _between(rows.value, utility), rows.value)
    used, notices = valued & ~dead, []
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
        used &= ~dropped[person]
        text = (
            f"{dropped.sum():,} of {len(people):,} respondents were left out: they valued states "
            f"against {anchors}, but did not value that anchor against dead."
        )
        notices.append(warning("no-anchor", text))
    if count := int((borrowed & used).sum()):
        text = (
            f"{count:,} of the values rest on an anchor that the respondent valued only by "
            "another method, and the methods usually differ."
        )
        notices.append(warning("anchor-by-other-method", text))
    if (used & (rows.upper == BEST_IMAGINABLE)).any():
        notices += cautions.best_imaginable_as_full(rows.select(used))
    if len(fitted) > 1:
        alone = (one for one in cautions.TRADE_OFFS if enough(rows.method == one))
        notices.append(cautions.methods_pooled(alone))
    if fitted == {"rating"} and "rating" in present:
        notices.append(
            warning("ratings-only", "These weights come from ratings, which involve no trade-off.")
        )
    elif "rating" in present and not options.method:
        cures = [Cure("method", "rating", "To fit them instead")] * enough(rows.method == "rating")
        notices.append(warning("ratings-left-out", "The ratings were left out.", *cures))
    extras = rows.extras
    if options.interval == "bracket" and used.any():
        brackets, about_brackets = bounded_brackets(rows, used, options.bound)
        notices += about_brackets
        extras = _with_brackets(rows, brackets, utility)
    chained = replace(
        rows,
        extras=extras,
        value=value,
        upper=np.where(valued, np.array(instrument.full, dtype=object), rows.upper),
        lower=np.where(valued, np.array(DEAD, dtype=object), rows.lower),
    )
    return Narrowed(chained, reasons, tuple(notices))


def _with_brackets(rows: Valuations, brackets: Floats, anchors: Floats) -> Extras:
    """The rows' extra columns, with the brackets' ends as utilities. The anchors count as known."""
    with np.errstate(invalid="ignore"):
        ends = np.sort(_between(brackets, anchors), axis=0)
    ends[:, anchors[0] == anchors[1]] = np.nan
    extras = rows.extras if isinstance(rows.extras, Extras) else Extras(rows.extras, ())
    return extras.updated(dict(zip(ENDS, ends, strict=True)))
