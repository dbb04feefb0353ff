"""A formula from the parameters of a weights table: the inverse of what a fit prints.

The names of the parameters show which kind of model they belong to. An error raised here lacks
the file's name, which the caller adds. The estimators take a while to load, so each is imported
only for a table that needs it.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, about_option, error, quoted
from scoring.valuesets.formulas import (
    Additive,
    Formula,
    Linear,
    Multiplicative,
    StateMeans,
    combine,
)
from scoring.valuesets.reading.names import level_names
from scoring.valuesets.terms import Term
from scoring.valuesets.valueset import Scale

# Printed weights are rounded, so they meet their constraints only to about this much.
_ROUNDING = 0.05
_MAX_LISTED = 12
_WEIGHT_KINDS = {"weight", "bottom-weight", "k", "stage1", "stage2"}
Parameters = dict[str, float]


def _kinds(names: Iterable[str]) -> set[str]:
    return {name.partition(":")[0] for name in names}


def is_regression(names: Iterable[str]) -> bool:
    kinds = _kinds(names)
    return kinds != {"state"} and not kinds & _WEIGHT_KINDS


def build_formula(
    found: Parameters, terms: Sequence[Term], instrument: Instrument, most: str
) -> tuple[Formula, Scale]:
    """`found` holds every parameter but the published `terms`, with losses positive."""
    kinds = _kinds(found) | {term.name(instrument) for term in terms}
    if most and "most" not in kinds:
        text = "it has no `most` row, so the severe levels have no use"
        raise _refusal("option-unused", text, Cure("most", remove=True))
    if kinds == {"state"}:
        states = {name.removeprefix("state:"): value for name, value in found.items()}
        return StateMeans(states=states), "life-death"
    if not instrument.items:
        text = "an instrument without items takes only rows such as state:NAME"
        raise _refusal("instrument-without-items", text)
    if shifted := [n for n in level_names(instrument, 1) if n.endswith(":1") and found.get(n)]:
        raise _refusal(
            "best-level-not-zero",
            f"{shifted[0]} must be 0, since a level's number is the loss from the best level; "
            "for a value v on which the best level is 1, give 1 - v. If the table counts levels "
            "from 0, add 1 to each",
        )
    found = {f"level:{item.name}:1": 0.0 for item in instrument.items} | found
    if not kinds & _WEIGHT_KINDS:
        _allow(kinds, kinds - {"worst"}, "a regression")
        return _linear(found, terms, instrument, most), "life-death"
    weights = [f"weight:{name}" for name in instrument.dimensions]
    _require(found, weights if len(weights) > 1 else [])
    adds_up = abs(sum(found.get(name, 1) for name in weights) - 1) <= _ROUNDING
    single = len(instrument.dimensions) == len(instrument.items)
    if single and not kinds & {"k", "stage2"} and (adds_up or "worst" not in kinds):
        _allow(kinds, {"level", "weight", "bottom-weight", "worst"}, "an additive")
        return _additive(found, instrument, weights, adds_up), "life-death"
    _allow(kinds, {"level", "weight", "k", "stage1", "stage2", "worst"}, "a multiplicative")
    scale: Scale = "life-death" if kinds & {"worst", "stage1"} else "best-worst"
    return _multiplicative(found, instrument), scale


def _refusal(code: str, text: str, *cures: Cure) -> InputError:
    return InputError(error(code, text, *cures))


def _allow(kinds: set[str], allowed: set[str], model: str) -> None:
    if strangers := sorted(kinds - allowed - {"state"}):
        raise _refusal(
            "models-mixed",
            f"its other rows make {model} model, which has no `{strangers[0]}`; remove that, or "
            "add the rows that the intended model lacks",
        )


def _require(found: Parameters, names: Iterable[str]) -> None:
    if absent := [name for name in names if name not in found]:
        more = f" and {len(absent) - _MAX_LISTED} more" * (len(absent) > _MAX_LISTED)
        text = f"it is not complete; add: {', '.join(absent[:_MAX_LISTED])}{more}"
        raise _refusal("terms-missing", text)


def _linear(found: Parameters, terms: Sequence[Term], instrument: Instrument, most: str) -> Linear:
    _require(found, level_names(instrument, 2))
    if "most" in found and not most:
        raise _refusal(
            "needs-severe-levels",
            "it has a `most` row, but does not say which levels count as severe; give each item's "
            "first severe level",
            Cure("most", instrument.worst, "If only the worst levels are severe"),
        )
    with about_option("most"):
        most_levels = _severe_levels(instrument, most) if most else ()
    return Linear(
        losses=tuple(
            tuple(found[f"level:{item.name}:{n + 1}"] for n in range(item.worst))
            for item in instrument.items
        ),
        intercept=found.get("intercept", 0),
        most=found.get("most", 0),
        most_levels=most_levels,
        terms=tuple(terms),
        full=found.get("full", 1),
    )


def _severe_levels(instrument: Instrument, code: str) -> tuple[int, ...]:
    levels = instrument.levels(instrument.state(code))
    if levels is None or min(levels) < 2:
        raise _refusal(
            "bad-severe-levels",
            f"this needs each item's first severe level, 2 or higher, as in {instrument.worst}; "
            f"{quoted(code)} does not give that",
        )
    return levels


def _additive(
    found: Parameters, instrument: Instrument, weights: list[str], adds_up: bool
) -> Formula:
    from scoring.estimators import additive

    bottoms = [f"bottom-{name}" for name in weights]
    by_level = bottoms if found.keys() & bottoms else []
    _require(found, [*level_names(instrument, 2), *weights, *by_level])
    cure = "correct them or, for a multiplicative model, add a row for `k`"
    if not adds_up:
        text = f"the weights of an additive model must add up to 1; {cure}"
        raise _refusal("weights-inconsistent", text)
    with np.errstate(all="ignore"):
        try:
            formula = additive.to_formula(instrument, found)
        except InputError:
            raise _refusal(
                "weights-inconsistent",
                "with bottom weights, each item's worst level needs a loss above 0, and the "
                "weights at each level must add up to more than 0; check their signs",
            ) from None
    _check_worst(found, formula, instrument, cure)
    return formula


def _multiplicative(found: Parameters, instrument: Instrument) -> Formula:
    from scoring.estimators.multiplicative import function
    from scoring.estimators.multiplicative.constant import solve_k

    _require(found, level_names(instrument, 2, short=1))
    found = {f"level:{item.name}:{item.worst}": 1.0 for item in instrument.items} | found
    if len(instrument.dimensions) == 1:
        found.setdefault(f"weight:{instrument.items[0].dimension}", 1)
    if any(name.startswith(("stage1:", "stage2:")) for name in found):
        _require(found, ["stage2:model"])
    # The first release printed only `worst`, and meant the first stage's by it.
    anchor = "stage1:worst" if "stage1:worst" in found else "worst"
    if found.get(anchor, 0) >= 1:
        text = f"`{anchor}` is the utility of the all-worst state; give a number below 1"
        raise _refusal("weights-inconsistent", text)
    for constant, names in function.weight_groups(instrument):
        _require(found, names)
        weights = np.array([found[name] for name in names])
        if constant not in found:
            try:
                found[constant] = float(solve_k(np.clip(weights, 0, 1)))
            except InputError:
                text = f"no `{constant}` makes {', '.join(names)} combine to 1; check them"
                raise _refusal("weights-inconsistent", text) from None
        with np.errstate(all="ignore"):
            total = float(combine(weights, found[constant]))
        if not abs(total - 1) <= _ROUNDING:
            raise _refusal(
                "weights-inconsistent",
                f"with `{constant}`, {', '.join(names)} must combine to 1, and they give "
                f"{total:.3g}; check that each is from 0 to 1, and check the sign of `{constant}` "
                "or leave it out to have it worked out",
            )
    formula = function.to_formula(instrument, found)
    if anchor != "worst":
        _check_worst(found, formula, instrument, "correct them, or leave out `worst`")
    return formula


def _check_worst(
    found: Parameters, formula: Additive | Multiplicative, instrument: Instrument, cure: str
) -> None:
    with np.errstate(all="ignore"):
        worst = float(formula.utilities(np.array([[item.worst for item in instrument.items]]))[0])
    if abs(worst - found.get("worst", worst)) > _ROUNDING:
        text = f"its other rows put `worst` at {worst:.3f}, not as given; {cure}"
        raise _refusal("weights-inconsistent", text)
