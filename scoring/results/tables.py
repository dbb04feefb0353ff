"""A result's tables, and how a page shows one."""

from collections import Counter
from dataclasses import dataclass

from elicitation.instruments import Instrument
from elicitation.methods.labels import METHOD_LABELS
from elicitation.quality import FLAGS
from elicitation.tables import Column
from scoring.estimators import Table
from scoring.estimators.tables import Cell
from scoring.fitting import FitResult
from scoring.fitting.clusters import RESPONDENT
from scoring.fitting.intervals import state_figures
from scoring.results import words
from scoring.results.evidence import evidence_tables
from scoring.results.names import in_words, state_in_words
from scoring.results.sample import Sample
from scoring.results.scales import LATENT_NOTE, is_latent
from scoring.results.sources import sources_table
from scoring.valuesets.formulas import StateMeans

_MAX_ROWS = 60
_SMALLEST_P = 0.001
_STATE_COLUMNS = ("state", "upper anchor", "lower anchor")
# These hold what users typed, which is shown as it is.
_USERS_COLUMNS = (
    "wording",
    "answer",
    "question",
    "respondent",
    "category",
    "variable",
    "difference",
)
# Only a table's download has this column.
_FILES_COLUMN = "name in files"


@dataclass(frozen=True)
class Shown:
    """Each cell is its text, and whether it stands to the right. `key` names the download."""

    title: str
    head: list[tuple[str, bool]]
    rows: list[list[tuple[str, bool]]]
    note: str
    more: int
    key: str


def shown(table: Table, instrument: Instrument, key: str = "", *, whole: bool = False) -> Shown:
    """Without any column that is blank throughout, and with parameters by their labels."""
    rows = table.rows if whole else table.rows[:_MAX_ROWS]
    head, columns = [], []
    for name, cells in zip(table.columns, zip(*rows, strict=True), strict=False):
        if name == _FILES_COLUMN or all(cell in (None, "") for cell in cells):
            continue
        right = not any(isinstance(cell, str) for cell in cells)
        texts = [_cell_text(cell, name) for cell in cells]
        if name == "parameter":
            texts = [words.parameter_label(instrument, text) for text in texts]
        elif name == "figure":
            texts = [_heading(text) for text in texts]
        elif name in _STATE_COLUMNS:
            texts = [state_in_words(instrument, text) for text in texts]
        elif name in ("reason", "reasons"):
            texts = [
                _reasons_in_words(text, instrument, several=name == "reasons") for text in texts
            ]
        elif not right and name not in _USERS_COLUMNS:
            texts = [in_words(text, instrument) for text in texts]
        head.append((_heading(in_words(name, instrument)), right))
        columns.append([(text, right) for text in texts])
    lines = [list(line) for line in zip(*columns, strict=True)]
    more = len(table.rows) - len(rows)
    title, note = (in_words(text, instrument) for text in (table.title, table.note))
    return Shown(title, head, lines, note, more, key)


def _reasons_in_words(text: str, instrument: Instrument, *, several: bool) -> str:
    reasons = text.split(", ") if several else [text]
    return ", ".join(in_words(words.reason_label(each), instrument) for each in reasons)


def _heading(column: str) -> str:
    first, space, rest = column.partition(" ")
    if first in ("se", "sd"):
        return first.upper() + space + rest
    return column if len(first) == 1 else column[:1].upper() + column[1:]


def _cell_text(cell: Cell, column: str) -> str:
    if isinstance(cell, float):
        return (
            f"< {_SMALLEST_P}"
            if column.split(" ")[0] == "p" and cell < _SMALLEST_P
            else words.figure(cell)
        )
    return f"{cell:,}" if isinstance(cell, int) else cell or ""


def file_columns(table: Table) -> list[Column]:
    return [
        Column(name, "text" if any(isinstance(row[at], str) for row in table.rows) else "number")
        for at, name in enumerate(table.columns)
    ]


def result_tables(result: FitResult, sample: Sample) -> dict[str, Table]:
    """Every table with rows, by a key that suits an address. A model's own are `table-N`."""
    tables = {
        "parameters": _parameters(result),
        **dict(zip(["evidence"], evidence_tables(result), strict=False)),
        "uncertainty": sources_table(result),
        "left-out": _left_out(result),
        "reasons": _reasons(result),
        "excluded": excluded_table(result),
        "valued": _valued(sample, result.value_set.instrument),
        "sample": _traits(sample),
        **{f"table-{number}": table for number, table in enumerate(result.tables, start=1)},
    }
    return {key: table for key, table in tables.items() if table.rows}


def is_best_level(parameter: str) -> bool:
    return parameter.startswith("level:") and parameter.endswith(":1")


def _parameters(result: FitResult) -> Table:
    latent = is_latent(result.value_set)
    return Table(
        title="Parameters",
        columns=(
            "parameter",
            "estimate" + " (log odds)" * latent,
            "se",
            "lower",
            "upper",
            _FILES_COLUMN,
        ),
        rows=tuple(
            (row.parameter, row.estimate, row.se, row.lower, row.upper, row.parameter)
            for row in result.weights
            if row.estimate or not is_best_level(row.parameter)
        ),
        note=f"{LATENT_NOTE} " * latent + interval_note(result),
    )


def interval_note(result: FitResult) -> str:
    options, uncertainty = result.options, result.value_set.uncertainty
    cluster = uncertainty.cluster if uncertainty else options.cluster or RESPONDENT
    misfit = " Those of states also include the model's own error." * options.misfit
    if options.bootstrap:
        units = "the respondents" if cluster == RESPONDENT else f"the clusters by {cluster}"
        widened = " They are widened for the number of clusters." * (cluster != RESPONDENT)
        return (
            f"The 95% intervals are the percentiles of {options.bootstrap:,} bootstrap "
            f"resamples of {units}, with seed {options.seed}.{widened}{misfit}"
        )
    if any(row.lower is not None for row in result.weights):
        # The first release did not cluster every model's errors.
        clustered = f", clustered by {cluster}" * (uncertainty is not None)
        return f"The 95% intervals come from the standard errors{clustered}.{misfit}"
    if uncertainty:
        return "States have intervals, but the parameters need a bootstrap for theirs."
    return "This fit has no intervals. Fit again with a bootstrap to get them."


def single_problems(result: FitResult) -> Table:
    """Each level in its own words, with the utility of having that problem and no other."""
    instrument = result.value_set.instrument
    places = [
        (at, item, n) for at, item in enumerate(instrument.items) for n in range(2, item.worst + 1)
    ]
    if isinstance(result.value_set.formula, StateMeans):
        places = []
    scored = state_figures(result, [instrument.level_state(at, n) for at, _, n in places])
    latent = is_latent(result.value_set)
    figure = "latent loss" if latent else "score"
    return Table(
        title=f"The {figure} with one problem, and all else well",
        columns=("item", "level", "wording", figure + " (log odds)" * latent, "lower", "upper"),
        rows=tuple(
            (
                words.item_label(instrument, item.name),
                n,
                item.levels[n - 1],
                row.estimate,
                row.lower,
                row.upper,
            )
            for (_, item, n), row in zip(places, scored, strict=True)
        ),
    )


def _left_out(result: FitResult) -> Table:
    return Table(
        title="Valuations left out",
        columns=("reason", "valuations"),
        rows=tuple(result.counts.rows_left_out.items()),
        note="Each counts under its first reason. “Marked as excluded” covers respondents who "
        "refused or whom a researcher excluded, and single answers that were marked as wrong."
        * ("marked as excluded" in result.counts.rows_left_out),
    )


def _reasons(result: FitResult) -> Table:
    reasons = Counter(reason for one in result.exclusions for reason in one.reasons)
    reasons.update(dict.fromkeys(result.idle_flags, 0))
    return Table(
        title="Respondents left out, by reason",
        columns=("reason", "meaning", "respondents"),
        rows=tuple((reason, FLAGS.get(reason), count) for reason, count in reasons.most_common()),
        note="A respondent may have several reasons." * (reasons.total() > len(result.exclusions)),
    )


def excluded_table(result: FitResult) -> Table:
    return Table(
        title="Who was left out",
        columns=("respondent", "reasons", "valuations"),
        rows=tuple((one.respondent, ", ".join(one.reasons), one.rows) for one in result.exclusions),
    )


def _valued(sample: Sample, instrument: Instrument) -> Table:
    place = {name: at for at, name in enumerate(instrument.vignettes)}
    return Table(
        title="The states that were valued",
        columns=("state", "method", "upper anchor", "lower anchor", "valuations", "mean", "sd"),
        rows=tuple(
            (
                one.state,
                METHOD_LABELS[one.method],
                one.upper,
                one.lower,
                one.count,
                one.mean,
                one.sd,
            )
            for one in sorted(sample.valued, key=lambda one: place.get(one.state, len(place)))
        ),
        note="Values as they were fitted, unweighted: 0 at the lower anchor, 1 at the upper.",
    )


def _traits(sample: Sample) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for trait in sample.traits:
        name, total = words.readable(trait.name), sum(trait.counts.values())
        rows += [
            (name, text, n, f"{n / total:.0%}", None, None) for text, n in trait.counts.items()
        ]
        if trait.mean is not None:
            rows.append((name, None, None, None, trait.mean, trait.sd))
    return Table(
        title="The respondents who were fitted",
        columns=("question", "answer", "respondents", "share", "mean", "sd"),
        rows=tuple(rows),
    )
