"""One fit for each subgroup, compared as Sintonen (1995) compared his samples."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import InputError, Notice, Page, Place, error, quoted, warning
from elicitation.valuations import Valuations
from elicitation.valuations.table import factorize
from scoring.estimators import FitOptions, get_model
from scoring.estimators.problem import Estimate
from scoring.estimators.tables import Cell, Table
from scoring.fitting.bias import bias_of, bias_warning
from scoring.fitting.comparisons.statistics import pearson, regress, spearman, tukey
from scoring.fitting.comparisons.warnings import pooled_warnings
from scoring.fitting.diagnostics import order_notices
from scoring.fitting.population import background
from scoring.fitting.sampling import Sampling
from scoring.fitting.uncertainty import assess
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Floats

MAX_GROUPS = 20
_MAX_TESTS_SHOWN = 100
_ABOUT_CLUSTERS = ("clusters-differ", "clusters-ignored")
_LATENT = (
    " These are latent losses in log odds, not utilities. A group that chooses more consistently "
    "has larger ones throughout, so compare their order and not their size."
)
# The sets of weights that are compared, by the first part of their parameters' names.
_SETS = {
    "level": "level losses",
    "weight": "weights",
    "bottom-weight": "bottom weights",
    "state": "state means",
}


def split(rows: Valuations, column: str) -> dict[str, Valuations]:
    """The rows by group; those with no group go in none."""
    texts, place = factorize(background(rows, column, "by"))
    names = sorted({text.strip() for text in texts} - {""}, key=_natural)
    if not 2 <= len(names) <= MAX_GROUPS:
        text = (
            f"2 to {MAX_GROUPS} groups can be compared, but the fitted rows have {len(names):,} in "
            f"the column {quoted(column)}; choose another column, or add one that bands its values"
        )
        raise InputError(error("group-count", text, place=Place(option="by")))
    labels = np.array([text.strip() for text in texts], dtype=object)[place]
    return {name: rows.select(labels == name) for name in names}


@dataclass(frozen=True)
class GroupFit:
    """A group's value set, which has no name or source yet, and the notices of its own fit."""

    value_set: ValueSet
    rows: Valuations
    converged: bool
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Groups:
    """`notices` are the groups' warnings, beyond those of the whole sample's fit."""

    fits: Mapping[str, GroupFit] = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    notices: tuple[Notice, ...] = ()


def compare_groups(
    instrument: Instrument, rows: Valuations, options: FitOptions, said: Collection[Notice] = ()
) -> Groups:
    """Fit each group of the option `by`. The whole sample's fit has `said` some things already."""
    if (column := options.by) is None:
        return Groups()
    groups = split(rows, column)
    fits, estimates, by_group, notices = {}, {}, {}, []
    if blank := len(rows) - sum(len(group) for group in groups.values()):
        text = f"{blank:,} of the rows have no {column}, and are in none of the groups."
        notices.append(warning("no-group", text))
    for name, group in groups.items():
        try:
            estimates[name], fits[name] = _fit_group(instrument, group, options)
        except InputError as fault:
            reason = " ".join(Page().word_all(fault.notices).split())
            text = f"The group {quoted(name)} could not be fitted on its own. {reason}"
            notices.append(warning("group-not-fitted", text))
            continue
        # The bootstrap refits the whole sample only, so it cures nothing in a group.
        own = fits[name].notices
        by_group[quoted(name)] = [n if n in said else n.without_cures("bootstrap") for n in own]
    notices += pooled_warnings(by_group, said, kind="group", opening=f"For {column}")
    tables = (_weights(column, groups, estimates), _agreement(estimates), _differences(groups))
    return Groups(fits, tuple(table for table in tables if table.rows), tuple(notices))


def _fit_group(
    instrument: Instrument, rows: Valuations, options: FitOptions
) -> tuple[Estimate, GroupFit]:
    problem = get_model(options.model).prepare(instrument, rows, options)
    estimate = problem.estimate()
    used = set(problem.respondents)
    rows = rows.select(np.array([name in used for name in rows.respondent], dtype=bool))
    evidence = problem.evidence(estimate, held_out=options.misfit)
    sampling = Sampling(instrument, problem, estimate, seed=options.seed or 0)
    own = [*estimate.notices, *order_notices(instrument, estimate, options)]
    if (bias := bias_of(evidence)) and bias.matters:
        own.append(bias_warning(bias))
    options = options.model_copy(update={"bootstrap": 0})
    try:
        found = assess(sampling, rows, options, evidence)
        # What the clusters do is said once, of the whole sample.
        own += [each for each in found.notices if each.code not in _ABOUT_CLUSTERS]
    except InputError as fault:
        plain = options.model_copy(update={"cluster": None, "misfit": False})
        found = assess(sampling, rows, plain, evidence)
        reason = Page().word_all(fault.notices).removesuffix(".")
        text = f"Its errors are by respondent, and for sampling alone, because {reason}."
        own.append(warning("plain-errors", text))
    return found.estimate, GroupFit(found.value_set, rows, estimate.converged, tuple(own))


def weights_title(column: str) -> str:
    return f"Weights by {column}"


def _weights(column: str, groups: Mapping[str, Valuations], fits: Mapping[str, Estimate]) -> Table:
    people = {name: len(set(group.respondent.tolist())) for name, group in groups.items()}
    rows: list[tuple[Cell, ...]] = []
    for parameter in dict.fromkeys(name for fit in fits.values() for name in fit.parameters):
        if not _is_best_level(parameter):
            pairs = ((fit.parameters, fit.standard_errors) for fit in fits.values())
            rows.append((parameter, *(part.get(parameter) for pair in pairs for part in pair)))
    return Table(
        title=weights_title(column),
        columns=("parameter", *(text for name in fits for text in (name, f"se ({name})"))),
        rows=tuple(rows),
        note=f"Respondents: {'; '.join(f'{name}, {count:,}' for name, count in people.items())}."
        + _LATENT * any(fit.scale == "latent" for fit in fits.values()),
    )


def _agreement(fits: Mapping[str, Estimate]) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for (first, one), (second, other) in combinations(fits.items(), 2):
        for prefix, words in _SETS.items():
            pairs = [
                (value, other.parameters[name])
                for name, value in one.parameters.items()
                if name.startswith(f"{prefix}:") and name in other.parameters
                # The ends of a scale are the same by definition, and would feign agreement.
                if not (prefix == "level" and value == other.parameters[name] and value in (0, 1))
            ]
            if len(pairs) < 3:
                continue
            y, x = np.array(pairs).T
            line = regress(y, x)
            figures = (pearson(x, y), spearman(x, y), line.intercept, line.slope)
            rows.append((words, first, second, len(x), *figures, line.intercept_p, line.slope_p))
    return Table(
        title="Agreement between the groups",
        columns=(
            *("set", "first", "second", "weights", "Pearson's r", "Spearman's rho"),
            *("intercept", "slope", "p (intercept 0)", "p (slope 1)"),
        ),
        rows=tuple(rows),
        note="The line is the first group's weights regressed on the second's. Groups that agree "
        "have correlations near 1, an intercept near 0 and a slope near 1.",
    )


def _differences(groups: Mapping[str, Valuations]) -> Table:
    """Tukey's test on each thing that was valued, with one value a respondent."""
    valued: dict[tuple[str, ...], dict[str, tuple[Floats, Floats]]] = defaultdict(dict)
    for name, rows in groups.items():
        rows = rows.select(rows.method != "choice")
        person = factorize(rows.respondent)[1]
        places: dict[tuple[str, str, str, str], list[int]] = defaultdict(list)
        for place, task in enumerate(
            zip(rows.method, rows.state, rows.lower, rows.upper, strict=True)
        ):
            places[task].append(place)
        for task, which in places.items():
            own = np.unique(person[which], return_inverse=True)[1]
            count = np.bincount(own)
            value, weight = (np.bincount(own, x[which]) / count for x in (rows.value, rows.weight))
            valued[task][name] = (value, weight)
    tests: list[tuple[float, tuple[Cell, ...]]] = []
    for (method, state, lower, _), samples in sorted(valued.items()):
        names = list(samples)
        label = state if lower == DEAD or method == "importance" else f"{state} against {lower}"
        for i, j, one, other, p in tukey(list(samples.values())) if len(names) > 1 else ():
            if np.isfinite(p):
                tests.append((p, (method, label, names[i], names[j], one, other, one - other, p)))
    tests.sort(key=lambda test: test[0])
    note = (
        f"{sum(p < 0.05 for p, _ in tests):,} of {len(tests):,} comparisons have p below 0.05. "
        "Each p allows for the number of groups but not of states, and takes the groups to be "
        "different people."
    )
    if len(tests) > _MAX_TESTS_SHOWN:
        note += f" These are the {_MAX_TESTS_SHOWN} with the smallest p."
    return Table(
        title="Differences between the groups (Tukey's test)",
        columns=(
            *("method", "valued", "first", "second"),
            *("first mean", "second mean", "difference", "p"),
        ),
        rows=tuple(row for _, row in tests[:_MAX_TESTS_SHOWN]),
        note=note,
    )


def _is_best_level(parameter: str) -> bool:
    return parameter.startswith("level:") and parameter.endswith(":1")


def _natural(name: str) -> tuple[int, str]:
    """Whole numbers in their order, before any words."""
    return (len(name), name) if name.isdecimal() else (10**6, name.casefold() + name)
