"""An instrument: items with ordered levels, grouped in dimensions, and free-text vignettes."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StringConstraints,
    ValidationError,
    model_serializer,
    model_validator,
)

from elicitation.notices import InputError, error, explain

FULL = "full"
WORST = "worst"
DEAD = "dead"
UNCONSCIOUS = "unconscious"
BEST_IMAGINABLE = "best-imaginable"
WORST_IMAGINABLE = "worst-imaginable"
NAMED_STATES = (FULL, WORST, DEAD, UNCONSCIOUS, BEST_IMAGINABLE, WORST_IMAGINABLE)

MAX_ITEMS = 100
MAX_LEVELS = 9
MOST_LEVELS = MAX_LEVELS  # The name under which it was released.
# Spreadsheets show a longer number as 1.11111E+11, and save it that way.
LONGEST_PLAIN_CODE = 11

_SEPARATORS = re.compile(r"[\s_-]+")
_DIGIT_VALUES = bytes.maketrans(b"0123456789", bytes(range(10)))
_ROUNDED = re.compile(r"\d([.,]\d+)?e\+?\d+", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"(\d+)[.,]0+")

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]


class Item(BaseModel):
    """One question. `levels` holds each level's text, best first; a text may be empty.

    A questionnaire may offer further answers after the worst level, such as "not applicable".
    `other_answers` has the level as which each of them is scored.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Name
    dimension: Name
    levels: tuple[str, ...] = Field(min_length=2, max_length=MAX_LEVELS)
    question: str = ""
    other_answers: tuple[int, ...] = ()

    @model_validator(mode="after")
    def _check_other_answers(self) -> Self:
        if len(self.levels) + len(self.other_answers) > MAX_LEVELS:
            raise ValueError(f"an item has up to {MAX_LEVELS} answers, counting its levels")
        if not all(1 <= level <= self.worst for level in self.other_answers):
            raise ValueError("each of `other_answers` must be one of the item's levels")
        return self

    @model_serializer(mode="wrap")
    def _leave_out_unused(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """So that an instrument which was stored without the field is stored the same again."""
        fields: dict[str, Any] = serialize(self)
        if not self.other_answers:
            fields.pop("other_answers", None)
        return fields

    @property
    def other_codes(self) -> dict[int, int]:
        """The code of each of the other answers, with its level."""
        return dict(enumerate(self.other_answers, start=self.worst + 1))

    @property
    def worst(self) -> int:
        return len(self.levels)


class Instrument(BaseModel):
    """A descriptive system.

    Inside the program a state is always its canonical text, as `state()` returns it: a code for
    every combination of levels (full health and the all-worst state too), otherwise a name.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = ""
    notice: str = ""
    items: tuple[Item, ...] = Field(default=(), max_length=MAX_ITEMS)
    labels: dict[str, str] = Field(default={}, description="What respondents call a dimension")
    vignettes: dict[Name, str] = {}
    translations: dict[str, dict[str, str]] = Field(
        default={}, description="By language, then by the keys of texts()"
    )

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name, count in Counter(item.name.casefold() for item in self.items).items():
            if count > 1:
                raise ValueError(f"two items are called '{name}'; give each its own name")
        for name in (*(item.name for item in self.items), *self.dimensions):
            if ":" in name:
                raise ValueError(f"the name '{name}' has a colon, which weights tables reserve")
        for name in self.vignettes:
            if name.casefold() in NAMED_STATES or (self.items and _digits(name)):
                raise ValueError(f"'{name}' already means a state; give the vignette another name")
        return self

    @cached_property
    def dimensions(self) -> dict[str, tuple[int, ...]]:
        """Each dimension, in order, with the positions of its items."""
        positions: dict[str, tuple[int, ...]] = {}
        for position, item in enumerate(self.items):
            positions[item.dimension] = (*positions.get(item.dimension, ()), position)
        return positions

    @cached_property
    def full(self) -> str:
        return self.code([1] * len(self.items)) if self.items else FULL

    @cached_property
    def worst(self) -> str:
        return self.code([item.worst for item in self.items]) if self.items else WORST

    @cached_property
    def _plain_code(self) -> re.Pattern[str]:
        """What the code of any combination of levels looks like in its canonical form."""
        digits = (f"[1-{digit}]" if digit != "_" else digit for digit in self.worst)
        return re.compile("".join(digits) if self.items else "(?!)")

    @property
    def structure(self) -> tuple[tuple[str, str, int], ...]:
        """What gives a state code its meaning: each item's dimension, name and number of levels."""
        return tuple((item.dimension, item.name, item.worst) for item in self.items)

    @property
    def state_count(self) -> int:
        return math.prod(item.worst for item in self.items) if self.items else len(self.vignettes)

    def changed(self, **fields: object) -> "Instrument":
        """A checked copy with these fields replaced. Raises InputError."""
        current = {name: getattr(self, name) for name in Instrument.model_fields}
        try:
            return Instrument.model_validate(current | fields)
        except ValidationError as invalid:
            raise explain(invalid, "Instrument") from None

    def code(self, levels: Sequence[int]) -> str:
        if len(self.items) <= LONGEST_PLAIN_CODE:
            return "".join(map(str, levels))
        groups = [str(levels[0])]
        for before, item, level in zip(self.items, self.items[1:], levels[1:], strict=False):
            groups.append(str(level) if item.dimension == before.dimension else f"_{level}")
        if len(self.dimensions) == 1:  # no boundary to mark, yet the code must not be a number
            groups.insert(len(groups) // 2, "_")
        return "".join(groups)

    def levels(self, state: str) -> tuple[int, ...] | None:
        """The levels of a canonical state; None for dead, a vignette and the like."""
        return _levels(state, len(self.items))

    def level_state(self, position: int, level: int) -> str:
        """One item at this level, and all else at its best."""
        return self.code([level if i == position else 1 for i in range(len(self.items))])

    def corner(self, dimension: str) -> str:
        """One dimension at its worst, and all else at its best."""
        return self.code([item.worst if item.dimension == dimension else 1 for item in self.items])

    def state(self, text: str) -> str:
        """The canonical form of a state as a user wrote it.

        An instrument with no items takes any name as a vignette's.
        """
        text = text.strip()
        if self._plain_code.fullmatch(text):
            return text
        name = text.casefold().replace(" ", "-").replace("_", "-")
        if name in NAMED_STATES:
            return {FULL: self.full, WORST: self.worst}.get(name, name)
        for vignette in self.vignettes:
            if vignette.casefold() == text.casefold():
                return vignette
        if not text:
            raise _bad_state("the state is blank; give a code or a name")
        return self.code(self._read_code(text)) if self.items else text

    def _read_code(self, text: str) -> list[int]:
        if _ROUNDED.fullmatch(text):
            raise _bad_state(
                f"a spreadsheet has rounded the state code to '{text}'; format the column as "
                f"text and enter the codes again, with _ between dimensions, as in {self.worst}"
            )
        whole = _WHOLE_NUMBER.fullmatch(text)
        digits = _digits(whole[1] if whole else text)
        if not digits:
            names = ", ".join((*NAMED_STATES, *self.vignettes))
            raise _bad_state(
                f"'{text}' is not a state; give a code such as {self.worst}, or one of: {names}"
            )
        if len(digits) != len(self.items):
            raise _bad_state(
                f"the state '{text}' has {len(digits)} digit{'s' * (len(digits) != 1)}, "
                f"but the instrument has {len(self.items)} items; give one digit an item"
            )
        levels = [int(digit) for digit in digits]
        for item, level in zip(self.items, levels, strict=True):
            if not 1 <= level <= item.worst:
                raise _bad_state(
                    f"the state '{text}' puts {item.name} at level {level}; "
                    f"its levels run from 1 to {item.worst}"
                )
        return levels

    def texts(self) -> dict[str, str]:
        """Every text that a respondent may read, by the key that translations use."""
        texts = {
            f"dimension:{name}": self.labels.get(name) or name.replace("_", " ").capitalize()
            for name in self.dimensions
        }
        for item in self.items:
            if item.question:
                texts[f"question:{item.name}"] = item.question
            for level, text in enumerate(item.levels, start=1):
                texts[f"level:{item.name}:{level}"] = text
        return texts | {f"vignette:{name}": text for name, text in self.vignettes.items()}


@lru_cache(maxsize=4096)
def _levels(state: str, items: int) -> tuple[int, ...] | None:
    digits = state.replace("_", "")
    if len(digits) == items and digits.isascii() and digits.isdigit():
        return tuple(digits.encode().translate(_DIGIT_VALUES))
    return None


def _bad_state(text: str) -> InputError:
    return InputError(error("bad-state", text))


def _digits(text: str) -> str:
    digits = _SEPARATORS.sub("", text)
    return digits if digits.isascii() and digits.isdigit() else ""
