"""Where a fit's uncertainty comes from: respondents, their clusters, and the model."""

import math
from itertools import accumulate, pairwise

from elicitation import charts
from elicitation.charts import Chart
from scoring.estimators import Table, get_model
from scoring.fitting import FitResult
from scoring.fitting.clusters import MIN_CLUSTERS
from scoring.fitting.result import Sources, StateSources
from scoring.results import words
from scoring.results.scales import is_latent, scale_of

_LONGEST_CODE_SHOWN = 8


def _errors(sources: Sources, state: StateSources) -> dict[str, float]:
    """The standard error from each source that is known."""
    found = {"respondents": state.respondents}
    if sources.column:
        found[_plural(sources.column)] = state.clusters or 0.0
    if sources.misfit:
        found["the model"] = sources.misfit.sd
    return found


def _plural(column: str) -> str:
    return "interviewers" if "interviewer" in column.casefold() else f"clusters by {column}"


def _figure(result: FitResult, state: StateSources) -> float:
    return 1 - state.utility if is_latent(result.value_set) else state.utility


def sources_table(result: FitResult) -> Table:
    title = "Where the uncertainty comes from"
    if (sources := result.sources) is None:
        return Table(title=title, columns=(), rows=())
    errors = [_errors(sources, state) for state in sources.states]
    return Table(
        title=title,
        columns=(
            "state",
            scale_of(result.value_set).figure.lower(),
            *(f"se from {name}" for name in errors[0]),
            "se in all",
        ),
        rows=tuple(
            (state.state, _figure(result, state), *own.values(), math.hypot(*own.values()))
            for state, own in zip(sources.states, errors, strict=True)
        ),
        note=" ".join(["The squares of the standard errors add up.", *sources_caveats(result)]),
    )


def sources_sentence(result: FitResult) -> str:
    """What the sources do to the most severe of the states."""
    if (sources := result.sources) is None:
        return ""
    state = next((s for s in reversed(sources.states) if s.respondents > 1e-7), sources.states[0])
    errors = _errors(sources, state)
    total = math.hypot(*errors.values())
    is_worst = state.state == result.value_set.instrument.worst
    opening = (
        f"The standard error of {'the all-worst state' if is_worst else state.state} is "
        f"{words.figure(state.respondents)} from the choice of respondents"
    )
    if len(errors) == 1 or not total:
        return f"{opening}."
    shares = [f"{name} {(se / total) ** 2:.0%}" for name, se in errors.items()]
    return (
        f"{opening} alone, and {words.figure(total)} in all. The shares of its variance are: "
        f"{', '.join(shares)}."
    )


def sources_caveats(result: FitResult) -> list[str]:
    """Which sources the fit's own intervals include, and which are unknown or rough."""
    if (sources := result.sources) is None:
        return []
    options, clusters = result.options, _plural(sources.column)
    known = {"respondents": True}
    if sources.column:
        known[clusters] = options.cluster == sources.column
    if sources.misfit:
        known["the model's own error"] = options.misfit
    said = f"This fit's intervals for states allow for {_listed([n for n in known if known[n]])}"
    left_out = [name for name in known if not known[name]]
    lines = [f"{said}, but not for {' or '.join(left_out)}." if left_out else f"{said}."]
    if not sources.column:
        lines.append("The interviewers' part is unknown, since the data name fewer than two.")
    elif sources.clusters < MIN_CLUSTERS:
        lines.append(f"With only {sources.clusters} {clusters}, their part is rough.")
    if (misfit := sources.misfit) and not misfit.sd:
        lines.append(
            f"The model misses the {misfit.states:,} left-out states by no more, on the whole, "
            "than sampling explains."
        )
    elif misfit:
        lines.append(
            f"With the model's own error, 95% intervals cover {misfit.covered:.0%} of the means of "
            f"{misfit.states:,} left-out states, and without it {misfit.covered_without:.0%}."
        )
    elif get_model(options.model).given(options).predicts_values:
        lines.append("The model's part is unknown, since too few states can be left out.")
    return lines


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def sources_charts(result: FitResult) -> list[Chart]:
    """Each part of a bar is what its source adds to the standard error of those before it."""
    if (sources := result.sources) is None:
        return []
    rows = []
    for state in sources.states:
        so_far = accumulate(_errors(sources, state).values(), math.hypot, initial=0.0)
        figure = f"{_figure(result, state):z.2f}".replace("-", "−")
        name = f"{state.state} ({figure})" if len(state.state) <= _LONGEST_CODE_SHOWN else figure
        rows.append((name, [after - before for before, after in pairwise(so_far)]))
    first, *others = _errors(sources, sources.states[0])
    chart = charts.stacked_bars(
        "Uncertainty, from mild to severe states",
        rows,
        parts=[f"From {first}", *(f"Added by {name}" for name in others)],
        label=f"State ({scale_of(result.value_set).figure.lower()})",
        value_label="Standard error",
    )
    return [chart]
