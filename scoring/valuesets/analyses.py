"""What a scored file shows: its distribution, profiles, norms and QALYs, as tables and charts."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass
from datetime import UTC, date, datetime
from functools import partial

import numpy as np

from elicitation import charts
from elicitation.notices import InputError
from elicitation.tables import Column, clean, is_missing, quoted
from scoring.valuesets.answers import dimensions_scored
from scoring.valuesets.qalys import DAYS_A_YEAR, in_years, qalys
from scoring.valuesets.scored import ScoredTable
from scoring.valuesets.summaries import NOT_GIVEN, Summary, bands, norms, summarise

# How many of each make a year.
UNITS = {"days": DAYS_A_YEAR, "weeks": DAYS_A_YEAR / 7, "months": 12, "years": 1}
DATE_ORDERS = {"year-first": (), "day-first": ("%d %m %Y",), "month-first": ("%m %d %Y",)}

_PLAIN_DATES = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d%b%Y")
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}:\d\d.*")
_SUMMARY = [Column("n", "integer"), *(Column(name, "number") for name in Summary._fields[1:])]
_BARS_DRAWN = 40


@dataclass(frozen=True)
class Analysis:
    """A table to download, with its pictures, and a summary of its main figure."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[object]]
    charts: Sequence[charts.Chart]
    summary: Summary


class ScoredFile:
    """Every row's scores, with the input columns at the `kept` positions."""

    def __init__(self, scored: ScoredTable, kept: Sequence[int] = ()) -> None:
        self.table, self.value_set = scored.table, scored.value_set
        self.cells: dict[int, list[str]] = {position: [] for position in kept}
        blocks = []
        for columns, scores in scored.blocks():
            blocks.append((np.array(scores.numbers), scores.levels))
            for position, cells in self.cells.items():
                cells += columns[position]
        if not blocks:
            raise InputError(f"{self.table.name}: it has headings but no answers; add some rows")
        self.utility, *self.disutilities = np.concatenate([b[0] for b in blocks], axis=1)
        levels = np.concatenate([b[1] for b in blocks])
        self.levels = levels[levels.any(axis=1) & ~np.isnan(self.utility)]

    def _numbers(self, position: int, read: Callable[[str], float | None]) -> list[float]:
        meaning: dict[str, float] = {}
        for cell in dict.fromkeys(self.cells[position]):
            try:
                number = None if is_missing(cell) else read(clean(cell))
            except InputError as error:
                row = next(row for row, cells in self.table.rows() if cells[position] == cell)
                raise self.table.error(row, position, error) from None
            meaning[cell] = math.nan if number is None else number
        return [meaning[cell] for cell in self.cells[position]]

    def _names(self, position: int) -> list[str]:
        names = {c: "" if is_missing(c) else clean(c) for c in set(self.cells[position])}
        return [names[cell] for cell in self.cells[position]]

    def distribution(self) -> Analysis:
        summary = summarise(self.utility)
        chart = charts.histogram(
            "Distribution of the utilities", self.utility, label="Utility", count_label="Rows"
        )
        return Analysis(_SUMMARY, [summary], [chart], summary)

    def profile(self) -> Analysis:
        """The share of scored rows at each level of each item."""
        instrument, levels = self.value_set.instrument, self.levels
        most = max((item.worst for item in instrument.items), default=0)
        columns = [Column("dimension"), Column("item"), Column("n", "integer")]
        columns += [Column(f"percent_level_{n + 1}", "number") for n in range(most)]
        if not len(levels):
            return Analysis(columns, [], [], Summary(0))
        rows = []
        for at, item in enumerate(instrument.items):
            shares = 100 * np.bincount(levels[:, at], minlength=item.worst + 1)[1:] / len(levels)
            beyond = [None] * (most - item.worst)
            rows.append([item.dimension, item.name, len(levels), *shares.tolist(), *beyond])
        troubled = [
            charts.Bar(name, 100 * float((levels[:, positions] > 1).any(axis=1).mean()))
            for name, positions in instrument.dimensions.items()
        ]
        draw = partial(charts.bars, label="Dimension")
        drawn = [draw("Any problem, by dimension", troubled, value_label="% of scored rows")]
        if names := dimensions_scored(self.value_set):
            means = list(map(_bar, names, map(summarise, self.disutilities)))
            title = "Mean disutility by dimension, with 95% intervals"
            drawn.append(draw(title, means, value_label="0 is best, 1 is worst"))
        return Analysis(columns, rows, drawn, Summary(len(levels)))

    def norms(self, banded: int | None, starts: Sequence[int], plain: Sequence[int]) -> Analysis:
        """By the bands of one numeric column, if any, and by the values of the others."""
        positions, groups = [*plain], [[n or NOT_GIVEN for n in self._names(at)] for at in plain]
        if banded is not None:
            positions.insert(0, banded)
            groups.insert(0, bands(self._numbers(banded, self.table.number), starts))
        found, everyone = norms(self.utility, groups), summarise(self.utility)
        headings = [self.table.header[at] for at in positions]
        rows = [[*key, *summary] for key, summary in found.items()]
        rows.append([*["all"] * len(positions), *everyone])
        means = [_bar(", ".join(key), summary) for key, summary in found.items()]
        title = f"Mean utility by {' and '.join(headings)}, with 95% intervals"
        chart = charts.bars(title, means, label="Group", value_label="Mean utility")
        drawn = [chart] if len(means) <= _BARS_DRAWN else []
        return Analysis([*map(Column, headings), *_SUMMARY], rows, drawn, everyone)

    def qalys(
        self, person: int, time: int, unit: str, discount: float, group: int | None = None
    ) -> Analysis:
        """`unit` is one of UNITS or DATE_ORDERS. `group` is a column such as the trial's arm."""
        if self.value_set.scale != "life-death":
            raise InputError("Dead is not on this value set's scale, so it cannot make QALYs.")
        if unit in UNITS:
            years = [number / UNITS[unit] for number in self._numbers(time, self.table.number)]
        else:
            years = self._numbers(time, lambda text: in_years(read_date(text, unit)))
        people = self._names(person)
        if "" in people:
            row = next(row for row, cells in self.table.rows() if is_missing(cells[person]))
            raise self.table.error(row, person, "the person is blank; name one, or remove the row")
        results = qalys(people, years, self.utility.tolist(), discount)
        totals = np.array([result.qalys for result in results], dtype=float)
        columns = [Column("person"), Column("visits", "integer")]
        columns += [Column(name, "number") for name in ("years", "qalys", "discount_rate")]
        rows = [(*astuple(result)[:-1], discount, result.note) for result in results]
        columns.append(Column("note"))
        drawn = [charts.histogram("QALYs a person", totals, label="QALYs", count_label="People")]
        if group is not None:
            group_of = self._groups(people, group)
            names = [group_of.get(str(result.person), NOT_GIVEN) for result in results]
            columns.insert(1, Column("group"))
            rows = [(row[0], name, *row[1:]) for row, name in zip(rows, names, strict=True)]
            means = [_bar(key[0], summary) for key, summary in norms(totals, [names]).items()]
            title = f"Mean QALYs by {self.table.header[group]}, unadjusted, with 95% intervals"
            if len(means) <= _BARS_DRAWN:
                drawn.append(charts.bars(title, means, label="Group", value_label="Mean QALYs"))
        return Analysis(columns, rows, drawn, summarise(totals))

    def _groups(self, people: Sequence[str], position: int) -> dict[str, str]:
        """It is enough that one of a person's visits names their group."""
        found: dict[str, str] = {}
        for person, name in zip(people, self._names(position), strict=True):
            if name and found.setdefault(person, name) != name:
                raise InputError(
                    f"{quoted(person)} is in both {quoted(found[person])} and {quoted(name)}. "
                    "Choose a group that stays the same at every visit, or correct the file."
                )
        return found


def _bar(name: str, summary: Summary) -> charts.Bar:
    return charts.Bar(name, summary.mean, summary.lower, summary.upper)


def read_date(text: str, order: str) -> date:
    """A date such as 01/02/2026 is read only in the order that the user has named."""
    words = re.sub(r"[\s./,-]+", " ", _TIME_OF_DAY.sub("", text))
    for pattern in (*_PLAIN_DATES, *DATE_ORDERS[order]):
        with suppress(ValueError):
            return datetime.strptime(words, pattern).replace(tzinfo=UTC).date()
    raise InputError(
        f"{quoted(text)} is not a date with the {order.replace('-', ' ')} and a year of four "
        "digits; correct it, or choose how the times are written"
    )
