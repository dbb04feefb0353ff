"""A comparison of models in words, tables and pictures."""

import shlex

from elicitation import charts
from elicitation.charts import Chart
from scoring.estimators import Table
from scoring.estimators.options import OPTIONS
from scoring.estimators.tables import Cell
from scoring.fitting.choosing.result import Agreement, Candidate, Comparison
from scoring.results import words
from scoring.results.options import flags_of, option_summary

#: The columns of the command's table. Users' scripts rely on the first twelve.
COMPARISON_COLUMNS = (
    *("model", "options", "parameters", "loglik", "aic", "bic"),
    *("mae", "rmse", "left_out_mae", "bias", "inconsistencies", "worst"),
    *("likelihood_of", "warnings"),
)
RANKING_NOTE = (
    "Errors are mean absolute differences from the states' means. A censored model is judged by "
    "the means that it expects to be observed. Inconsistencies are pairs of levels out of order, "
    "and terms that are gains."
)
CRITERIA_NOTE = (
    "Lower is better, but only between likelihoods of the same data. AIC and BIC judge the fit to "
    "single answers, and so reward a good account of their spread even where the states' means "
    "are no better predicted."
)


def own_options(comparison: Comparison, candidate: Candidate) -> str:
    """The options that set this candidate apart, in a few words."""
    names = [name for name in OPTIONS if name == "most" or name not in comparison.shared]
    return option_summary(candidate.options, names)


def describe(comparison: Comparison, candidate: Candidate) -> str:
    label, options = words.model_label(candidate.options.model), own_options(comparison, candidate)
    return f"{label} ({options})" if options else label


def comparison_rows(comparison: Comparison, population: str = "") -> list[tuple[Cell, ...]]:
    """One row a candidate, under `COMPARISON_COLUMNS`. `population` is the file of any shares."""
    return [
        (
            one.options.model,
            shlex.join(flags_of(one.options, population)),
            *(getattr(one, name) for name in COMPARISON_COLUMNS[2:-1]),
            ";".join(dict.fromkeys(notice.code for notice in one.warnings)),
        )
        for one in comparison.candidates
    ]


def recommendation(comparison: Comparison, verdict: str = "is recommended") -> str:
    """Why the first candidate is first."""
    first, *others = comparison.candidates
    opening = f"{describe(comparison, first)} {verdict}"
    if not others:
        return f"{opening}, because it is the only candidate that these data support."
    standing = (first.converged, first.scale, first.inconsistencies > 0)
    peers = [c for c in others if (c.converged, c.scale, c.inconsistencies > 0) == standing]
    among = f"among all {len(peers) + 1} candidates"
    if len(peers) < len(others):
        among = f"among the {len(peers) + 1} candidates that {_merits(comparison, plural=True)}"
    if not peers and comparison.ranked_by != "nothing":
        said = f"{opening}, because it is the only candidate that {_merits(comparison)}."
    elif comparison.ranked_by == "left-out error":
        said = (
            f"{opening} because, {among}, it best predicts a state that it has not seen: its "
            f"left-out error is {words.figure(first.left_out_mae or 0)}, over "
            f"{words.counted(comparison.left_out_states, 'state')}."
        )
    elif comparison.ranked_by == "bic":
        said = (
            f"{opening} because no state can be left out to test the candidates and, {among}, it "
            f"has the lowest BIC for the {first.likelihood_of}."
        )
    else:
        said = (
            f"{opening} only as the usual model for such a design, because no state can be left "
            "out to test the candidates. To test them, value more states with several problems."
        )
    if first.inconsistencies:
        said += " Even so, it has levels out of order."
    return " ".join(filter(None, [said, _about_close(first, peers)]))


def _merits(comparison: Comparison, *, plural: bool = False) -> str:
    """What the first candidate has that some others lack."""
    first, everyone, s = comparison.recommended, comparison.candidates, "" if plural else "s"
    merits = {
        "converged": any(one.converged != first.converged for one in everyone),
        f"give{s} utilities" if first.scale == "life-death" else f"give{s} scores": any(
            one.scale != first.scale for one in everyone
        ),
        f"keep{s} every level in order": not first.inconsistencies
        and any(one.inconsistencies for one in everyone),
    }
    return " and ".join(merit for merit, rare in merits.items() if rare)


def _about_close(first: Candidate, peers: list[Candidate]) -> str:
    close = [one for one in peers if one.close]
    worst = [one.worst for one in (first, *close) if one.worst is not None]
    if not close or not worst:
        return ""
    return (
        f"The data hardly tell it from {words.counted(len(close), 'other')}, whose left-out error "
        "is within one standard error of its own. Between them all, the all-worst state runs from "
        f"{words.figure(min(worst))} to {words.figure(max(worst))}."
    )


def ranking_table(comparison: Comparison) -> Table:
    return Table(
        title="The candidates, best first",
        columns=(
            *("rank", "model", "options", "parameters", "left-out error", "error", "bias"),
            *("inconsistencies", "all-worst state"),
        ),
        rows=tuple(
            (
                rank,
                words.model_label(one.options.model),
                own_options(comparison, one),
                *(one.parameters, one.left_out_mae, one.mae, one.bias),
                *(one.inconsistencies, one.worst),
            )
            for rank, one in enumerate(comparison.candidates, start=1)
        ),
        note=RANKING_NOTE,
    )


def criteria_tables(comparison: Comparison) -> list[Table]:
    """A table for each set of data that two or more likelihoods share, so that no others meet."""
    by_data: dict[str, list[tuple[int, Candidate]]] = {}
    for rank, one in enumerate(comparison.candidates, start=1):
        if one.likelihood_of:
            by_data.setdefault(one.likelihood_of, []).append((rank, one))
    return [
        Table(
            title=f"Likelihoods of the {data}",
            columns=("rank", "candidate", "parameters", "log likelihood", "AIC", "BIC"),
            rows=tuple(
                (rank, describe(comparison, one), one.parameters, one.loglik, one.aic, one.bic)
                for rank, one in sorted(group, key=lambda entry: entry[1].bic or 0)
            ),
        )
        for data, group in by_data.items()
        if len(group) > 1
    ]


def agreement_sentence(agreement: Agreement) -> str:
    verdict = (
        "A hybrid takes the two to be proportional, so the states should lie near a straight line."
        if agreement.agrees
        else "They disagree, so a hybrid would blend two different things."
    )
    return (
        f"Over {words.counted(len(agreement.points), 'state')}, the losses by trade-off and by "
        f"choice correlate at {words.figure(agreement.correlation)}. {verdict}"
    )


def agreement_chart(agreement: Agreement) -> Chart:
    return charts.scatter(
        "Trade-offs against choices",
        agreement.points,
        label="State",
        x_label="Loss by the choices alone (log odds)",
        y_label="Mean trade-off value",
    )
