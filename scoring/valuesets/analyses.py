"""What a scored file shows: its distribution, profiles, norms and QALYs, as tables and charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from elicitation import charts
from elicitation.instruments import DEAD
from elicitation.notices import (
    Cure,
    InputError,
    Notice,
    Place,
    error,
    quoted,
    remark,
    warning,
    without_cures,
)
from elicitation.tables import Column, clean, is_missing
from scoring.valuesets.answers import Flags, dimensions_scored
from scoring.valuesets.formulas import Floats
from scoring.valuesets.layout import column_position
from scoring.valuesets.qalys import check_utilities, qalys, result_notices
from scoring.valuesets.review import listed
from scoring.valuesets.scored import ScoredTable
from scoring.valuesets.summaries import NOT_GIVEN, Summary, bands, norms, summarise
from scoring.valuesets.visit_times import DATE_ORDERS, UNITS, read_cells, read_times

__all__ = ["DATE_ORDERS", "UNITS", "Analysis", "QalyAnalysis", "ScoredFile", "qalys_by_heading"]

_SUMMARY = [Column("n", "integer"), *(Column(name, "number") for name in Summary._fields[1:])]
_BARS_DRAWN = 40


@dataclass(frozen=True)
class Analysis:
    """A table to download, with its pictures, and a summary of its main figure."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[object]]
    charts: Sequence[charts.Chart]
    summary: Summary
    notices: Sequence[Notice] = ()


@dataclass(frozen=True, kw_only=True)
class QalyAnalysis(Analysis):
    """One row a person. `groups` summarises each group's QALYs, with no adjustment."""

    groups: dict[str, Summary]


class ScoredFile:
    """Every row's scores, with the input columns at the `kept` positions."""

    def __init__(self, scored: ScoredTable, kept: Sequence[int] = ()) -> None:
        self.table, self.value_set = scored.table, scored.value_set
        self.cells: dict[int, list[str]] = {position: [] for position in kept}
        self._row_numbers: list[Sequence[int]] = []
        self._dead: set[int] = set()
        blocks, start = [], 0
        for numbers, columns, scores in scored.numbered_blocks():
            blocks.append((np.array(scores.numbers), scores.levels, scored.limits(scores)))
            self._row_numbers.append(numbers)
            self._dead |= {start + at for at, state in scores.named.items() if state == DEAD}
            start += len(numbers)
            for position, cells in self.cells.items():
                cells += columns[position]
        if not blocks:
            text = "it has headings but no answers; add some rows"
            raise InputError(error("no-rows", text, place=self.table.at()))
        self.utility, *self.disutilities = np.concatenate([b[0] for b in blocks], axis=1)
        self._limits = [
            np.concatenate(parts) for parts in zip(*(b[2] for b in blocks), strict=True)
        ]
        levels = np.concatenate([b[1] for b in blocks])
        self.levels = levels[levels.any(axis=1) & ~np.isnan(self.utility)]

    def _place(self, position: int | None, index: int | None) -> Place:
        """`index` counts the scored table's rows from 0."""
        row = None if index is None else int(np.concatenate(self._row_numbers)[index])
        return self.table.at(row, position)

    def _numbers(self, position: int) -> list[float]:
        return read_cells(self._texts(position), self.table.number, partial(self._place, position))

    def _texts(self, position: int) -> list[str]:
        """A column's cells, with a blank for each missing one."""
        missing = self.table.is_missing
        texts = {cell: "" if missing(cell) else _tidy(cell) for cell in set(self.cells[position])}
        return [texts[cell] for cell in self.cells[position]]

    def _names(self, position: int) -> list[str]:
        """A grouping's names: its value labels, if it has distinct ones, or else its cells."""
        labels = self.table.value_labels(position)
        if self.table.labels == "codes" or len(set(labels.values())) < len(labels):
            labels = {}
        return [labels.get(text, text) for text in self._texts(position)]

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
            groups.insert(0, bands(self._numbers(banded), starts))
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
        self, person: int, time: int, unit: str | None, discount: float, group: int | None = None
    ) -> QalyAnalysis:
        """`unit` is as `read_times` takes it. `group` is a column such as the trial's arm."""
        if self.value_set.scale != "life-death":
            text = "Dead is not on this value set's scale, so it cannot make QALYs."
            cure = Cure("value_set", None, lead="To choose one on which dead is 0")
            raise InputError(error("not-a-qaly-scale", text, cure))
        if person == time:
            text = "the person and the time are the same column; choose another for one of them"
            raise self.table.error(None, time, text, code="column-used-twice")
        # A missing code is meant for answers, and 9 or 99 may well be someone's number.
        people = ["" if is_missing(cell) else _tidy(cell) for cell in self.cells[person]]
        if "" in people:
            text = "the person is blank; name one, or remove the row"
            raise InputError(error("no-person", text, place=self._place(person, people.index(""))))
        times = read_times(
            people,
            self._texts(time),
            unit,
            partial(self._place, time),
            heading=self.table.header[time],
            number=self.table.number,
        )
        utilities = self.utility.tolist()
        with without_cures():  # These utilities come from the value set, and are no missing codes.
            found = check_utilities(utilities, partial(self._place, None))
        dead = [at in self._dead for at in range(len(people))]
        results = qalys(people, times.years, utilities, discount, dead=dead, note=times.note)
        notices = [*times.notices, *self._times_read_as_missing(time)]
        notices += [notice.without_cures() for notice in found]
        notices += result_notices(results, discount)
        totals = np.array([result.qalys for result in results], dtype=float)
        columns = [Column("person"), Column("visits", "integer")]
        columns += [Column(name, "number") for name in ("years", "qalys", "discount_rate")]
        rows: list[tuple[object, ...]] = [
            (each.person, each.visits, each.years, each.qalys, discount, each.note)
            for each in results
        ]
        columns.append(Column("note"))
        at_limits = [
            np.array([r.qalys for r in qalys(people, times.years, limit.tolist(), discount)], float)
            for limit in self._limits
        ]
        for name, values in zip(("qalys_low", "qalys_high"), at_limits, strict=False):
            columns.append(Column(name, "number"))
            pairs = zip(rows, results, values.tolist(), strict=True)
            rows = [(*row, None if each.qalys is None else value) for row, each, value in pairs]
        groups, members = {}, {"everyone": np.isfinite(totals)}
        drawn = [charts.histogram("QALYs a person", totals, label="QALYs", count_label="People")]
        if group is not None:
            group_of = self._groups(people, group)
            names = [group_of.get(str(result.person), NOT_GIVEN) for result in results]
            columns.insert(1, Column("group"))
            rows = [(row[0], name, *row[1:]) for row, name in zip(rows, names, strict=True)]
            groups = {key[0]: summary for key, summary in norms(totals, [names]).items()}
            members = {name: np.isfinite(totals) & (np.array(names) == name) for name in groups}
            means = [_bar(name, summary) for name, summary in groups.items()]
            title = f"Mean QALYs by {self.table.header[group]}, unadjusted, with 95% intervals"
            if len(means) <= _BARS_DRAWN:
                drawn.append(charts.bars(title, means, label="Group", value_label="Mean QALYs"))
        notices += _means_at_limits(at_limits, members)
        return QalyAnalysis(columns, rows, drawn, summarise(totals), notices, groups=groups)

    def _times_read_as_missing(self, position: int) -> list[Notice]:
        """The code 9 may mark a missing answer in a file that also has visits at month 9."""
        codes = [cell for cell in set(self.cells[position]) if not is_missing(cell)]
        if not (lost := sorted(filter(self.table.is_missing, codes))):
            return []
        text = (
            f"the time {quoted(lost[0])} is a missing code, so its visits were left out. If it is "
            "a real time, blank the missing answers in the file instead."
        )
        say = remark if lost[0].startswith("-") else warning
        return [say("time-read-as-missing", text, place=self.table.at(None, position))]

    def _groups(self, people: Sequence[str], position: int) -> dict[str, str]:
        """It is enough that one of a person's visits names their group."""
        found: dict[str, str] = {}
        for person, name in zip(people, self._names(position), strict=True):
            if name and found.setdefault(person, name) != name:
                text = (
                    f"{quoted(person)} is in both {quoted(found[person])} and {quoted(name)}. "
                    "Choose a group that stays the same at every visit, or correct the file."
                )
                raise self.table.error(None, position, text, code="group-changes")
        return found


def qalys_by_heading(
    scored: ScoredTable,
    person: str,
    time: str,
    unit: str | None,
    discount: float,
    group: str | None = None,
) -> QalyAnalysis:
    """As `ScoredFile.qalys`, with the columns given by their headings."""

    def position(option: str, heading: str) -> int:
        return column_position(
            scored.table.header, heading, Place(scored.table.name, option=option)
        )

    who, when = position("person", person), position("time", time)
    arm = position("group", group) if group else None
    kept = [at for at in (who, when, arm) if at is not None]
    return ScoredFile(scored, kept).qalys(who, when, unit, discount, arm)


def _means_at_limits(at_limits: Sequence[Floats], members: Mapping[str, Flags]) -> list[Notice]:
    spans = [
        f"{' to '.join(f'{limit[who].mean():.4f}' for limit in at_limits)} for {name}"
        for name, who in members.items()
        if at_limits and who.any()
    ]
    text = f"From the range's lower limits to its upper ones, mean QALYs are {listed(spans, 8)}."
    return [remark("qalys-range", text)] if spans else []


def _tidy(cell: str) -> str:
    """Names that differ only in their kind or number of spaces look alike, and are the same."""
    return " ".join(clean(cell).split())


def _bar(name: str, summary: Summary) -> charts.Bar:
    return charts.Bar(name, summary.mean, summary.lower, summary.upper)
