"""The first rows of a table, which show what kind of thing each column holds."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import islice
from operator import itemgetter

from elicitation.instruments import Instrument
from elicitation.instruments.instrument import NAMED_STATES
from elicitation.notices import InputError
from elicitation.tables import Table, read_yes
from elicitation.valuations.headings import METHOD_NAMES, squeezed

_ROWS_SAMPLED = 200
_SHARE_THAT_FITS = 0.8
_MAX_UTILITY = 1.5


class Sample:
    """A few wrong cells do not change a column's kind. They are refused when it is read."""

    def __init__(self, table: Table, instrument: Instrument) -> None:
        self.table, self.instrument = table, instrument
        self.headings = {
            at: heading
            for at, heading in enumerate(table.header)
            if heading and at not in table.ignored
        }
        self._rows: list[list[str]] = []
        with suppress(InputError):
            self._rows.extend(cells for _, cells in islice(table.rows(), _ROWS_SAMPLED))
        self._is_missing = cache(table.is_missing)

    def filled(self, at: int) -> Counter[str]:
        """How often each text occurs in a column, apart from those that stand for a blank."""
        cells = Counter(map(itemgetter(at), self._rows))
        for blank in list(filter(self._is_missing, cells)):
            del cells[blank]
        return cells

    def is_full(self, at: int) -> bool:
        return self.filled(at).total() == len(self._rows)

    def holds_states(self, at: int) -> bool:
        return self._holds(at, self.state)

    def state(self, text: str) -> str:
        """The state that a text names, or a blank. Where vignettes are listed, it must be one."""
        instrument = self.instrument
        try:
            state = instrument.state(text)
        except InputError:
            return ""
        if instrument.items or not instrument.vignettes:
            return state
        return state if state in instrument.vignettes or state in NAMED_STATES else ""

    def holds_methods(self, at: int) -> bool:
        return self._holds(at, lambda cell: squeezed(cell) in METHOD_NAMES)

    def holds_numbers(self, at: int) -> bool:
        return self._holds(at, lambda cell: self.table.number(cell) is not None)

    def holds_indicator(self, at: int) -> bool:
        return self._holds(at, lambda cell: read_yes(cell) in (True, False))

    def holds_utilities(self, at: int) -> bool:
        """Whether the numbers end near 1, and are not just the 0 and 1 of an indicator."""
        cells, numbers = self.filled(at), []
        for cell in cells.elements():
            with suppress(InputError):
                numbers.append(self.table.number(cell) or 0.0)
        low = sum(number <= _MAX_UTILITY for number in numbers)
        return low > _SHARE_THAT_FITS * cells.total() and any(n % 1 for n in numbers)

    def _holds(self, at: int, read: Callable[[str], object]) -> bool:
        labels = self.table.value_labels(at)

        def fits(cell: str) -> bool:
            try:
                return bool(read(cell))
            except InputError:
                return False

        cells = self.filled(at)
        certain, possible = 0, cells.total()
        needed = _SHARE_THAT_FITS * possible
        for cell, count in cells.items():
            if fits(cell) or (cell in labels and fits(labels[cell])):
                certain += count
            else:
                possible -= count
            if not certain <= needed < possible:
                break
        return certain > needed
