"""AQoL-7D's correction: a regression of the test states' observed losses on the model's."""

import numpy as np
from scipy import special

from elicitation.notices import Cure, InputError, Place, error, quoted
from scoring.estimators.multiplicative.cautions import GIVE_WORST
from scoring.estimators.multiplicative.cells import Means
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.function import (
    Parameters,
    complete,
    dimension_losses,
    first_stage_loss,
)
from scoring.estimators.problem import NotIdentified, need
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

_FEWEST_FOR_BIAS_TEST = 3
_EXACT_FIT = 1e-12


class Correction:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._dimensions = _known_dimensions(design)
        self._names = [f"stage2:{name}" for name in ("model", *self._dimensions)]
        if not design.life_death:
            phrase = (
                "a valuation of the all-worst state against dead, since the second stage works "
                "on the life-death scale"
            )
            raise NotIdentified([need("no-worst", phrase, GIVE_WORST)])
        self._states = list(design.test_states)
        fewest = max(len(self._names) + 1, _FEWEST_FOR_BIAS_TEST)
        if len(self._states) < fewest:
            raise NotIdentified(
                [
                    f"valuations of {fewest} test states or more for this second stage (states "
                    f"other than those that the model is built from); there are {len(self._states)}"
                ]
            )
        means = design.cells.overall()
        power = design.power.of(means)
        self._first = complete(design.instrument, design.measure(means, power), 1), means, power
        self._split: list[int] = []
        if design.options.pseudo_states:
            self._add_pseudo_states(design.test_losses(means, power)[:, 0])

    def parameters(self, first: Parameters, means: Means, power: Floats) -> dict[str, Floats]:
        slopes, line, *_ = self._fit(first, means, power)
        names = [*self._names, "bias:slope", "bias:intercept"]
        return dict(zip(names, [*slopes.T, *line.T], strict=True))

    def check(self, parameters: dict[str, float]) -> None:
        if not np.isfinite([parameters[name] for name in (*self._names, "bias:slope")]).all():
            raise NotIdentified(
                [
                    f"test states that differ enough to tell {', '.join(self._names)} apart; "
                    "each dimension of the second stage must vary among them"
                ]
            )

    def table(self) -> Table:
        slopes, line, terms, observed = (part[0] for part in self._fit(*self._first))
        predicted = np.column_stack([terms @ slopes, np.ones(len(terms))])
        rows = [
            *_t_tests(self._names, slopes, np.zeros(len(slopes)), terms, observed),
            *_t_tests(["bias:slope", "bias:intercept"], line, np.eye(2)[0], predicted, observed),
        ]
        pseudo = 2 * len(self._split)
        return Table(
            title="Second stage and test of bias",
            columns=("parameter", "estimate", "se", "tested against", "t", "p"),
            rows=tuple(rows),
            note=f"Least squares on the mean losses of {len(self._states) - pseudo} test states"
            + (f" and {pseudo} pseudo-states, which add no independent evidence" * bool(pseudo))
            + ". Without bias, observed on predicted loss has a slope of 1 and an intercept of 0.",
        )

    def held_out(self) -> Floats:
        """Each test state's utility by a second stage that saw neither it nor its halves."""
        *_, terms, observed = (part[0] for part in self._fit(*self._first))
        tested = np.arange(len(self._design.test_states))
        parents = np.concatenate([tested, np.repeat(self._split, 2)])
        losses = [
            _least_squares(terms[None], np.where(parents == row, np.nan, observed)[None])[0]
            @ terms[row]
            for row in tested
            if np.isfinite(observed[row])
        ]
        return 1 - np.array(losses, dtype=np.float64)

    def _add_pseudo_states(self, observed: Floats) -> None:
        """Split the worse half of the test states, dealing their impaired dimensions in turn."""
        instrument = self._design.instrument
        for row, levels in enumerate(self._design.levels(self._states)):
            impaired = [at for at in instrument.dimensions.values() if levels[list(at)].max() > 1]
            if len(impaired) > 1 and observed[row] >= np.median(observed):
                self._split.append(row)
                for half in (impaired[::2], impaired[1::2]):
                    kept = np.isin(np.arange(len(levels)), np.concatenate(half))
                    self._states.append(instrument.code(np.where(kept, levels, 1).tolist()))
        if not self._split:
            text = "no severe test state has problems in two dimensions, so none can be split"
            raise InputError(error("no-pseudo-states", text, Cure("pseudo_states", remove=True)))

    def _fit(
        self, first: Parameters, means: Means, power: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The slopes, the bias line, the regressors and the observed losses, a refit to a row."""
        design = self._design
        parts = dimension_losses(design.instrument, first, design.levels(self._states))
        modelled = first_stage_loss(first, parts)
        observed = design.test_losses(means, power)
        halves = modelled[len(observed) :].reshape(len(self._split), 2, len(power))
        with np.errstate(all="ignore"):
            shared = observed[self._split, None] * halves / halves.sum(axis=1, keepdims=True)
        observed = np.concatenate([observed, shared.reshape(-1, len(power))]).T
        terms = np.array([modelled, *(parts[name] for name in self._dimensions)]).T
        slopes = _least_squares(terms, observed)
        predicted = (terms * slopes[:, None]).sum(axis=-1)
        line = _least_squares(np.stack([predicted, np.ones_like(predicted)], axis=-1), observed)
        return slopes, line, terms, observed


def _known_dimensions(design: Design) -> list[str]:
    known = {name.casefold(): name for name in design.instrument.dimensions}
    asked = design.options.second_stage or ()
    for name in asked:
        if name.casefold() not in known:
            text = f"{quoted(name)} is not a dimension; choose from: {', '.join(known.values())}"
            raise InputError(error("unknown-dimension", text, place=Place(option="second_stage")))
    if "model" in design.instrument.dimensions:
        raise InputError("a dimension called 'model' would clash with stage2:model; rename it")
    return list(dict.fromkeys(known[name.casefold()] for name in asked))


def _least_squares(x: Floats, y: Floats) -> Floats:
    """One regression for each leading index, over its finite rows; NaN where it has no answer."""
    usable = np.isfinite(y) & np.isfinite(x).all(axis=-1)
    x, y = np.where(usable[..., None], x, 0.0), np.where(usable, y, 0.0)
    solution = (np.linalg.pinv(x) @ y[..., None])[..., 0]
    determined = np.linalg.matrix_rank(x, tol=1e-9) == x.shape[-1]
    return np.where(determined[:, None], solution, np.nan)


def _t_tests(
    names: list[str], estimates: Floats, nulls: Floats, x: Floats, y: Floats
) -> list[tuple[str, float, float, float, float, float]]:
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    freedom = len(y) - len(estimates)
    with np.errstate(all="ignore"):
        variance = ((y - x @ estimates) ** 2).sum() / freedom
        errors = np.sqrt(variance * (np.linalg.pinv(x) ** 2).sum(axis=1))
        t = np.where(errors > _EXACT_FIT, (estimates - nulls) / errors, np.nan)
    p = 2 * special.stdtr(freedom, -np.abs(t))
    return list(zip(names, estimates, errors, nulls, t, p, strict=True))
