"""Extra columns that are held as numbers, and become text only if somebody reads them as text."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Extras(Mapping[str, NDArray[np.object_]]):
    """A column of floats has NaN for a blank. Those named in `whole` are written with no point."""

    def __init__(self, columns: Mapping[str, NDArray[Any]], whole: Collection[str]) -> None:
        self._columns = columns
        self._whole = whole
        self.numbers = {name: column for name, column in columns.items() if column.dtype == float}
        self._texts = {name: columns[name] for name in columns.keys() - self.numbers.keys()}

    def __getitem__(self, name: str) -> NDArray[np.object_]:
        if name not in self._texts:
            kind = int if name in self._whole else float
            distinct, places = np.unique(self.numbers[name], return_inverse=True)
            texts = [str(kind(number)) if number == number else "" for number in distinct.tolist()]
            self._texts[name] = np.array(texts, dtype=object)[places]
        return self._texts[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def updated(self, columns: Mapping[str, NDArray[Any]]) -> "Extras":
        return Extras({**self._columns, **columns}, self._whole)

    def select(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> "Extras":
        return Extras({name: column[which] for name, column in self._columns.items()}, self._whole)
