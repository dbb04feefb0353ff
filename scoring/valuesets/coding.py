"""What the cells of one column of answers mean: a level, a state, a blank or nothing at all."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from elicitation.instruments import DEAD, Instrument
from elicitation.notices import Cure, InputError, Notice, Place, quoted, remark
from elicitation.tables import clean, is_missing
from elicitation.tables.cells import read_number
from elicitation.valuations.levels import level_coding
from scoring.valuesets.formulas import StateMeans
from scoring.valuesets.valueset import ValueSet

BLANK, INVALID = 0, -1
Codes = NDArray[np.int8]

_SEPARATORS = b"_- "
# LimeSurvey numbers a question's answers A1, A2 and so on, or AO01, AO02 from version 4.
_SURVEY_CODE = re.compile(r"AO?(\d{1,3})", re.IGNORECASE)
_LEADING_NUMBER = re.compile(r"^([(\[]?)(\d)(?=\s*[.,:=)\]–-]\s*[^\d\s])")
_OTHER_WORDS_FOR_DEAD = frozenset({"died", "death", "deceased"})
_MAX_CELLS_COUNTED = 1000
_MAX_MEANINGS_CACHED = 10_000
_MAX_LABELS_LISTED = 4


@dataclass(frozen=True)
class Source:
    """What a file says about one of its columns. `choice` is the table's `labels` option."""

    place: Place = field(default_factory=Place)
    labels: Mapping[str, str] = field(default_factory=dict)
    choice: str = "auto"
    missing: Sequence[str] = ()
    is_missing: Callable[[str], bool] = is_missing


@dataclass(frozen=True)
class Numbering:
    """How a file numbers the answers to one question."""

    count: int
    first_code: int = 1
    reverse: bool = False

    def level(self, code: int) -> int:
        level = code - self.first_code + 1
        return self.count + 1 - level if self.reverse else level

    @property
    def last_code(self) -> int:
        return self.first_code + self.count - 1

    @property
    def is_usual(self) -> bool:
        return self.first_code == 1 and not self.reverse


def whole_number(cell: str) -> int | None:
    """The code in a cell such as 2, 2.0 or A2."""
    if survey := _SURVEY_CODE.fullmatch(cell.strip()):
        return int(survey[1])
    with suppress(InputError):
        if (number := read_number(cell)) is not None and number.is_integer() and "%" not in cell:
            return int(number)
    return None


def stated_code(cell: str) -> int | None:
    """The code that a cell holds alone, or before its text, as in "2. Some"."""
    numbered = _LEADING_NUMBER.match(clean(cell))
    return int(numbered[2]) if numbered else whole_number(cell)


def is_survey_code(cell: str) -> bool:
    return bool(_SURVEY_CODE.fullmatch(cell.strip()))


def _count(met: Counter[str], cells: Iterable[str]) -> Counter[str]:
    """Count these cells, and add them to `met` while it has room."""
    counts = Counter(cells)
    for cell, count in counts.items():
        if cell in met or len(met) < _MAX_CELLS_COUNTED:
            met[cell] += count
    return counts


class ItemColumn:
    """A column of answers to one item. `met` counts the cells that were no plain code."""

    def __init__(
        self, name: str, instrument: Instrument, item: int, numbering: Numbering, source: Source
    ) -> None:
        self.name, self.numbering, self.source = name, numbering, source
        self.met = Counter[str]()
        # Their codes follow the levels', so they mean nothing once the levels are turned round.
        self._other_codes = {} if numbering.reverse else instrument.items[item].other_codes
        labels = {
            self._renumbered(code): self._renumbered(label)
            for code, label in source.labels.items()
            if not self._is_missing(code)
        }
        self._coding = level_coding(instrument, item, labels, source.place, source.choice)
        self.meaning = lru_cache(_MAX_MEANINGS_CACHED)(self._meaning)
        self.notices = list(map(self._in_own_codes, self._coding.notices))
        for code, level in self._other_codes.items():
            text = (
                f"the instrument scores the answer {code + numbering.first_code - 1} as level "
                f"{level}, so that code must not stand for a missing answer."
            )
            self.notices.append(remark("other-answer", text, place=source.place))
        levels = [self.meaning(str(digit)) for digit in range(1, 10)]
        self._by_digit = np.array([BLANK, *levels, BLANK], np.int8)
        self._digits_are_levels = levels == [
            digit if digit <= numbering.count else INVALID for digit in range(1, 10)
        ]

    @property
    def labels_decide(self) -> bool:
        return any(self._coding.by_code.values())

    @property
    def overruled(self) -> Mapping[str, str]:
        """The value labels, by code, if the codes would be misread without them."""
        return self.source.labels if self._coding.labels_win else {}

    def _in_own_codes(self, notice: Notice) -> Notice:
        """The labels were read with renumbered codes, but the user knows only the file's."""
        if notice.code == "labels-from-zero":
            cure = Cure("first_code", 0, lead="If the label 0 is the best level")
            return replace(notice, cures=(cure, *notice.cures))
        if notice.code == "levels-from-labels" and not self.numbering.is_usual:
            levels = {code: self.meaning(code) for code in self.source.labels}
            pairs = ", ".join(f"code {code} is level {n}" for code, n in levels.items() if n > 0)
            return replace(notice, text=f"the levels were read from the value labels: {pairs}.")
        return notice

    def _is_missing(self, cell: str) -> bool:
        """A missing code may be given as the cell, its value label, or the number in either."""
        texts = [cell]
        if self.source.missing:
            if self.source.choice != "codes" and (label := self.source.labels.get(cell.strip())):
                texts.append(label)
            texts += [str(code) for code in map(stated_code, texts) if code is not None]
        return any(map(self.source.is_missing, texts))

    def _renumbered(self, text: str) -> str:
        """The text with any code in it as a level's number. A level's wording stays as it is."""
        if (code := whole_number(text)) is not None:
            return str(self.numbering.level(code))
        return _LEADING_NUMBER.sub(
            lambda found: f"{found[1]}{self.numbering.level(int(found[2]))}", clean(text)
        )

    def _meaning(self, cell: str) -> int:
        """A level, BLANK or INVALID."""
        if self._is_missing(cell):
            return BLANK
        if level := self._coding.level(self._renumbered(cell)):
            return level
        code = None if self._coding.labels_win else stated_code(self._renumbered(cell))
        return self._other_codes.get(code or 0, INVALID)

    def read(self, cells: Sequence[str]) -> Codes:
        codes = digits(cells, 1)[:, 0]
        if not self._digits_are_levels:
            codes = self._by_digit.take(codes, mode="clip")
        others = np.flatnonzero((codes < 1) | (codes > self.numbering.count))
        if len(others):
            texts = [cells[row] for row in others.tolist()]
            meanings = {cell: self.meaning(cell) for cell in _count(self.met, texts)}
            codes[others] = list(map(meanings.__getitem__, texts))
        return codes

    def fault(self, cell: str) -> str:
        """Why a cell is no answer, as a row's note says it."""
        said = f"{self.name} is {quoted(clean(cell))}"
        span = f"{self.numbering.first_code} to {self.numbering.last_code}"
        code = whole_number(cell)
        if self.source.choice != "codes" and (label := self.source.labels.get(str(code))):
            return f"{said}, labelled {quoted(label)}, which is none of its levels"
        if code is not None and self._coding.labels_win:
            return f"{said}, which has no value label, and this column's codes are not its levels"
        if stated_code(cell) is None and any(map(str.isalpha, cell)):
            return f"{said}, which is neither a code from {span} nor the text of one of its levels"
        return f"{said} but its codes run from {span}"


@dataclass(frozen=True)
class StateCell:
    """`state` is canonical, and blank if the cell holds none. `note` says why, or what was done."""

    state: str = ""
    note: str = ""
    is_blank: bool = False


class StateColumn:
    """A column of states. `met` counts the cells that were no plain code."""

    def __init__(
        self, value_set: ValueSet, numberings: Sequence[Numbering], source: Source
    ) -> None:
        self.instrument, self.numberings, self.source = value_set.instrument, numberings, source
        self._listed = value_set.formula.states if isinstance(value_set.formula, StateMeans) else {}
        self._is_usual = all(numbering.is_usual for numbering in numberings)
        self._worst = np.array([numbering.count for numbering in numberings])
        self.met = Counter[str]()
        self._by_label = self._read_labels()
        self.meaning = lru_cache(_MAX_MEANINGS_CACHED)(self._meaning)
        self.notices = self._label_notices()

    @property
    def labels_decide(self) -> bool:
        return bool(self._by_label)

    @property
    def overruled(self) -> Mapping[str, str]:
        """The value labels of the codes that would be misread without them."""
        return {code: self.source.labels[code] for code in self._by_label}

    def _read_labels(self) -> dict[str, StateCell]:
        """The codes whose value label says something other than the code does."""
        if self.source.choice == "codes":
            return {}
        found = {}
        for code, label in self.source.labels.items():
            stated = self._parse(label)
            # With no items, any text passes for a vignette's name, so it must be a known one.
            known = self.instrument.items or stated.state in (*self._listed, DEAD)
            is_state = bool(stated.state and known)
            if (is_state or self.source.choice == "labels") and stated != self._parse(code):
                found[code] = stated
        return found

    def _label_notices(self) -> list[Notice]:
        if not self._by_label:
            return []
        pairs = [f"code {code} is {quoted(self.source.labels[code])}" for code in self._by_label]
        listed = ", ".join(pairs[:_MAX_LABELS_LISTED]) + ", …" * (len(pairs) > _MAX_LABELS_LISTED)
        text = f"the states were read from the value labels, not the codes: {listed}"
        cure = Cure("labels", "codes", lead="To read the codes instead")
        return [remark("states-from-labels", text, cure, place=self.source.place)]

    def _meaning(self, cell: str) -> StateCell:
        if self.source.is_missing(cell):
            return StateCell(note=self._parse("").note, is_blank=True)
        return self._by_label.get(cell.strip()) or self._parse(cell)

    def _parse(self, cell: str) -> StateCell:
        text = clean(cell)
        try:
            return StateCell(self.instrument.state(self._renumbered(text)))
        except InputError as problem:
            if text.casefold() in _OTHER_WORDS_FOR_DEAD:
                return StateCell(DEAD, f"the state {quoted(text)} was read as dead")
            return StateCell(note=str(problem))

    def _renumbered(self, text: str) -> str:
        if self._is_usual or not (codes := self.codes(text)):
            return text
        pairs = list(zip(self.instrument.items, self.numberings, codes, strict=True))
        for item, numbering, code in pairs:
            if not numbering.first_code <= code <= numbering.last_code:
                raise InputError(
                    f"the state {quoted(text)} gives {item.name} the code {code}; its codes run "
                    f"from {numbering.first_code} to {numbering.last_code}"
                )
        return "".join(str(numbering.level(code)) for _, numbering, code in pairs)

    def codes(self, cell: str) -> list[int]:
        """The digits of a cell that has one for each item, whether or not they are levels."""
        text = re.sub(r"[.,]0+$|[\s_-]", "", cell.strip())
        if not (self.numberings and text.isascii() and text.isdigit()):
            return []
        if self.numberings[0].first_code == 0:  # A spreadsheet drops the zeros that lead a number.
            text = text.zfill(len(self.numberings))
        return list(map(int, text)) if len(text) == len(self.numberings) else []

    def read(self, cells: Sequence[str]) -> tuple[Codes, list[tuple[StateCell, list[int]]]]:
        """Each row's levels, 0 where it has none; and the rows of each cell that is no code."""
        count = len(self.numberings)
        levels = digits(cells, count, _SEPARATORS)
        plain = ((levels >= 1) & (levels <= self._worst)).all(axis=1)
        plain &= bool(count) and self._is_usual and not self._by_label
        for codes in filter(None, map(self.codes, self.source.missing)):
            plain &= (levels != codes).any(axis=1)
        rows_of: dict[str, list[int]] = {}
        unusual = np.flatnonzero(~plain).tolist()
        for row in unusual:
            rows_of.setdefault(cells[row], []).append(row)
        _count(self.met, (cells[row] for row in unusual))
        others = []
        for cell, rows in rows_of.items():
            meaning = self.meaning(cell)
            found = self.instrument.levels(meaning.state) if count else None
            levels[rows] = found or 0
            if not found:
                others.append((meaning, rows))
        return levels, others


def digits(cells: Sequence[str], count: int, ignored: bytes = b"") -> Codes:
    """All at once, the digits of each cell that has this many characters; elsewhere 0.

    A character that is no digit comes out below 0 or above 9.
    """
    text = ("\n".join(cells) + "\n").encode("ascii", "replace")
    text = text.translate(None, ignored) if ignored else text
    characters = np.frombuffer(text, np.int8)
    if text[count :: count + 1] == b"\n" * len(cells) and text.count(b"\n") == len(cells):
        return characters.reshape(len(cells), -1)[:, :count] - np.int8(ord("0"))
    ends = np.flatnonzero(characters == ord("\n"))
    found = np.zeros((len(cells), count), np.int8, order="F")
    if len(ends) == len(cells):
        whole = ends - np.append(-1, ends[:-1]) == count + 1
        for place in range(count):
            found[:, place] = (
                characters.take(ends + (place - count), mode="clip") - ord("0")
            ) * whole
    return found
