"""AQoL-7D's correction: a regression of the test states' observed losses on the model's.

The first stage gives a state the loss M, and each dimension its D. The second stage is

    linear:      loss = stage2:model * M + the sum of stage2:DIMENSION * D
    quadratic:   the same, plus stage2:model-squared * M^2
    cubic:       the same, plus stage2:model-cubed * M^3
    double-log:  ln(loss) = ln(stage2:model) + (stage2:exponent + the same sum) * ln(M)

Each is fitted by least squares to the test states' mean losses, and leaves full health at no loss.
The test of bias then regresses the observed losses on these predictions, with a constant.

The regressors are themselves estimates, and the same respondents value many of the states, so the
usual least-squares errors would be too small. All errors and tests come from the bootstrap.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, remark, warning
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
from scoring.estimators.multiplicative.stage_forms import Observations, Regression, parameter_names
from scoring.estimators.multiplicative.stage_tables import fit_table, forms_table
from scoring.estimators.problem import Estimate, NotIdentified, need
from scoring.estimators.tables import Table
from scoring.valuesets.formulas import Floats
from scoring.valuesets.parameters import SECOND_STAGE_TERMS

_MIN_FOR_BIAS_TEST = 3
_EXACT_FIT = 1e-12
_TITLE = "Second stage and test of bias"
_UNTESTED = "second-stage-untested"
_USUAL_REFITS = 1000
# A curve is extrapolated far if no test state has this share of the all-worst state's loss.
_WELL_COVERED = 0.75


class Correction:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._dimensions = _known_dimensions(design)
        self._form = design.options.second_stage_form
        self._names = parameter_names(self._form, self._dimensions)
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
        fit = Regression(self._form, self._observe(first, means, power))
        names = [*self._names, "bias:slope", "bias:intercept"]
        stage = dict(zip(names, [*fit.coefficients.T, *fit.bias_line.T], strict=True))
        return {"worst": fit.worst(first["worst"]), FIRST_STAGE_WORST: first["worst"]} | stage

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
        fit = Regression(self._form, self._observe(*self._first))
        worst = self._first[0]["worst"]
        tables = [self._table(estimate, {}), fit_table(fit), forms_table(fit, worst)]
        notices = remark(_UNTESTED, text, *cures), *self._curve_notices(fit, 1 - float(worst[0]))
        return estimate.adding(*notices, tables=tables)

    def _curve_notices(self, fit: Regression, worst_loss: float) -> Iterator[Notice]:
        if self._form == "linear":
            return
        seen, cure = fit.observations, Cure("second_stage_form", remove=True, lead="For a line")
        if dropped := int((np.isfinite(seen.observed) & ~fit.usable).sum()):
            text = (
                f"{dropped:,} of the second stage's states have no loss, and so no logarithm. "
                "The double-log form was fitted without them."
            )
            yield warning("no-logarithm", text, cure)
        if (reached := float(seen.modelled[fit.usable].max())) < _WELL_COVERED * worst_loss:
            text = (
                f"The test states' first-stage losses reach {reached:.2f}, and the all-worst "
                f"state's is {worst_loss:.2f}. Severe states' utilities therefore rest on the "
                "shape of the second stage's curve, and not on any valuation."
            )
            yield warning("curve-extrapolated", text, cure)
        grid = np.linspace(0, worst_loss, 101)
        curve = fit.predict(grid[None], np.zeros((1, len(grid), len(self._dimensions))))[0]
        if len(falling := np.flatnonzero(np.diff(curve) < 0)):
            text = (
                f"The second stage's curve turns down at a first-stage loss of "
                f"{grid[falling[0]]:.2f}, so that some worse states score higher."
            )
            yield warning("curve-turns-down", text, cure)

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
        if self._form == "double-log":  # At these values it leaves the first stage as it is.
            nulls |= {SECOND_STAGE_TERMS["model"]: 1.0, SECOND_STAGE_TERMS["exponent"]: 1.0}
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
                "Halves that share a state's loss lose too little when k is below 0, so they pull "
                "the slopes away from a first stage that is right. " * bool(pseudo)
            )
            + (
                "The errors and tests come from the bootstrap, which refits both stages."
                if draws
                else "Errors and tests need a bootstrap."
            ),
        )

    def held_out(self) -> Floats:
        """Each test state's utility by a second stage that saw neither it nor its halves."""
        return 1 - Regression(self._form, self._observe(*self._first)).left_out()[1]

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

    def _observe(self, first: Parameters, means: Means, power: Floats) -> Observations:
        design = self._design
        parts = dimension_losses(design.instrument, first, design.levels(self._states))
        modelled = first_stage_loss(first, parts)
        observed = design.test_losses(means, power)
        halves = modelled[len(observed) :].reshape(len(self._split), 2, len(power))
        with np.errstate(all="ignore"):
            shared = observed[self._split, None] * halves / halves.sum(axis=1, keepdims=True)
        tested = np.arange(len(observed))
        observed = np.concatenate([observed, shared.reshape(-1, len(power))])
        named = np.array([parts[name] for name in self._dimensions]).reshape(-1, *modelled.shape)
        parents = np.concatenate([tested, np.repeat(self._split, 2)]).astype(np.intp)
        return Observations(observed.T, modelled.T, named.T, parents)


def _known_dimensions(design: Design) -> list[str]:
    known = {name.casefold(): name for name in design.instrument.dimensions}
    asked = design.options.second_stage or ()
    for name in asked:
        if name.casefold() not in known:
            text = f"{quoted(name)} is not a dimension; choose from: {', '.join(known.values())}"
            raise InputError(error("unknown-dimension", text, place=Place(option="second_stage")))
    for name in design.instrument.dimensions:
        if f"stage2:{name}" in SECOND_STAGE_TERMS.values():
            text = f"a dimension called {quoted(name)} would clash with stage2:{name}; rename it"
            raise InputError(error("dimension-called-model", text))
    return list(dict.fromkeys(known[name.casefold()] for name in asked))
