"""A fit as a terminal shows it."""

from collections.abc import Iterator
from contextlib import contextmanager
from textwrap import fill
from typing import TextIO

from scoring.estimators import Table
from scoring.estimators.tables import Cell
from scoring.fitting import FitResult, Progress
from scoring.fitting.choosing.result import Comparison
from scoring.fitting.k_sentence import tell_from_minus_one
from scoring.results import choosing
from scoring.results.evidence import evidence_tables
from scoring.results.scales import is_latent
from scoring.results.sources import sources_table
from scoring.results.tables import excluded_table

_BAR = 30
_WIDTH = 100
_DECIMALS = 4
_MAX_ROWS = 60


@contextmanager
def progress_bar(stream: TextIO) -> Iterator[Progress | None]:
    """One line that is redrawn in place and wiped at the end; nothing in a pipe or a log."""
    if not stream.isatty():
        yield None
        return
    longest = 0

    def draw(stage: str, done: int, total: int) -> None:
        nonlocal longest
        line = f"{stage} [{'#' * (_BAR * done // total):<{_BAR}}] {done:,} of {total:,}"
        longest = max(longest, len(line))
        print(f"\r{line:<{longest}}", end="", file=stream, flush=True)

    try:
        yield draw
    finally:
        print(f"\r{'':<{longest}}\r", end="", file=stream, flush=True)


def report_text(result: FitResult) -> str:
    weights = result.weights_table()
    if is_latent(result.value_set):
        title = "Weights on a latent scale (log odds, not utilities)"
        weights = weights.model_copy(update={"title": title})
    parts = [table_text(weights, whole=True), fill(result.k_sentence, _WIDTH)]
    parts.append(summary_text(result))
    parts += map(table_text, further_tables(result))
    return "\n\n".join(part for part in parts if part)


def further_tables(result: FitResult) -> list[Table]:
    excluded = [excluded_table(result)] * bool(result.exclusions)
    sources = [sources_table(result)] * bool(result.sources)
    return [*evidence_tables(result), *sources, *result.tables, *excluded]


def summary_text(result: FitResult) -> str:
    counts = result.counts
    lines = [
        f"Fitted {result.options.model} to {counts.rows_fitted:,} of {counts.rows_given:,} "
        f"valuations, from {counts.respondents_fitted:,} of {counts.respondents_given:,} "
        "respondents."
    ]
    lines += [f"Left out: {rows:,} ({reason})." for reason, rows in counts.rows_left_out.items()]
    reasons = [reason for one in result.exclusions for reason in one.reasons]
    lines += [f"Respondents left out: {reasons.count(r):,} ({r})." for r in sorted(set(reasons))]
    lines += [f"Respondents left out: 0 ({name})." for name in result.idle_flags]
    if refits := result.bootstrap:
        lines.append(
            f"95% intervals from {refits.requested - refits.failed:,} bootstrap refits, "
            f"with seed {refits.seed}."
        )
    if result.value_set.simulated:
        lines.append("These valuations are simulated.")
    return "\n".join(lines)


def comparison_text(comparison: Comparison, population: str) -> str:
    """The options come last, since they are long. Likelihoods stand only beside their like."""
    errors = ("left_out_mae", "mae", "rmse", "bias")
    shown = ("model", "parameters", *errors, "inconsistencies", "worst", "options")
    places = [choosing.COMPARISON_COLUMNS.index(name) for name in shown]
    rows = enumerate(choosing.comparison_rows(comparison, population), start=1)
    ranking = Table(
        title="The candidates, best first",
        columns=("rank", *shown),
        rows=tuple((rank, *(row[place] for place in places)) for rank, row in rows),
        note=choosing.RANKING_NOTE,
    )
    criteria = [table_text(table, whole=True) for table in choosing.criteria_tables(comparison)]
    parts = [table_text(ranking, whole=True), *criteria]
    parts += [fill(choosing.CRITERIA_NOTE, _WIDTH)] * bool(criteria)
    return "\n\n".join([*parts, comparison_summary(comparison)])


def comparison_summary(comparison: Comparison) -> str:
    lines = [
        f"Not fitted: {model}. Missing: {lack}" for model, lack in comparison.unsupported.items()
    ]
    if comparison.agreement:
        lines.append(choosing.agreement_sentence(comparison.agreement))
    lines.append(choosing.recommendation(comparison))
    return "\n".join(fill(line, _WIDTH, subsequent_indent="  ") for line in lines)


def table_text(table: Table, *, whole: bool = False) -> str:
    """Texts to the left and numbers to the right, leaving out any column that is all blank."""
    rows = table.rows if whole else table.rows[:_MAX_ROWS]
    columns = []
    for heading, cells in zip(table.columns, zip(*rows, strict=True), strict=False):
        if any(cell is not None for cell in cells):
            texts = [heading, *map(_cell_text, cells)]
            pad = str.ljust if any(isinstance(cell, str) for cell in cells) else str.rjust
            width = max(map(len, texts))
            columns.append([pad(text, width) for text in texts])
    lines = [table.title, *("  ".join(line).rstrip() for line in zip(*columns, strict=True))]
    if more := len(table.rows) - len(rows):
        lines.append(f"and {more:,} more rows, which --tables FOLDER saves")
    return "\n".join([*lines, fill(table.note, _WIDTH)]).rstrip()


def _cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return tell_from_minus_one(cell, _DECIMALS)
    text = "" if cell is None else str(cell)
    return "".join(letter if letter.isprintable() else " " for letter in text)
