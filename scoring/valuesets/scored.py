"""A table of answers with its scores added, made a block of rows at a time."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Literal

import numpy as np

from elicitation.notices import (
    Cure,
    InputError,
    Notice,
    Page,
    Place,
    error,
    quoted,
    remark,
    warning,
)
from elicitation.tables import FORMATS, ByColumn, Column, Table, column_key
from elicitation.tables.columns import Plain
from scoring.valuesets.answers import RANGE_NAMES, Scorer, Scores, result_names
from scoring.valuesets.coding import BLANK, ItemColumn, Source, StateColumn
from scoring.valuesets.coding_checks import LevelSample, coding_notices
from scoring.valuesets.decimals import number_texts
from scoring.valuesets.formulas import Floats
from scoring.valuesets.layout import (
    STATE,
    expected_headings,
    fields_reversed,
    find_layout,
    guess_columns,
    headings_in_use,
)
from scoring.valuesets.provenance import label, value_set_notices
from scoring.valuesets.tally import Tally
from scoring.valuesets.valueset import ValueSet

FIRST_CODES = (1, 0)

_MAX_MEANINGS_SHOWN = 12


@dataclass(frozen=True)
class RowRead:
    """One row as it was understood. `cells` are as typed, in the order of the layout's fields."""

    row: int
    cells: tuple[str, ...]
    levels: tuple[int, ...]
    state: str
    utility: float | None
    note: str


@dataclass(frozen=True)
class ColumnRead:
    """One column as it was understood. Each of `meanings` is a cell, its label and its meaning."""

    field: str
    heading: str
    source: Literal["codes", "labels"]
    meanings: list[tuple[str, str, str]]


class ScoredTable:
    """After a pass through `blocks()` or `rows()`, the counts and `notices()` cover the file.

    `first_code` is the code of an item's first answer, and `reverse` names the items whose codes
    run from worst to best. The table brings the missing codes, the ignored columns and the choice
    between labels and codes. `about` is what to say of the value set, where its reader had more
    to say than the value set holds. With `strict`, a pass that leaves a row unscored ends in an
    error. `with_range` adds the limits of the value set's range of uncertainty to each row.
    """

    def __init__(
        self,
        value_set: ValueSet,
        table: Table,
        columns: Mapping[str, str] | None = None,
        mapping: str | None = None,
        *,
        first_code: int = 1,
        reverse: Sequence[str] = (),
        strict: bool = False,
        with_range: bool = False,
        about: Sequence[Notice] | None = None,
    ) -> None:
        if first_code not in FIRST_CODES:
            text = "an item's first answer has the code 0 or 1; give one of those"
            raise InputError(error("bad-first-code", text, place=Place(option="first_code")))
        if with_range and value_set.range is None:
            text = (
                f"the value set {value_set.name} has no range of uncertainty. One comes with "
                "hui1-1982, and with a multiplicative fit that has test states and no second stage"
            )
            raise InputError(error("no-range", text, Cure("range", remove=True)))
        self.value_set, self.table, self.strict = value_set, table, strict
        self.range_names = RANGE_NAMES if with_range else ()
        self.layout = find_layout(value_set, headings_in_use(table), table.name, columns, mapping)
        self.first_code = first_code
        self.reverse = fields_reversed(value_set, self.layout, reverse)
        self.label = label(value_set, mapping)
        self._mapped = set(map(column_key, columns or ()))
        self._mapping, self._about = mapping, about
        added = [Column(name, "number") for name in result_names(value_set)]
        added += [Column("value_set"), Column("note")]
        if self.layout.form == "questionnaire":
            added.append(Column("derived_state"))
        added += [Column(name, "number") for name in self.range_names]
        self._kept = _make_way(table.header, [column.name for column in added])
        self.columns = [*map(Column, self._kept), *added]
        self._start()

    def _start(self) -> None:
        table, layout = self.table, self.layout
        used = {*layout.positions.values(), *layout.items_beside.values(), layout.state}
        sources = {
            at: Source(
                table.at(None, at),
                table.value_labels(at),
                table.labels,
                table.missing,
                table.is_missing,
            )
            for at in used
            if at is not None
        }
        self._scorer = Scorer(self.value_set, layout, sources, self.first_code, self.reverse)
        self._sample = LevelSample(self.value_set.instrument.items)
        self._tally = Tally()

    @property
    def total(self) -> int:
        return self._tally.total

    @property
    def unscored(self) -> int:
        return self._tally.unscored.count

    @property
    def filled_in(self) -> int:
        return self._tally.filled.count

    @property
    def reasons(self) -> Counter[str]:
        return self._tally.reasons

    def numbered_blocks(
        self, *, keep_blank: bool = False
    ) -> Iterator[tuple[Sequence[int], list[list[str]], Scores]]:
        """The rows' numbers in the file, the input's columns, and their scores."""
        self._start()
        for numbers, columns in self.table.blocks(keep_blank=keep_blank or self._only_answers()):
            scores = self._scorer.score(dict(enumerate(columns)))
            self._tally.add(numbers, scores)
            self._sample.add(scores.levels)
            yield numbers, columns, scores
        if self.strict and self.unscored:
            raise self._tally.refusal(self.table.name)

    def blocks(self) -> Iterator[tuple[list[list[str]], Scores]]:
        """The input's columns, and their scores."""
        return ((columns, scores) for _, columns, scores in self.numbered_blocks())

    def check(self) -> list[Notice]:
        """Go through the whole file, only to learn what there is to say about it."""
        for _ in self.numbered_blocks():
            pass
        return self.notices()

    def _only_answers(self) -> bool:
        """With no column to say whose a row is, dropping one would shift every score below it."""
        answers = set(map(column_key, expected_headings(self.value_set)))
        return all(
            position in self.layout.positions.values() or column_key(name) in answers
            for position, name in enumerate(self.table.header)
        )

    def _text_blocks(self, labels: Mapping[int, Mapping[str, str]]) -> Iterator[list[list[str]]]:
        """The texts of every one of `columns`, with these labels in place of their codes."""
        code = cache(lambda levels: self.value_set.instrument.code(levels) if levels else "")
        for columns, scores in self.blocks():
            for at, by_code in labels.items():
                columns[at] = [by_code.get(cell, cell) for cell in columns[at]]
            columns += [Plain(number_texts(numbers)) for numbers in scores.numbers]
            columns += [[self.label] * len(scores.note), scores.note.tolist()]
            if self.layout.form == "questionnaire":
                # As bytes, a row's levels are quick to look up, and a row of zeros is empty.
                packed = np.ascontiguousarray(scores.levels).view(f"S{scores.levels.shape[1]}")
                columns.append(list(map(code, packed.ravel().tolist())))
            yield columns + [Plain(number_texts(limit)) for limit in self.limits(scores)]

    def limits(self, scores: Scores) -> list[Floats]:
        """The rows' values for each of `range_names`. Both of a dead person's limits are 0."""
        if not self.range_names:
            return []
        found, coded = np.array([scores.utility] * 2), scores.levels.any(axis=1)
        found[:, coded] = self.value_set.range_limits(scores.levels[coded], scores.utility[coded])
        return list(found)

    def rows(self) -> ByColumn:
        return ByColumn(self._text_blocks({}))

    def output(self, format: str) -> tuple[list[Column], ByColumn]:
        """The table to write in one of FORMATS, with the input's types if the format has any.

        Where labels overrule the codes, a format that cannot hold both gets the labels.
        """
        extension = FORMATS[format].extension
        labels = {} if extension in (".dta", ".sav") else self._overruled()
        rows = ByColumn(self._text_blocks(labels))
        if extension == ".csv":
            return self.columns, rows
        typed = zip(self.table.typed_columns(), self._kept, strict=True)
        kept = [replace(column, name=name) for column, name in typed]
        for at in labels:
            kept[at] = Column(kept[at].name, "mixed")
        return [*kept, *self.columns[len(kept) :]], rows

    def _overruled(self) -> dict[int, Mapping[str, str]]:
        """By the position of a scored column, the labels that were read instead of its codes."""
        return {
            at: labels
            for name, at in self.layout.positions.items()
            if (labels := self._column(name).overruled)
        }

    def _column(self, name: str) -> ItemColumn | StateColumn:
        column = self._scorer.states if self.layout.form == "state" else self._scorer.items[name]
        assert column is not None
        return column

    def preview(self, count: int = 10) -> list[RowRead]:
        """The first rows as they are understood. The counts stay as they are."""
        rows = list(islice(self.table.rows(keep_blank=self._only_answers()), count))
        if not rows:
            return []
        # A scorer remembers what it has met, so that of a whole pass must not meet these again.
        scorer = self._scorer.afresh() if self.total else self._scorer
        scores = scorer.score(dict(enumerate(zip(*(cells for _, cells in rows), strict=True))))
        found = []
        for at, (number, cells) in enumerate(rows):
            levels = tuple(scores.levels[at].tolist()) if scores.levels[at].any() else ()
            state = self.value_set.instrument.code(levels) if levels else scores.named.get(at, "")
            utility = None if np.isnan(scores.utility[at]) else float(scores.utility[at])
            typed = tuple(cells[position] for position in self.layout.positions.values())
            found.append(RowRead(number, typed, levels, state, utility, scores.note[at]))
        return found

    def columns_read(self) -> list[ColumnRead]:
        """How each scored column's labelled codes were read, and the other cells met so far."""
        found = []
        for name, position in self.layout.positions.items():
            column = self._column(name)
            labels = column.source.labels
            cells = islice(
                filter(str.strip, dict.fromkeys([*labels, *column.met])), _MAX_MEANINGS_SHOWN
            )
            meanings = [(c, labels.get(c, ""), self._meaning(column, c)) for c in cells]
            source: Literal["codes", "labels"] = "labels" if column.labels_decide else "codes"
            found.append(ColumnRead(name, self.table.header[position], source, meanings))
        return found

    def _meaning(self, column: ItemColumn | StateColumn, cell: str) -> str:
        if isinstance(column, StateColumn):
            stated = column.meaning(cell)
            return stated.state or ("missing" if stated.is_blank else "not understood")
        if (level := column.meaning(cell)) > 0:
            return f"{'answer' if self.layout.form == 'questionnaire' else 'level'} {level}"
        return "missing" if level == BLANK else "not understood"

    def commonest_reasons(self) -> list[str]:
        return self._tally.commonest_reasons()

    def outcome(self) -> str:
        return self._tally.outcome(self.label)

    def notices(self) -> list[Notice]:
        """All that there is to say, but for `outcome()` and `commonest_reasons()`."""
        about = self._about
        if about is None:
            about = value_set_notices(self.value_set, self._mapping)
        scorer, place = self._scorer, self.table.at()
        columns: list[ItemColumn | StateColumn] = [*scorer.items.values()]
        if scorer.states is not None:
            columns.append(scorer.states)
        own = [*self._layout_notices(), *self._clashes(), *self._tally.notices()]
        return [
            *about,
            *self._range_notices(),
            *self.table.notices,
            *(notice for column in columns for notice in column.notices),
            *coding_notices(scorer, self._sample, place),
            *(notice.at(place) for notice in own),
        ]

    def remarks(self) -> list[str]:
        """The warnings as sentences, with no cures."""
        return [Page().word(each) for each in self.notices() if each.severity == "warning"]

    def _range_notices(self) -> Iterator[Notice]:
        if not (self.range_names and self.value_set.range):
            return
        text = (
            f"{' and '.join(RANGE_NAMES)} are the limits of Torrance's range of uncertainty. They "
            "are extremes for a sensitivity analysis, and not a confidence interval."
        )
        if not self.value_set.range.margin:
            text += " They leave out sampling error, since the fit had no standard errors."
        yield remark("range-added", text)

    def _layout_notices(self) -> Iterator[Notice]:
        header, layout = self.table.header, self.layout
        guessed = [
            f"{name} from {quoted(header[at])}"
            for name, at in layout.positions.items()
            if column_key(name) not in (column_key(header[at]), *self._mapped)
        ]
        if guessed:
            cure = Cure("columns", None, lead="To choose others")
            yield remark("columns-guessed", f"the answers were read as {', '.join(guessed)}", cure)
        raw = guess_columns(self.value_set, headings_in_use(self.table)).get("questionnaire")
        if layout.form == "items" and raw and None not in raw.values():
            text = "the file has both levels and raw answers, and the levels were scored"
            yield remark("raw-answers-passed-over", text)
        if self.first_code == 0:
            yield remark("counted-from-zero", "the answers were read as counting from 0.")
        if self.reverse:
            text = f"the codes of {', '.join(self.reverse)} were read in reverse order."
            yield remark("codes-reversed", text)
        for old, new in zip(header, self._kept, strict=True):
            if old != new:
                text = f"the file's own column {quoted(old)} is now called {quoted(new)}."
                yield remark("column-renamed", text)

    def _clashes(self) -> Iterator[Notice]:
        if not (rows := self._tally.clashes).count or self.layout.state is None:
            return
        heading = self.table.header[self.layout.state]
        scored, cures = "states", []
        if self.layout.form != "state":
            scored = "items"
            if not self._mapped:
                cures.append(Cure("columns", {STATE: heading}, lead="To score the states instead"))
            if STATE not in self._mapped:
                cures.append(Cure("ignore", (heading,), lead="If that column holds something else"))
        text = f"the state and the items disagree in {rows.named()}. The {scored} were scored."
        yield warning("state-and-items-differ", text, *cures)


def _make_way(header: Sequence[str], added: Sequence[str]) -> list[str]:
    """Rename input columns that have a result's name, so that an old score is not read as new."""
    results = set(map(column_key, added))
    taken = results | set(map(column_key, header))
    names = []
    for name in header:
        if column_key(name) in results:
            while column_key(name) in taken:
                name += "_input"
            taken.add(column_key(name))
        names.append(name)
    return names
