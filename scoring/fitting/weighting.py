"""What a weighted fit says about its weights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elicitation.notices import Cure, Notice, quoted, remark, warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators.options import FitOptions
from scoring.valuesets.formulas import Floats

# Surveys seldom have a design effect above 3, so a larger one points to a faulty weight.
MAX_DESIGN_EFFECT = 3.0


def with_chosen_weights(valuations: Valuations, options: FitOptions) -> Valuations:
    if options.weights == "none":
        return replace(valuations, weight=np.ones(len(valuations)))
    return valuations


def with_unweighted_choices(rows: Valuations) -> Valuations:
    """Each choice counts once, and the values' weights get a mean of 1 over their respondents."""
    valued = rows.method != "choice"
    if not valued.any():
        return replace(rows, weight=np.ones(len(rows)))
    person = factorize(rows.respondent[valued])[1]
    mean = (np.bincount(person, rows.weight[valued]) / np.bincount(person)).mean()
    return replace(rows, weight=np.where(valued, rows.weight / mean, 1.0))


def effective_sample_size(weights: Floats) -> float:
    """Kish's: how many unweighted respondents would give a mean that is as precise."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def weight_notices(
    given: Floats, rows: Valuations, options: FitOptions, columns: Sequence[str]
) -> list[Notice]:
    """`given` has the fitted rows' weights from the `columns`, and `rows` those after raking."""
    if not options.population and (given == 1).all():
        return []
    person = factorize(rows.respondent)[1]
    own, raked = (np.bincount(person, each) / np.bincount(person) for each in (given, rows.weight))
    notices = []
    if (given != 1).any():
        headings = [quoted(name) for name in columns if name] or ["'weight'"]
        source = f"the column {' and '.join(headings)}"
        what = "Values, but not choices," if options.weights == "no-choices" else "Respondents"
        notices.append(remark("weighted", f"{what} are weighted by {source}. {_size(given, own)}"))
        notices += _outweighing(own, source)
    if options.population:
        margins = " and ".join(map(str, options.population))
        text = f"Respondents are weighted to the population's shares of {margins}."
        notices.append(remark("weighted-to-population", f"{text} {_size(rows.weight, raked)}"))
    return notices


def _size(by_row: Floats, by_respondent: Floats) -> str:
    effective = effective_sample_size(by_respondent)
    return (
        f"The weights run from {_number(by_row.min())} to {_number(by_row.max())}, and the "
        f"effective sample size is {effective:,.1f} of {len(by_respondent):,}."
    )


def _outweighing(weights: Floats, source: str) -> list[Notice]:
    people, effective = len(weights), effective_sample_size(weights)
    share = weights.max() / weights.sum()
    if people / effective <= MAX_DESIGN_EFFECT and (share <= 0.5 or people < 3):
        return []
    text = (
        f"A few weights outweigh the rest of the sample. The largest in {source}, "
        f"{_number(weights.max())}, gives one respondent {share:.0%} of the total, and the "
        f"{people:,} respondents count as only {effective:,.1f}. Check it for a slip or a code "
        "for a missing value."
    )
    return [warning("weight-outweighs-sample", text, Cure("weights", "none", "To fit unweighted"))]


def _number(weight: float) -> str:
    return f"{weight:,.0f}" if weight >= 1000 else f"{weight:.4g}"
