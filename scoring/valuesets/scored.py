"""A table of answers with its scores added, made a block of rows at a time."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from elicitation.tables import ByColumn, Column, Table, column_key
from elicitation.tables.columns import Plain
from scoring.valuesets.answers import Scores, result_names, score_columns
from scoring.valuesets.decimals import number_texts
from scoring.valuesets.layout import expected_headings, find_layout
from scoring.valuesets.provenance import cautions, label
from scoring.valuesets.valueset import ValueSet

_MANY = 5
_REASONS_KEPT, _REASONS_LISTED = 1000, 5


class ScoredTable:
    """Go through `blocks()` or `rows()` once; the counts and `remarks()` then cover the file."""

    def __init__(
        self,
        value_set: ValueSet,
        table: Table,
        columns: Mapping[str, str] | None = None,
        mapping: str | None = None,
    ) -> None:
        self.value_set, self.table = value_set, table
        self.layout = find_layout(value_set, table.header, table.name, columns, mapping)
        self.label = label(value_set, mapping)
        self._cautions = cautions(value_set, mapping)
        self.total = self.unscored = self.filled_in = 0
        self.reasons: Counter[str] = Counter()
        self._first_rows: dict[str, int] = {}
        added = [Column(name, "number") for name in result_names(value_set)]
        added += [Column("value_set"), Column("note")]
        if self.layout.form == "questionnaire":
            added.append(Column("derived_state"))
        self._kept = _make_way(table.header, [column.name for column in added])
        self.columns = [*map(Column, self._kept), *added]

    def blocks(self) -> Iterator[tuple[list[list[str]], Scores]]:
        """The input's columns, and their scores."""
        for numbers, columns in self.table.blocks(keep_blank=self._only_answers()):
            scores = score_columns(self.value_set, self.layout, dict(enumerate(columns)))
            blank = np.isnan(scores.utility)
            self.total += len(numbers)
            self.filled_in += int(np.count_nonzero(scores.note[~blank]))
            for row in np.flatnonzero(blank).tolist():
                self.unscored += 1
                reason = scores.note[row]
                if reason in self.reasons or len(self.reasons) < _REASONS_KEPT:
                    self.reasons[reason] += 1
                    self._first_rows.setdefault(reason, numbers[row])
            yield columns, scores

    def _only_answers(self) -> bool:
        """With no column to say whose a row is, dropping one would shift every score below it."""
        answers = set(map(column_key, expected_headings(self.value_set)))
        return all(
            position in self.layout.positions.values() or column_key(name) in answers
            for position, name in enumerate(self.table.header)
        )

    def _text_blocks(self) -> Iterator[list[list[str]]]:
        """The texts of every one of `columns`."""
        code = cache(lambda levels: self.value_set.instrument.code(levels) if levels else "")
        for columns, scores in self.blocks():
            columns += [Plain(number_texts(numbers)) for numbers in scores.numbers]
            columns += [[self.label] * len(scores.note), scores.note.tolist()]
            if self.layout.form == "questionnaire":
                # As bytes, a row's levels are quick to look up, and a row of zeros is empty.
                packed = np.ascontiguousarray(scores.levels).view(f"S{scores.levels.shape[1]}")
                columns.append(list(map(code, packed.ravel().tolist())))
            yield columns

    def rows(self) -> ByColumn:
        return ByColumn(self._text_blocks())

    def commonest_reasons(self) -> list[str]:
        return [
            f"{_rows(count)}, the first being row {self._first_rows[reason]:,}: {reason}"
            for reason, count in self.reasons.most_common(_REASONS_LISTED)
        ]

    def outcome(self) -> str:
        said = f"Scored {self.total - self.unscored:,} of {_rows(self.total)} with {self.label}."
        if self.unscored:
            said += f" {_rows(self.unscored)} could not be scored; the note column says why."
        return said

    def remarks(self) -> list[str]:
        found = [*self.table.warnings, *self._cautions]
        if self.filled_in:
            found.append(f"In {_rows(self.filled_in)}, a missing answer was filled in.")
        if any(" is '0' " in reason or " at level 0;" in reason for reason in self.reasons):
            found.append(
                "Some answers are 0. If the file counts levels from 0, every score is wrong: "
                "add 1 to each answer, so that 1 is the best level."
            )
        if self.unscored >= _MANY and self.total > self.unscored > self.total / 4:
            found.append(
                "Over a quarter of the rows could not be scored. If the file is from another "
                "version of the questionnaire, or is coded in another way, the rest are wrong too."
            )
        found += [
            f"The file's own column '{old}' is now called '{new}'."
            for old, new in zip(self.table.header, self._kept, strict=True)
            if old != new
        ]
        return found


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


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
