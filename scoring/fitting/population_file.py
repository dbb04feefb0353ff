"""A population's shares, from a user's file.

Margins for raking have the columns `variable`, `category` and `share`. Cells have one column for
each variable, and `share`. A share may be a fraction, a percentage, or a `count`.
"""

import math
from collections import defaultdict

from elicitation.notices import InputError, Notice, remark, without_cures
from elicitation.tables import Table, clean, column_key, quoted, read_side_table
from elicitation.tables.reader import Source
from scoring.estimators.options import Margin
from scoring.fitting.population import folded

SHARE_HEADINGS = ("share", "percent", "proportion")
COUNT_HEADINGS = ("count", "population")
# Published shares are rounded, so they seldom add up exactly.
_ROUNDING = 0.02
POPULATION_HEADINGS = ("variable", "category", *SHARE_HEADINGS, *COUNT_HEADINGS)

Population = tuple[tuple[Margin, ...], tuple[Notice, ...]]


def read_population(source: Source, name: str | None = None) -> tuple[Margin, ...]:
    """For `FitOptions.population`, from a path or from the bytes of an upload called `name`."""
    return open_population(source, name)[0]


def open_population(source: Source, name: str | None = None) -> Population:
    """The same, with the notices. No cure names an option, since those are for the valuations."""
    with without_cures():
        return population_from_table(read_side_table(source, name, expect=POPULATION_HEADINGS))


def population_from_table(table: Table) -> Population:
    """Open the table with `expect=POPULATION_HEADINGS`. The notices include the table's own."""
    heading = next(
        (h for h in (*SHARE_HEADINGS, *COUNT_HEADINGS) if table.find(h) is not None), None
    )
    amount = None if heading is None else table.find(heading)
    variable, category = table.find("variable"), table.find("category")
    others = [i for i, text in enumerate(table.header) if i != amount and text]
    others = [i for i in others if i not in table.ignored]
    if amount is None or not others or (variable is None) != (category is None):
        raise table.error(
            None,
            None,
            "give the columns variable, category and share to rake to margins, or one column for "
            "each variable (such as sex and age) and share to weight by cell",
            code="missing-column",
        )
    found: dict[tuple[str, ...], dict[tuple[str, ...], float]] = defaultdict(dict)
    names: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for row, cells in table.rows():
        places = others if variable is None or category is None else [variable, category]
        labels = tuple(_label(table, row, cells, place) for place in places)
        columns = tuple(table.header[place] for place in places)
        if variable is not None:
            columns, labels = (names.setdefault(column_key(labels[0]), labels[0]),), labels[1:]
        labels = tuple(spellings.setdefault(folded(label), label) for label in labels)
        if labels in found[columns]:
            raise table.error(
                row, places[-1], f"{quoted(' × '.join(labels))} is listed twice; keep one row"
            )
        found[columns][labels] = _share(table, row, cells, amount)
    if not found:
        raise table.error(None, None, "there are no shares; add one row a category", code="no-rows")
    margins, notices = [], list(table.notices)
    for columns, shares in found.items():
        total = sum(shares.values())
        whole = min(abs(total - 1), abs(total / 100 - 1)) <= _ROUNDING
        if not whole and (heading in SHARE_HEADINGS or total < 1):
            raise table.error(
                None,
                None,
                f"the shares of {quoted(' × '.join(columns))} add up to {total:g}, not to 1 or "
                "100; list every category, or head the column 'count' for counts",
                code="shares-do-not-add-up",
            )
        if not any(math.isclose(total, exact) for exact in (1, 100)):
            text = (
                f"the figures for {quoted(' × '.join(columns))} add up to {total:,.10g}, and each "
                "was taken as its share of that"
            )
            notices.append(remark("shares-rescaled", text, place=table.at()))
        fractions = tuple(share / total for share in shares.values())
        margins.append(Margin(columns=columns, categories=tuple(shares), shares=fractions))
    return tuple(margins), tuple(notices)


def _label(table: Table, row: int, cells: list[str], place: int) -> str:
    if not (label := clean(cells[place])):
        raise table.error(row, place, "this is blank; fill in every row")
    return label


def _share(table: Table, row: int, cells: list[str], place: int) -> float:
    try:
        share = table.number(cells[place])
    except InputError as error:
        raise table.error(row, place, error) from error
    if share is None or not 1e-12 < share < 1e15:
        cure = "give a share above 0, or merge this category with another"
        raise table.error(row, place, f"{quoted(cells[place])} is not a share; {cure}")
    return share
