"""What a scored file shows: its distribution, profiles, norms and QALYs, as tables and charts."""

import os
from collections.abc import Sequence
from functools import partial

import numpy as np

from elicitation import charts
from elicitation.instruments import DEAD
from elicitation.notices import (
    Cure,
    InputError,
    Notice,
    Place,
    about_option,
    error,
    quoted,
    remark,
    warning,
    without_cures,
)
from elicitation.tables import Column, clean, is_missing
from scoring.valuesets.answers import dimensions_scored
from scoring.valuesets.layout import column_position
from scoring.valuesets.qaly_analysis import (
    QalyAnalysis,
    Visits,
    analyse,
    check_scale,
    second_set_notices,
)
from scoring.valuesets.qalys import check_utilities
from scoring.valuesets.reading import open_value_set
from scoring.valuesets.scored import ScoredTable
from scoring.valuesets.summaries import (
    NOT_GIVEN,
    Analysis,
    Summary,
    bands,
    mean_bar,
    mean_bars,
    norms,
    summarise,
)
from scoring.valuesets.trial import Places
from scoring.valuesets.valueset import ValueSet
from scoring.valuesets.visit_times import DATE_ORDERS, UNITS, Times, read_cells, read_times

__all__ = ["DATE_ORDERS", "UNITS", "Analysis", "QalyAnalysis", "ScoredFile", "qalys_by_heading"]

_SUMMARY = [Column("n", "integer"), *(Column(name, "number") for name in Summary._fields[1:])]


class ScoredFile:
    """Every row's scores, with the input columns at the `kept` positions."""

    def __init__(self, scored: ScoredTable, kept: Sequence[int] = ()) -> None:
        self.table, self.value_set = scored.table, scored.value_set
        self.cells: dict[int, list[str]] = {position: [] for position in kept}
        self._row_numbers: list[Sequence[int]] = []
        self._named: dict[int, str] = {}
        blocks, start = [], 0
        for numbers, columns, scores in scored.numbered_blocks():
            blocks.append((np.array(scores.numbers), scores.levels, scored.limits(scores)))
            self._row_numbers.append(numbers)
            self._named |= {start + at: state for at, state in scores.named.items()}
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
        self._all_levels = levels = np.concatenate([b[1] for b in blocks])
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
            means = list(map(mean_bar, names, map(summarise, self.disutilities)))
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
        title = f"Mean utility by {' and '.join(headings)}, with 95% intervals"
        drawn = mean_bars(
            title, {", ".join(key): each for key, each in found.items()}, "Mean utility"
        )
        return Analysis([*map(Column, headings), *_SUMMARY], rows, drawn, everyone)

    def qalys(
        self,
        person: int,
        time: int,
        unit: str | None,
        discount: float,
        group: int | None = None,
        *,
        death: int | None = None,
        reference: str | None = None,
        second: ValueSet | None = None,
    ) -> QalyAnalysis:
        """`unit` is as `read_times` takes it.

        `group` is a column such as the trial's arm, and `reference` the one to compare with.
        `death` is a column of times of death. A `second` value set is tried on the same states.
        """
        check_scale(self.value_set, "value_set")
        notices = list(second_set_notices(self.value_set, second)) if second else []
        if reference and group is None:
            text = "A reference is one of the groups, and there are none."
            cures = Cure("group", None), Cure("reference", remove=True, lead="Otherwise")
            raise InputError(error("option-unused", text, *cures))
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
        with without_cures():  # These utilities come from the value set, and are no missing codes.
            found = check_utilities(self.utility.tolist(), partial(self._place, None))
        notices += [*times.notices, *self._times_read_as_missing(time)]
        notices += [notice.without_cures() for notice in found]
        scores = np.array([self.utility, *self._limits])
        visits = Visits(people, np.array(times.years), *self._states(), scores)
        deaths = {} if death is None else self._deaths(people, death, time, times)
        return analyse(
            visits.with_deaths(deaths, notices),
            [self.value_set, *([second] if second else [])],
            discount=discount,
            unit=unit,
            note=times.note,
            notices=notices,
            group_of=None if group is None else self._groups(people, group),
            group_heading="" if group is None else self.table.header[group],
            reference=reference,
        )

    def _states(self) -> tuple[list[str], Places]:
        """The distinct states, beginning with dead, and each row's place among them or -1."""
        levels, instrument = self._all_levels, self.value_set.instrument
        places, state = {DEAD: 0}, np.full(len(levels), -1)
        if (coded := levels.any(axis=1)).any():
            # As bytes, rows are quick to tell apart.
            packed = np.ascontiguousarray(levels[coded]).view(f"S{levels.shape[1]}").ravel()
            distinct, among = np.unique(packed, return_inverse=True)
            places |= {instrument.code(row): n for n, row in enumerate(distinct.tolist(), start=1)}
            state[coded] = among + 1
        for row, name in self._named.items():
            state[row] = places.setdefault(name, len(places))
        return list(places), state

    def _deaths(
        self, people: Sequence[str], position: int, time: int, times: Times
    ) -> dict[str, float]:
        """It is enough that one of a person's rows has the time of their death."""
        cells = self._texts(position)
        if position == time or ({"0"} <= set(cells) - {""} <= {"0", "1"} and cells.count("0") > 1):
            text = (
                "this must be a column of its own that gives the time of death, as the visits' "
                "times are given, and is blank for the living"
            )
            raise self.table.error(None, position, text, code="not-times-of-death")
        found: dict[str, float] = {}
        years = read_cells(cells, times.read, partial(self._place, position))
        for index, (person, died) in enumerate(zip(people, years, strict=True)):
            if died == died and found.setdefault(person, died) != died:
                text = f"{quoted(person)} has two times of death; keep one"
                raise InputError(error("two-deaths", text, place=self._place(position, index)))
        return found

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
    *,
    death: str | None = None,
    reference: str | None = None,
    second_value_set: ValueSet | str | os.PathLike[str] | None = None,
) -> QalyAnalysis:
    """As `ScoredFile.qalys`, with the columns given by their headings."""

    def position(option: str, heading: str) -> int:
        return column_position(
            scored.table.header, heading, Place(scored.table.name, option=option)
        )

    who, when = position("person", person), position("time", time)
    arm = position("group", group) if group else None
    died = position("death", death) if death else None
    second = None
    if second_value_set:
        with about_option("second_value_set"), without_cures():
            instrument = scored.value_set.instrument
            second = open_value_set(second_value_set, default_instrument=instrument).value_set
    file = ScoredFile(scored, [at for at in (who, when, arm, died) if at is not None])
    return file.qalys(
        who, when, unit, discount, arm, death=died, reference=reference, second=second
    )


def _tidy(cell: str) -> str:
    """Names that differ only in their kind or number of spaces look alike, and are the same."""
    return " ".join(clean(cell).split())
