"""Whether a fit is too high or too low on average, and which option would cure that."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from elicitation.instruments import Instrument
from elicitation.notices import Cure, Notice, remark, warning
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, get_model, options_of
from scoring.estimators.problem import Estimate, Evidence, Problem
from scoring.fitting.preparation import trial_fit
from scoring.valuesets.formulas import Floats

#: A difference in utility of about 0.03 is commonly taken as the smallest that matters.
MAX_BIAS = 0.03
SIGNIFICANCE = 0.05
_ROUNDING = 1e-9
# The options that may cure a bias, each with the value that turns it on.
_REMEDIES: dict[str, object] = {"intercept": True, "second_stage": ()}


@dataclass(frozen=True)
class Bias:
    """The mean of predicted less observed over the states, with its t-test.

    `t` and `p` are NaN if there is one state, or if every state has the same error.
    """

    mean: float
    t: float
    p: float
    states: int

    @classmethod
    def of(cls, predicted: Floats, observed: Floats) -> "Bias":
        errors = (predicted - observed)[np.isfinite(observed)]
        sd = errors.std(ddof=1) if len(errors) > 1 else 0.0
        t = errors.mean() / sd * np.sqrt(len(errors)) if sd > _ROUNDING else np.nan
        return cls(errors.mean(), t, float(2 * stdtr(len(errors) - 1, -abs(t))), len(errors))

    @property
    def matters(self) -> bool:
        significant = self.states > 1 if np.isnan(self.p) else self.p < SIGNIFICANCE
        return significant and abs(self.mean) > MAX_BIAS

    def __str__(self) -> str:
        return f"{abs(self.mean):.3f} too {'high' if self.mean > 0 else 'low'}"


def expected_means(evidence: Evidence) -> tuple[Floats, Floats]:
    """The mean that the model expects of each state's values: as fitted, and with it left out."""
    if evidence.expected is None:
        return evidence.predicted, evidence.held_out
    left_out = evidence.expected_held_out
    return evidence.expected, evidence.held_out * np.nan if left_out is None else left_out


def bias_of(evidence: Evidence | None) -> Bias | None:
    """A censored model is judged by the means that it expects to be observed.

    Its own utilities lie below those by design, wherever values are censored.
    """
    if evidence is None or not np.isfinite(evidence.observed).any():
        return None
    predicted = evidence.predicted if evidence.expected is None else evidence.expected
    return Bias.of(predicted, evidence.observed)


def bias_of_fit(problem: Problem, estimate: Estimate) -> Bias | None:
    return bias_of(problem.evidence(estimate, held_out=False))


def cures_bias(instrument: Instrument, valuations: Valuations, options: FitOptions) -> bool:
    """Whether these options give a fit, and one without a bias that matters."""
    trial = trial_fit(instrument, valuations, options)
    bias = bias_of_fit(*trial) if trial else None
    return bias is not None and not bias.matters


def bias_warning(bias: Bias, *cures: Cure) -> Notice:
    test = "" if np.isnan(bias.p) else " (p < 0.001)" if bias.p < 0.001 else f" (p = {bias.p:.3f})"
    text = (
        f"The fit is biased: on average it puts the {bias.states:,} valued states {bias}, against "
        f"the respondents' own means{test}."
    )
    if not cures:
        text += " Compare it with another model before you use it."
    return warning("biased", text, *cures)


def bias_notices(
    instrument: Instrument, valuations: Valuations, options: FitOptions, evidence: Evidence | None
) -> list[Notice]:
    """An option is named as a cure only after a fit with it has come out unbiased."""
    if evidence is None or (bias := bias_of(evidence)) is None:
        return []
    if bias.matters:
        unused = options_of(get_model(options.model)).difference(options.chosen())
        cures = [
            Cure(name, lead="To remove the bias")
            for name, value in _REMEDIES.items()
            if name in unused and (name != "second_stage" or options.aggregate == "group")
            if cures_bias(instrument, valuations, options.model_copy(update={name: value}))
        ]
        return [bias_warning(bias, *cures)]
    if (apparent := Bias.of(evidence.predicted, evidence.observed)).matters:
        text = (
            f"On average the utilities lie {abs(apparent.mean):.3f} "
            f"{'above' if apparent.mean > 0 else 'below'} the respondents' means. That comes from "
            "censoring, by which a value at the end of the scale stands for lower ones too. "
            f"Allowing for it, the bias is {bias.mean:z.3f}."
        )
        return [remark("censoring-shifts-means", text)]
    return []
