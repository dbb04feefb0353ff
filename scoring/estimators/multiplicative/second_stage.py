"""AQoL-7D's correction: a regression of the test states' observed losses on the model's.

    loss = stage2:model * the first stage's loss + the sum of stage2:DIMENSION * that dimension's D

The slopes come from least squares through the origin, on the test states' mean losses. The test of
bias then regresses the observed losses on these predictions, with a constant.

The regressors are themselves estimates, and the same respondents value many of the states, so the
usual least-squares errors would be too small. All errors and tests come from the bootstrap.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from elicitation.notices import Cure, InputError, Place, error, quoted, remark
from scoring.estimators.multiplicative.cautions import GIVE_WORST
from scoring.estimators.multiplicative.cells import Means
from scoring.estimators.multiplicative.design import Design
from scoring.estimators.multiplicative.function import (
    FIRST_STAGE_WORST,
    Parameters,
    complete,
    dimension_losses,
    first_stage_loss,
)
from scoring.estimators.problem import Estimate, NotIdentified, need
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats

_MIN_FOR_BIAS_TEST = 3
_EXACT_FIT = 1e-12
_TITLE = "Second stage and test of bias"
_UNTESTED = "second-stage-untested"
_USUAL_REFITS = 1000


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
        fewest = max(len(self._names) + 1, _MIN_FOR_BIAS_TEST)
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
        """The second stage's rows of the weights table, and the `worst` that it leads to."""
        slopes, line, *_ = self._fit(first, means, power)
        # In the all-worst state, every dimension's D is 1.
        worst = 1 - slopes[:, 0] * (1 - first["worst"]) - slopes[:, 1:].sum(axis=1)
        names = [*self._names, "bias:slope", "bias:intercept"]
        stage = dict(zip(names, [*slopes.T, *line.T], strict=True))
        return {"worst": worst, FIRST_STAGE_WORST: first["worst"]} | stage

    def check(self, parameters: dict[str, float]) -> None:
        if not np.isfinite([parameters[name] for name in (*self._names, "bias:slope")]).all():
            raise NotIdentified(
                [
                    f"test states that differ enough to tell {', '.join(self._names)} apart; "
                    "each dimension of the second stage must vary among them"
                ]
            )

    def reported(self, estimate: Estimate) -> Estimate:
        """The estimate with the second stage's table, in which nothing is tested yet."""
        text = (
            "The second stage has no standard errors or tests, since only a bootstrap gives them."
        )
        resamplable = len(self._design.cells.respondents) > 1
        cures = [Cure("bootstrap", _USUAL_REFITS, "To get them")] * resamplable
        return estimate.adding(remark(_UNTESTED, text, *cures), tables=[self._table(estimate, {})])

    def tested(self, estimate: Estimate, draws: Mapping[str, Floats]) -> Estimate:
        """A `reported` estimate, with the errors and tests that these refits give."""
        table = self._table(estimate, draws)
        return replace(
            estimate,
            tables=tuple(table if one.title == _TITLE else one for one in estimate.tables),
            notices=tuple(notice for notice in estimate.notices if notice.code != _UNTESTED),
        )

    def _table(self, estimate: Estimate, draws: Mapping[str, Floats]) -> Table:
        nulls = dict.fromkeys(self._names, 0.0) | {"bias:slope": 1.0, "bias:intercept": 0.0}
        df, rows = len(self._design.cells.respondents) - 1, []
        for name, null in nulls.items():
            value = estimate.parameters[name]
            se = float(draws[name].std(ddof=1)) if draws else np.nan
            t = (value - null) / se if se > _EXACT_FIT else np.nan
            rows.append((name, value, se, null, t, float(2 * special.stdtr(df, -abs(t)))))
        pseudo = 2 * len(self._split)
        return Table(
            title=_TITLE,
            columns=("parameter", "estimate", "se", "tested against", "t", "p"),
            rows=tuple(rows),
            note=f"Least squares on the mean losses of {len(self._states) - pseudo} test states"
            + (f" and {pseudo} pseudo-states, which add no independent evidence" * bool(pseudo))
            + ". Without bias, observed on predicted loss has a slope of 1 and an intercept of 0. "
            + (
                "The errors and tests come from the bootstrap, which refits both stages."
                if draws
                else "Errors and tests need a bootstrap."
            ),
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
        text = "a dimension called 'model' would clash with stage2:model; rename it"
        raise InputError(error("dimension-called-model", text))
    return list(dict.fromkeys(known[name.casefold()] for name in asked))


def _least_squares(x: Floats, y: Floats) -> Floats:
    """One regression for each leading index, over its finite rows; NaN where it has no answer."""
    usable = np.isfinite(y) & np.isfinite(x).all(axis=-1)
    x, y = np.where(usable[..., None], x, 0.0), np.where(usable, y, 0.0)
    solution = (np.linalg.pinv(x) @ y[..., None])[..., 0]
    determined = np.linalg.matrix_rank(x, tol=1e-9) == x.shape[-1]
    return np.where(determined[:, None], solution, np.nan)
