"""A value set from a weights table: the inverse of what a fit prints.

The names of the parameters show which kind of model they belong to.
"""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Literal

import numpy as np
from pydantic import ValidationError

from elicitation.instruments import Instrument
from elicitation.notices import InputError, explain
from elicitation.tables import Table, clean, column_key, quoted
from scoring.estimators import additive
from scoring.estimators.multiplicative import function
from scoring.estimators.multiplicative.constant import solve_k
from scoring.estimators.problem import NotIdentified
from scoring.estimators.regression.design import severe_levels
from scoring.valuesets.formulas import Formula, Linear, StateMeans, combine
from scoring.valuesets.valueset import ValueSet

WEIGHTS_COLUMNS = ("parameter", "estimate", "value")

# These describe a fit, and play no part in scoring.
_DESCRIPTIVE = ("sd", "theta", "loglik", "bias", "power")
# Printed weights are rounded, so they meet their constraints only to about this much.
_ROUNDING = 0.05
_MOST_LISTED = 12
Parameters = dict[str, float]


def read_weights(table: Table, instrument: Instrument, *, name: str, most: str = "") -> ValueSet:
    """Open the table with `expect=WEIGHTS_COLUMNS`. `most` gives each item's first severe level."""
    found = _parameters(table, instrument)
    try:
        formula, scale = _formula(found, instrument, most)
        return ValueSet(
            name=name,
            instrument=instrument,
            formula=formula,
            scale=scale,
            source={"weights_table": table.name},
        )
    except ValidationError as error:
        raise explain(error, table.name) from None
    except NotIdentified as error:
        raise InputError(f"{table.name}: it needs {'; '.join(error.missing)}") from None
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def _levels(instrument: Instrument, first: int, short: int = 0) -> list[str]:
    return [
        f"level:{item.name}:{level}"
        for item in instrument.items
        for level in range(first, item.worst + 1 - short)
    ]


def _key(name: str) -> str:
    return ":".join(map(column_key, name.split(":")))


def _parameters(table: Table, instrument: Instrument) -> Parameters:
    names = [*_levels(instrument, 1), "worst", "intercept", "most", "stage2:model"]
    for constant, weights in function.weight_groups(instrument):
        names += [constant, *weights]
    names += [f"{kind}:{d}" for kind in ("bottom-weight", "stage2") for d in instrument.dimensions]
    known = {_key(name): name for name in names}
    name_at = table.require("parameter")
    by_value = table.find("estimate") is None and table.find("value") is not None
    value_at = table.require("value" if by_value else "estimate")
    found: Parameters = {}
    for row, cells in table.rows():
        written, at = clean(cells[name_at]), name_at
        kind, _, rest = written.partition(":")
        try:
            if column_key(kind) in _DESCRIPTIVE:
                found[column_key(kind)] = 0
                continue
            if column_key(kind) == "state":
                name = f"state:{instrument.state(rest)}"
            elif not (name := written if written in names else known.get(_key(written), "")):
                near = "".join(f", such as {n}" for n in get_close_matches(written, names, 1))
                raise InputError(
                    f"{quoted(written)} is not a parameter of this instrument; remove the row, "
                    f"or give one that is{near}"
                )
            if name in found:
                raise InputError(f"{name} is given twice; keep one row")
            at = value_at
            if (value := table.number(cells[at])) is None:
                raise InputError(f"{name} has no number; give one")
        except InputError as error:
            raise table.error(row, at, error) from None
        found[name] = value
    return found


def _formula(
    found: Parameters, instrument: Instrument, most: str
) -> tuple[Formula, Literal["life-death", "best-worst", "latent"]]:
    kinds = {name.partition(":")[0] for name in found} - set(_DESCRIPTIVE)
    if most and "most" not in kinds:
        raise InputError("it has no `most` row, so the severe levels (--most) have no use")
    if kinds == {"state"}:
        states = {name[6:]: value for name, value in found.items() if name.startswith("state:")}
        return StateMeans(states=states), "life-death"
    if not instrument.items:
        raise InputError("an instrument without items takes only rows such as state:NAME")
    if shifted := [n for n in _levels(instrument, 1) if n.endswith(":1") and found.get(n)]:
        raise InputError(
            f"{shifted[0]} must be 0, since a level's number is the loss from the best level; "
            "for a value v on which the best level is 1, give 1 - v"
        )
    found = {f"level:{item.name}:1": 0.0 for item in instrument.items} | found
    weights = [f"weight:{name}" for name in instrument.dimensions]
    if not kinds & {"weight", "bottom-weight", "k", "stage2"}:
        _allow(kinds, {"level", "intercept", "most"}, "a regression")
        latent = "loglik" in found and not found.keys() & {"sd", "theta"}
        return _linear(found, instrument, most), "latent" if latent else "life-death"
    _require(found, weights if len(weights) > 1 else [])
    adds_up = abs(sum(found.get(name, 1) for name in weights) - 1) <= _ROUNDING
    single = len(instrument.dimensions) == len(instrument.items)
    if single and not kinds & {"k", "stage2"} and (adds_up or "worst" not in kinds):
        _allow(kinds, {"level", "weight", "bottom-weight", "worst"}, "an additive")
        return _additive(found, instrument, weights, adds_up), "life-death"
    _allow(kinds, {"level", "weight", "k", "stage2", "worst"}, "a multiplicative")
    return _multiplicative(found, instrument), "life-death" if "worst" in kinds else "best-worst"


def _allow(kinds: set[str], allowed: set[str], model: str) -> None:
    if strangers := sorted(kinds - allowed - {"state"}):
        raise InputError(
            f"its other rows make {model} model, which has no `{strangers[0]}`; remove that, or "
            "add the rows that the intended model lacks"
        )


def _require(found: Parameters, names: Iterable[str]) -> None:
    if absent := [name for name in names if name not in found]:
        more = f" and {len(absent) - _MOST_LISTED} more" * (len(absent) > _MOST_LISTED)
        raise InputError(f"it is not complete; add: {', '.join(absent[:_MOST_LISTED])}{more}")


def _linear(found: Parameters, instrument: Instrument, most: str) -> Linear:
    _require(found, _levels(instrument, 2))
    if "most" in found and not most:
        raise InputError(
            "it has a `most` row, but does not say which levels count as severe; give each item's "
            f"first severe level, as in --most {instrument.worst}"
        )
    losses = tuple(
        tuple(found[f"level:{item.name}:{n + 1}"] for n in range(item.worst))
        for item in instrument.items
    )
    if sum(row[-1] for row in losses) < 0:
        raise InputError(
            "its worst levels would raise utility; give each as a loss, which is above 0 where "
            "it lowers utility (papers often print these with a minus sign)"
        )
    return Linear(
        losses=losses,
        intercept=found.get("intercept", 0),
        most=found.get("most", 0),
        most_levels=severe_levels(instrument, most) if most else (),
    )


def _additive(
    found: Parameters, instrument: Instrument, weights: list[str], adds_up: bool
) -> Formula:
    bottoms = [f"bottom-{name}" for name in weights]
    _require(
        found, [*_levels(instrument, 2), *weights, *(bottoms if found.keys() & bottoms else ())]
    )
    cure = "correct them or, for a multiplicative model, add a row for `k`"
    if not adds_up:
        raise InputError(f"the weights of an additive model must add up to 1; {cure}")
    with np.errstate(all="ignore"):
        formula = additive.to_formula(instrument, found)
        worst = float(formula.utilities(np.array([[item.worst for item in instrument.items]]))[0])
    if abs(worst - found.get("worst", worst)) > _ROUNDING:
        raise InputError(f"added up, its rows put `worst` at {worst:.3f}, not as given; {cure}")
    return formula


def _multiplicative(found: Parameters, instrument: Instrument) -> Formula:
    _require(found, _levels(instrument, 2, short=1))
    found = {f"level:{item.name}:{item.worst}": 1.0 for item in instrument.items} | found
    if len(instrument.dimensions) == 1:
        found.setdefault(f"weight:{instrument.items[0].dimension}", 1)
    if any(name.startswith("stage2:") for name in found):
        _require(found, ["stage2:model"])
    if found.get("worst", 0) >= 1:
        raise InputError("`worst` is the utility of the all-worst state; give a number below 1")
    for constant, names in function.weight_groups(instrument):
        _require(found, names)
        weights = np.array([found[name] for name in names])
        if constant not in found:
            found[constant] = float(solve_k(np.clip(weights, 0, 1)))
        with np.errstate(all="ignore"):
            total = float(combine(weights, found[constant]))
        if not abs(total - 1) <= _ROUNDING:
            raise InputError(
                f"with `{constant}`, {', '.join(names)} must combine to 1, and they give "
                f"{total:.3g}; check that each is from 0 to 1, and check the sign of `{constant}` "
                "or leave it out to have it worked out"
            )
    return function.to_formula(instrument, found)
