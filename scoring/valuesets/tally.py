"""What became of a file's rows when it was scored, and which rows to look at."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from elicitation.notices import Cure, InputError, Notice, Place, error, remark, warning
from scoring.valuesets.answers import Flags, Scores

_MANY = 5
_MAX_REASONS_KEPT, _MAX_REASONS_LISTED = 1000, 5
_MAX_ROWS_NAMED = 20


class UnscoredRowsError(InputError):
    """A strict pass went through the whole file, and some rows have no score."""


@dataclass
class Rows:
    """How many rows are of some kind, and the numbers of the first of them."""

    count: int = 0
    first: list[int] = field(default_factory=list)

    def add(self, numbers: Sequence[int], flags: Flags) -> None:
        found = np.flatnonzero(flags)
        self.count += len(found)
        self.first += [numbers[at] for at in found[: _MAX_ROWS_NAMED - len(self.first)].tolist()]

    def named(self, most: int = _MAX_REASONS_LISTED) -> str:
        """As in "rows 2, 7 and 40 more"."""
        more = self.count - len(shown := self.first[:most])
        listed = ", ".join(map(str, shown)) + (f" and {more:,} more" if more else "")
        return f"row{'s' * (self.count != 1)} {listed}"


class Tally:
    def __init__(self) -> None:
        self.total = 0
        self.unscored, self.filled, self.dead, self.clashes = Rows(), Rows(), Rows(), Rows()
        self._by_reason: dict[str, Rows] = {}

    def add(self, numbers: Sequence[int], scores: Scores) -> None:
        blank = np.isnan(scores.utility)
        self.total += len(numbers)
        self.unscored.add(numbers, blank)
        self.filled.add(numbers, scores.filled & ~blank)
        self.dead.add(numbers, scores.dead_with_answers)
        self.clashes.add(numbers, scores.clash)
        for at in np.flatnonzero(blank).tolist():
            if (rows := self._by_reason.get(reason := scores.note[at])) is None:
                if len(self._by_reason) == _MAX_REASONS_KEPT:
                    continue
                rows = self._by_reason[reason] = Rows()
            rows.count += 1
            if rows.count <= _MAX_ROWS_NAMED:
                rows.first.append(numbers[at])

    @property
    def reasons(self) -> Counter[str]:
        return Counter({reason: rows.count for reason, rows in self._by_reason.items()})

    def commonest_reasons(self) -> list[str]:
        return [
            f"{_rows(count)}, the first being row {self._by_reason[reason].first[0]:,}: {reason}"
            for reason, count in self.reasons.most_common(_MAX_REASONS_LISTED)
        ]

    def outcome(self, label: str) -> str:
        unscored = self.unscored.count
        said = f"Scored {self.total - unscored:,} of {_rows(self.total)} with {label}."
        if unscored:
            said += f" {_rows(unscored)} could not be scored; the note column says why."
        return said

    def refusal(self, file: str) -> UnscoredRowsError:
        text = (
            f"{self.unscored.count:,} of {_rows(self.total)} cannot be scored, so there is no "
            f"result. Correct {self.unscored.named(_MAX_ROWS_NAMED)}."
        )
        cure = Cure("strict", remove=True, lead="To score the other rows")
        notices = [error("rows-unscored", text, cure, place=Place(file))]
        for reason, count in self.reasons.most_common(_MAX_ROWS_NAMED):
            rows = self._by_reason[reason]
            text = reason + (f" ({rows.named()})" if count > 1 else "")
            notices.append(error("row-unscored", text, place=Place(file, rows.first[0])))
        return UnscoredRowsError(*notices)

    def notices(self) -> Iterator[Notice]:
        if self.filled.count:
            text = f"a missing answer was filled in, in {self.filled.named()}."
            yield remark("answers-filled-in", text)
        if self.dead.count:
            text = f"the state is dead in {self.dead.named()}, so the answers there were not used."
            yield remark("dead-with-answers", text)
        if self.unscored.count == self.total > 0:
            yield warning("nothing-scored", "no row could be scored.")
        elif self.unscored.count >= _MANY and self.unscored.count > self.total / 4:
            yield warning(
                "many-unscored",
                "over a quarter of the rows could not be scored. If the file is from another "
                "version of the questionnaire, or is coded in another way, the rest are wrong too.",
            )


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"
