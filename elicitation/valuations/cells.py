"""A table's columns, each held as its distinct texts, so that a text is interpreted only once."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elicitation.notices import Cure, InputError, Notice, Place, error, remark
from elicitation.tables import Table, clean
from elicitation.valuations.table import Texts

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Coded:
    """Row i holds `texts[codes[i]]`.

    `position` is the column's place in the file, or each row's if it was stacked from several.
    """

    texts: list[str]
    codes: Integers
    position: int | Integers | None = None
    labels: Mapping[str, str] = field(default_factory=dict)

    def take(self, rows: Mask | Integers) -> "Coded":
        at = self.position
        position = at[rows] if isinstance(at, np.ndarray) else at
        return replace(self, codes=self.codes[rows], position=position)


def read_coded(table: Table, positions: Iterable[int]) -> tuple[Integers, dict[int, Coded]]:
    """Each row's number in the file, and these columns."""
    row_numbers, columns = table.coded(list(positions))
    return row_numbers, {
        at: Coded(texts, codes, at, {} if table.labels == "codes" else table.value_labels(at))
        for at, (texts, codes) in columns.items()
    }


class Cells:
    """Named columns of equal length. `notices` gathers what there is to say about reading them."""

    def __init__(self, table: Table, row_numbers: Integers, columns: dict[str, Coded]) -> None:
        self.table, self.row_numbers, self.columns = table, row_numbers, columns
        self.notices: list[Notice] = []

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __getitem__(self, name: str) -> Coded:
        """A column that the file lacks is all blanks."""
        return self.columns.get(name) or Coded([""], np.zeros(len(self), np.intp))

    def take(self, rows: Mask | Integers) -> None:
        self.row_numbers = self.row_numbers[rows]
        self.columns = {name: column.take(rows) for name, column in self.columns.items()}

    def read(
        self,
        name: str,
        meaning: Callable[[str], object],
        only: Mask | None = None,
        kind: type = object,
    ) -> NDArray[Any]:
        """What each cell means, in all rows or `only` in some. A fault is given its place."""
        column = self[name]
        texts = column.texts
        meanings = np.empty(len(texts), dtype=object)
        wanted = column.codes if only is None else column.codes[only]
        for code in np.bincount(wanted).nonzero()[0].tolist():
            try:
                meanings[code] = meaning(texts[code])
            except InputError as fault:
                self._refuse(
                    (column.codes == code) & (only is None or only), name, fault.notices[0]
                )
        return meanings.astype(kind).take(wanted)

    def labelled(self, name: str, meaning: Callable[[str], Any]) -> Callable[[str], Any]:
        """`meaning`, where a Stata or SPSS code stands for its label if that means something."""
        labels, always = self[name].labels, self.table.labels == "labels"

        def of_label_or_code(text: str) -> Any:
            if text in labels:
                try:
                    return meaning(clean(labels[text]))
                except InputError:
                    if always:
                        raise
            return meaning(clean(text))

        return of_label_or_code

    def words(self, name: str, meaning: Callable[[str], str], only: Mask | None = None) -> Texts:
        return self.read(name, self.labelled(name, meaning), only)

    def numbers(self, name: str, only: Mask | None = None) -> Floats:
        """NaN stands for a blank, and for the rows that are not among the `only` ones."""
        if name not in self.columns:
            return np.full(len(self), np.nan)
        self.apply_labels(name, self._is_number)
        if (plain := self.table.plain_numbers(self[name].texts)) is not None:
            return np.where(only is None or only, plain[self[name].codes], np.nan)
        if only is None:
            return self.read(name, self.table.number, kind=float)
        found = np.full(len(self), np.nan)
        found[only] = self.read(name, self.table.number, only, kind=float)
        return found

    def _is_number(self, text: str) -> bool:
        return self.table.number(text) is not None

    def apply_labels(self, name: str, understood: Callable[[str], object]) -> None:
        """Put each value label that is `understood` in place of its code, and say so."""
        column = self[name]
        winners: dict[str, str] = {}
        for code, label in column.labels.items():
            with suppress(InputError):
                if clean(label) != code and understood(clean(label)):
                    winners[code] = clean(label)
        if not winners or winners.keys().isdisjoint(column.texts):
            return
        texts = [winners.get(text, text) for text in column.texts]
        gone = {*winners, *winners.values()}
        labels = {code: label for code, label in column.labels.items() if code not in gone}
        self.columns[name] = replace(column, texts=texts, labels=labels)
        text = "this column was read from its value labels, not its codes."
        cure = Cure("labels", "codes", "To read the codes")
        self.notices.append(remark("read-from-labels", text, cure, place=self.place(name)))

    def place(self, name: str, rows: Mask | None = None) -> Place:
        """The place of a column, or of its cell in the first of these rows."""
        at = self[name].position
        if rows is None:
            return self.table.at(None, at if isinstance(at, int) else None)
        first = int(rows.argmax())
        position = int(at[first]) if isinstance(at, np.ndarray) else at
        return self.table.at(int(self.row_numbers[first]), position)

    def heading(self, name: str) -> str:
        """Blank unless the file has one such column."""
        at = self[name].position
        return self.table.header[at] if isinstance(at, int) else ""

    def refuse(self, wrong: Mask, name: str, code: str, cause: str, *cures: Cure) -> None:
        """Raise an error about the first wrong row, if there is one."""
        self._refuse(wrong, name, error(code, cause, *cures))

    def _refuse(self, wrong: Mask, name: str, notice: Notice) -> None:
        if many := np.count_nonzero(wrong):
            text = notice.text + (f" ({many:,} rows are like this)" if many > 1 else "")
            code = "bad-cell" if notice.code == "bad-input" else notice.code
            raise InputError(replace(notice, code=code, text=text, place=self.place(name, wrong)))

    def ignoring(self, name: str, lead: str, *more: str) -> Cure:
        """The cure that passes over these columns, and those that are passed over already."""
        earlier = (self.table.header[at] for at in sorted(self.table.ignored))
        return Cure("ignore", (*earlier, *dict.fromkeys(map(self.heading, (name, *more)))), lead)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
