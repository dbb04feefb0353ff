"""What is expected of the answers before they are collected: the priors of a design."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from elicitation.notices import InputError, Notice, Place, error, remark, warning, without_cures
from elicitation.tables import Table, column_key, read_side_table
from elicitation.tables.frames import is_frame
from scoring.designs.space import Space, even_losses
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Floats, Linear
from scoring.valuesets.reading import open_value_set
from scoring.valuesets.reading.headings import value_set_headings
from scoring.valuesets.reading.result import ValueSetReading

#: The name of the priors in which every item counts alike, and its levels are evenly spaced.
EVEN = "even"
#: The rows of a weights table, besides its losses, that a design can use.
_FURTHER = ("theta", "anchor", "discount", "sd:respondent", "sd:residual", "sd:slope")
_ERROR_HEADINGS = ("se", "s.e.", "std error", "std err", "standard error")
# These doubt a value set's scores, or its scale, and so do not bear on a design.
_ABOUT_SCORING = ("value-set-read", "above-one", "below-minus-one", "latent-scale")
# No published value set loses as much as this at its worst, so larger losses must be log odds.
_LARGEST_UTILITY_LOSS = 3.0


@dataclass(frozen=True, eq=False)
class Priors:
    """`losses` follow `Space.names`, and are all 0 if nothing is known.

    `covariance` is that of the losses, if they have errors. `further` has any of `theta` and the
    like. `latent` says that the losses are in log odds, and `utilities` that they surely are not.
    `model` is the one whose fit gave them, if that is known.
    """

    losses: Floats
    covariance: Floats | None = None
    further: Mapping[str, float] = field(default_factory=dict)
    latent: bool = False
    notices: tuple[Notice, ...] = ()
    name: str = ""
    utilities: bool = False
    model: str = ""

    @property
    def theta(self) -> float | None:
        """The log odds for one unit of loss, if the priors give it."""
        if anchor := self.further.get("anchor"):
            return 1 / anchor
        return self.further.get("theta")

    def record(self) -> dict[str, Any]:
        """As JSON, without the notices."""
        covariance = None if self.covariance is None else self.covariance.tolist()
        fields = {name: value for name, value in vars(self).items() if name != "notices"}
        return fields | {"losses": self.losses.tolist(), "covariance": covariance}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Priors":
        given = (name for name in ("losses", "covariance") if record[name] is not None)
        return cls(**{**record, **{name: np.array(record[name]) for name in given}})

    def draws(self, count: int) -> Floats:
        """One row of losses a draw, always the same. With no errors there is a single row."""
        if self.covariance is None:
            return self.losses[None]
        z = np.random.default_rng(count).normal(size=(count // 2, len(self.losses)))
        z = np.vstack([z, -z]) / np.sqrt((z**2).mean(axis=0))
        sizes, axes = np.linalg.eigh(self.covariance)
        return np.asarray(self.losses + z @ (axes * np.sqrt(sizes.clip(0))) @ axes.T)


def open_priors(source: Any, space: Space) -> Priors:
    """From a weights table, a value-set file, a published name or a `ValueSet`; or from None."""
    if source is None:
        return Priors(np.zeros(len(space.names)))
    if isinstance(source, Priors):
        return source
    if isinstance(source, str) and source == EVEN:
        return Priors(even_losses(space), utilities=True)
    table = None
    with without_cures():
        if is_frame(source):
            source = table = _table(source, space, "the priors")
        reading = open_value_set(source, default_instrument=space.instrument)
    value_set = reading.value_set
    losses, notices = _losses(value_set, space)
    said = (n.without_cures() for n in reading.notices if n.code not in _ABOUT_SCORING)
    if reading.rows:
        further, covariance = _from_table(table or _table(source, space), reading, space)
    else:
        further, covariance = _from_fit(value_set)
    for name, number in further.items():
        if number < 0 and name not in ("discount", "sd:slope"):
            text = f"{name} is negative, and must not be; correct that row"
            raise InputError(error("bad-priors", text, place=Place(option="priors")))
    worst = float(space.dummies(space.worst) @ losses)
    latent = value_set.scale == "latent" or worst > _LARGEST_UTILITY_LOSS
    return Priors(
        *(losses, covariance, further, latent, (*said, *notices)),
        name=value_set.name,
        utilities=not (latent or reading.rows),
        model=str(value_set.source.get("model", "")),
    )


def _table(source: Any, space: Space, name: str | None = None) -> Table:
    return read_side_table(source, name, expect=value_set_headings(space.instrument))


def _losses(value_set: ValueSet, space: Space) -> tuple[Floats, list[Notice]]:
    """In the value set's order of items, which must have as many levels as the instrument's."""
    own, ours, place = value_set.instrument, space.instrument, Place(option="priors")
    if [item.worst for item in own.items] != space.worst.tolist():
        text = "this value set has other items or levels than the instrument; give one that fits"
        raise InputError(error("priors-of-other-instrument", text, place=place))
    notices = []
    pairs = zip(own.items, ours.items, strict=True)
    if renamed := [f"{a.name} as {b.name}" for a, b in pairs if a.name.lower() != b.name.lower()]:
        text = f"the items were matched by their order, which takes {', '.join(renamed)}."
        notices.append(warning("priors-matched-by-order", text, place=place))
    if isinstance(formula := value_set.formula, Linear):
        losses = np.array([loss for item in formula.losses for loss in item[1:]])
        gap = 1 - formula.utilities(space.worst[None])[0] - space.dummies(space.worst) @ losses
        if abs(gap) > 1e-9:
            text = "only the levels' losses were used, and not the constant or other terms."
            notices.append(remark("priors-levels-only", text, place=place))
        return losses, notices
    states = space.sample()
    utilities = value_set.utilities([own.code(state) for state in states.tolist()])
    if np.isnan(utilities).any():
        text = "this value set does not score every state; give a table of weights"
        raise InputError(error("bad-priors", text, place=place))
    text = "this value set is not a sum of losses, so the nearest such sum was used."
    notices.append(remark("priors-made-additive", text, place=place))
    return np.linalg.lstsq(space.dummies(states), 1 - utilities)[0].astype(float), notices


def _from_table(
    table: Table, reading: ValueSetReading, space: Space
) -> tuple[dict[str, float], Floats | None]:
    """A table gives no covariances, so its losses' errors are taken as independent."""
    keys, cells = list(map(column_key, table.header)), dict(table.rows())

    def number(row: int, *headings: str) -> float | None:
        at = next((keys.index(key) for key in map(column_key, headings) if key in keys), None)
        try:
            return None if at is None else table.number(cells[row][at].strip("() "))
        except InputError as fault:
            raise table.error(row, at, fault.notices[0].text) from None

    further, errors = {}, dict.fromkeys(space.names, 0.0)
    for row in reading.rows:
        if (term := row.term.strip().lower()) in _FURTHER:
            if (found := number(row.row, reading.columns.get("estimate", ""))) is not None:
                further[term] = found
        elif row.parameter in errors and isinstance(reading.value_set.formula, Linear):
            errors[row.parameter] = number(row.row, *_ERROR_HEADINGS) or 0.0
    return further, np.diag(np.square(list(errors.values()))) if any(errors.values()) else None


def _from_fit(value_set: ValueSet) -> tuple[dict[str, float], Floats | None]:
    kept = value_set.source.get("for_designs")
    further = {
        name: float(number)
        for name, number in (kept.items() if isinstance(kept, dict) else ())
        if name in _FURTHER and isinstance(number, int | float) and math.isfinite(number)
    }
    if (found := value_set.uncertainty) is None:
        return further, None
    names = Space(value_set.instrument).names
    if not isinstance(value_set.formula, Linear) or not set(found.names) >= set(names):
        return further, None
    places = [found.names.index(name) for name in names]
    rows = found.matrix()[places]
    return further, rows[:, places] if found.method == "covariance" else np.atleast_2d(np.cov(rows))
