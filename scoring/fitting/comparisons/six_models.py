"""Sintonen's (1995) comparison of six models for the 15D, on a study's own ratings."""

from collections.abc import Collection

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import InputError, Notice, Page, warning
from elicitation.valuations import Valuations
from scoring.estimators.options import OPTIONS, FitOptions
from scoring.estimators.problem import Estimate, NotIdentified
from scoring.estimators.tables import Cell, Table
from scoring.fitting.comparisons.own_health import own_health_tables
from scoring.fitting.comparisons.statistics import pearson
from scoring.fitting.comparisons.warnings import pooled_warnings
from scoring.fitting.diagnostics import order_notices
from scoring.fitting.preparation import prepare
from scoring.fitting.selection import in_order
from scoring.valuesets.formulas import Floats, Levels, StateMeans

_SIX = {
    "1: additive": FitOptions(model="additive"),
    "2: additive-levels": FitOptions(model="additive-levels"),
    "3: multiplicative, power 1.6": FitOptions(model="multiplicative", power=1.6),
    "4: multiplicative": FitOptions(model="multiplicative"),
    "5: multiplicative, power 2.29, worst 0.1": FitOptions(
        model="multiplicative", power=2.29, worst=0.1
    ),
    "6: multiplicative, worst 0.1": FitOptions(model="multiplicative", worst=0.1),
}
_STATES = 1000
_NEAR_FLOOR = 0.05
_CAUTION = (
    "Over as many as 15 dimensions k nears -1, and the multiplicative models crowd even moderate "
    "states at their floor, where they cannot tell better from worse. Sintonen (1995) kept to the "
    "additive models for this reason."
)


def compare_15d_models(
    instrument: Instrument, valuations: Valuations, options: FitOptions | None = None
) -> tuple[Table, ...]:
    """Fit all six, to the respondents and weights of `options`, and score the same states."""
    return fit_six_models(instrument, valuations, options or FitOptions(model="additive"))[0]


def fit_six_models(
    instrument: Instrument, as_given: Valuations, options: FitOptions, said: Collection[Notice] = ()
) -> tuple[tuple[Table, ...], list[Notice]]:
    """The tables, and the six fits' warnings beyond those that the main fit has `said`."""
    shared = {n: getattr(options, n) for n, option in OPTIONS.items() if option.part == "sample"}
    valuations = in_order(as_given, options)[0]
    fits: dict[str, Estimate] = {}
    lacking: dict[str, str] = {}
    by_model: dict[str, list[Notice]] = {}
    rows: list[Valuations] = []
    for label, own in _SIX.items():
        own = own.model_copy(update=shared)
        try:
            selection, problem = prepare(instrument, valuations, own, as_given=as_given)
            fits[label] = estimate = problem.estimate()
            rows.append(selection.rows)
        except NotIdentified as error:
            lacking[label] = f"not fitted; it needs {error.missing[0]}"
        except InputError as error:
            lacking[label] = f"not fitted; {Page().word_all(error.notices)}"
        if label in lacking:
            found = [warning("not-fitted", f"{lacking[label].removesuffix('.')}.")]
        else:
            found = [*selection.notices, *estimate.notices]
            found += order_notices(instrument, estimate, own)
        # Each of the six has its options fixed, so no option cures its warnings.
        by_model[label[0]] = [each.without_cures() for each in found if each not in said]
    if not fits:
        raise NotIdentified([f"for model {label}: {why}" for label, why in lacking.items()])
    notices = pooled_warnings(by_model, (), kind="compared", opening="In the comparison, model")
    labelled = {f"model {label[0]}": estimate for label, estimate in fits.items()}
    own_health, about_health = own_health_tables(instrument, rows[0], labelled)
    return (*_tables(instrument, fits, lacking), *own_health), [*notices, *about_health]


def _tables(
    instrument: Instrument, fits: dict[str, Estimate], lacking: dict[str, str]
) -> tuple[Table, ...]:
    worst = np.array([item.worst for item in instrument.items])
    even = np.minimum(np.arange(2, worst.max() + 1)[:, None], worst)
    scores = {label: _score(fit, _spread_of_states(worst)) for label, fit in fits.items()}
    floors = {label: _score(fit, even)[-1] for label, fit in fits.items()}
    rows_by_model: list[tuple[Cell, ...]] = []
    for label in _SIX:
        if label in lacking:
            rows_by_model.append((label, *[None] * 6, lacking[label]))
            continue
        score, floor = scores[label], floors[label]
        crowded = (score - floor < _NEAR_FLOOR * (1 - floor)).mean()
        figures = (floor, score.mean(), score.std(ddof=1), (score < 0).mean(), crowded)
        remark = "" if fits[label].scale == "life-death" else "0 is the all-worst state, not dead"
        rows_by_model.append((label, fits[label].parameters.get("k"), *figures, remark))
    numbers = tuple(f"model {label[0]}" for label in fits)
    by_level = np.transpose([_score(fit, even) for fit in fits.values()])
    return (
        Table(
            title="The six 15D models",
            columns=(
                *("model", "k", "all-worst", "mean", "sd"),
                *("share below 0", "share at the floor", "note"),
            ),
            rows=tuple(rows_by_model),
            note=f"Scores of {_STATES:,} states, from one problem to a problem on every dimension. "
            f"The floor is the lowest {_NEAR_FLOOR:.0%} of a model's range. {_CAUTION}",
        ),
        Table(
            title="Scores with every dimension at one level",
            columns=("level", *numbers),
            rows=tuple((level, *row) for level, row in enumerate(by_level, start=2)),
        ),
        Table(
            title="Correlations between the models' scores",
            columns=("model", *numbers),
            rows=tuple(
                (number, *(pearson(score, other) for other in scores.values()))
                for number, score in zip(numbers, scores.values(), strict=True)
            ),
        ),
    )


def _score(fit: Estimate, levels: Levels) -> Floats:
    assert not isinstance(fit.formula, StateMeans)
    return fit.formula.utilities(levels)


def _spread_of_states(worst: Levels) -> Levels:
    """Always the same states, in which every number of impaired dimensions is equally common."""
    rng = np.random.default_rng(0)
    order = rng.random((_STATES, len(worst))).argsort(axis=1)
    impaired = order <= np.arange(_STATES)[:, None] % len(worst)
    return np.where(impaired, rng.integers(2, worst + 1, size=order.shape), 1)
