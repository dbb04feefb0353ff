"""Which methods' valuations a multiplicative fit uses.

A multiplicative design often shares its parameters out among methods: ratings for the levels, say,
and trade-offs for the corners. A chosen method therefore gives every parameter that it can, and
the other methods are kept only for the rest.
"""

from dataclasses import replace

import numpy as np

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import Notice, remark
from elicitation.valuations import Method, Valuations
from elicitation.valuations.table import groups
from scoring.estimators import cautions
from scoring.estimators.multiplicative.cells import Cells
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.joint import JointProblem
from scoring.estimators.multiplicative.needs import needed_routes
from scoring.estimators.multiplicative.routes import Scales
from scoring.estimators.options import FitOptions
from scoring.estimators.problem import Narrowed, NotIdentified
from scoring.estimators.sums import Mask

_WORDS: dict[Method, str] = {**cautions.TRADE_OFFS, "rating": "ratings"}
# Two methods agree if their means differ by no more than this, beyond two standard errors.
_CLOSE = 0.05


def narrow_by_parameter(instrument: Instrument, rows: Valuations, options: FitOptions) -> Narrowed:
    """For `multiplicative`, in which each parameter has valuations of its own."""
    cautions.require_method(rows, options.method)
    if options.method is None:
        return _narrowed(rows, np.ones(len(rows), dtype=bool), _mixed_by_parameter(rows))
    own = rows.method == options.method
    offered = own | ~_valued_alike(instrument, rows, own) | _other_kind(rows, options.method)
    design = Design(instrument, rows.select(offered), options)
    alone = Scales(instrument, Cells(instrument, rows.select(own)), design.scales.worst)
    given = {need.parameter for need, found in needed_routes(instrument, alone).items() if found}
    rest = {name: routes for name, routes in design.routes.items() if name not in given}
    if design.power.pairs:
        rest["power"] = design.power.routes()
    keep = own.copy()
    keep[offered] |= design.rows_on([route for routes in rest.values() for route in routes])
    notices = _others_kept(rows, keep, options.method, cautions.some(list(rest)))
    return _narrowed(rows, keep, notices, options.method)


def narrow_jointly(instrument: Instrument, rows: Valuations, options: FitOptions) -> Narrowed:
    """For `multiplicative-joint`, in which every valuation bears on many parameters."""
    cautions.require_method(rows, options.method)
    if options.method is None:
        both = all((rows.method == method).any() for method in cautions.TRADE_OFFS)
        notices = [cautions.methods_pooled(cautions.TRADE_OFFS)] * both
        return _narrowed(rows, np.ones(len(rows), dtype=bool), notices)
    keep = own = rows.method == options.method
    if not _enough_jointly(instrument, rows, own, options):
        keep = own | ~_valued_alike(instrument, rows, own)
        if options.power == "estimate":
            keep |= _other_kind(rows, options.method)
    notices = _others_kept(rows, keep, options.method, "every parameter")
    return _narrowed(rows, keep, notices, options.method)


def _enough_jointly(
    instrument: Instrument, rows: Valuations, own: Mask, options: FitOptions
) -> bool:
    """Whether these rows determine the model, and place it against dead if all the rows do."""
    with_dead = (rows.state == DEAD) | (rows.lower == DEAD)
    if options.worst is None and with_dead.any() and not with_dead[own].any():
        return False
    if options.power == "estimate":
        return False
    try:
        JointProblem(instrument, rows.select(own), options.model_copy(update={"power": None}))
    except NotIdentified:
        return False
    return True


def _valued_alike(instrument: Instrument, rows: Valuations, own: Mask) -> Mask:
    """The rows whose state and anchors are also those of one of `own`."""
    cell = Cells(instrument, rows).cell
    return np.isin(cell, cell[own])


def _other_kind(rows: Valuations, method: Method) -> Mask:
    """Ratings are one kind of task, and trade-offs and gambles the other."""
    return np.asarray((rows.method == "rating") != (method == "rating"))


def _mixed_by_parameter(rows: Valuations) -> list[Notice]:
    tto, sg = (rows.method == method for method in cautions.TRADE_OFFS)
    if not (tto.any() and sg.any()):
        return []
    shared = set(rows.state[tto].tolist()) & set(rows.state[sg].tolist())
    if shared:
        notice = cautions.methods_pooled(cautions.TRADE_OFFS)
        state = rows.state == min(shared)
        if len(shared) == 1 and _methods_agree(rows.select(state & (tto | sg))):
            text = (
                f"The state {min(shared)} was valued both by time trade-off and by standard "
                "gamble. The two means are close, and were pooled."
            )
            notice = replace(notice, severity="remark", text=text)
        return [notice]
    text = (
        "Some states were valued by time trade-off and others by standard gamble, and the "
        "function combines them. The two methods usually differ."
    )
    return [remark("methods-combined", text)]


def _methods_agree(rows: Valuations) -> bool:
    """For one state that a design values by both methods, as a check of one against the other."""
    tto, sg = (rows.value[rows.method == method] for method in cautions.TRADE_OFFS)
    if groups(rows.upper, rows.lower).any() or min(len(tto), len(sg)) < 2:
        return False
    se = np.sqrt(tto.var(ddof=1) / len(tto) + sg.var(ddof=1) / len(sg))
    return bool(abs(tto.mean() - sg.mean()) <= _CLOSE + 2 * se)


def _others_kept(rows: Valuations, keep: Mask, method: Method, wanted: str) -> list[Notice]:
    counts = {words: (keep & (rows.method == one)).sum() for one, words in _WORDS.items()}
    del counts[_WORDS[method]]
    kept = " and ".join(f"{count:,} of the {words}" for words, count in counts.items() if count)
    text = f"The {_WORDS[method]} alone do not give {wanted}, so the fit also uses {kept}."
    return [remark("other-methods-kept", text)] if kept else []


def _narrowed(
    rows: Valuations, keep: Mask, notices: list[Notice], method: Method | None = None
) -> Narrowed:
    left_out = {
        f"{other}, while this fit uses {method}": ~keep & (rows.method == other)
        for other in sorted(set(rows.method[~keep].tolist()))
    }
    kept = rows if keep.all() else rows.select(keep)
    about_rows = [*cautions.best_imaginable_as_full(kept), *cautions.censored_as_exact(kept)]
    return Narrowed(rows, left_out, (*notices, *about_rows))
