"""From the name that a paper gives a term to our parameter."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

from elicitation.instruments import Instrument
from elicitation.tables import clean, column_key
from scoring.valuesets.reading.printed import bare, squashed
from scoring.valuesets.terms import AnyAtLevel, FurtherAtLevel, FurtherProblems, Interaction, Term

#: A `statistic` is a row that our own fits print, and `other` one that only papers print.
Kind = Literal["level", "constant", "loss", "full", "model", "state", "statistic", "other"]

_FIT_STATISTICS = {"sd", "log_sd", "shared_level", "theta", "loglik", "bias", "power"}
_FIT_STATISTICS |= {"anchor", "discount"}
_PAPER_STATISTICS = re.compile(
    r"n|(numberof|noof|n)?(obs|observations|respondents|participants|groups|states)"
    r"|(adj|adjusted|pseudo|overall)?r(2|sq|square|squared)(overall|adjusted)?"
    r"|aic|bic|dic|mae|mse|rmse|meanabsoluteerror|loglikelihood|rho|sigma[ue]?"
)
_CONSTANT = {"constant", "const", "cons", "intercept", "constantterm"}
_ANY_PROBLEM = {"n2", "anyproblem", "anydysfunction", "atleastone2or3"}
_FULL = {"full", "fullhealth", "perfecthealth", "startingvalue"}
# The usual names of each dimension of the EQ-5D and the SF-6D.
_SYNONYMS = (
    ("mo", "mob", "m", "mobility"),
    ("sc", "s", "selfcare"),
    ("ua", "u", "usualactivities", "usualactivity", "activities", "activity"),
    ("pd", "p", "paindiscomfort", "painordiscomfort", "painanddiscomfort", "pain"),
    ("ad", "a", "anxietydepression", "anxietyordepression", "anxietyanddepression", "anxiety"),
    ("pf", "physicalfunctioning"),
    ("rl", "rolelimitation", "rolelimitations"),
    ("sf", "socialfunctioning"),
    ("mh", "mentalhealth"),
    ("vit", "vt", "vitality"),
)
_LEVEL_WORD = "(?:level|lvl|lev|l)?"
_LEVEL_ALONE = re.compile(rf"{_LEVEL_WORD}([0-9])")
_STATA_FACTOR = re.compile(r"([0-9])[bon]*\.(.+)")
_FORMULA_FACTOR = re.compile(r"(?:as\.)?(?:factor|C)\((.+)\)|\[T\.([0-9])\]")
_SQUARE = re.compile(r"(²|\^2|\*\*2)$")
_LONGEST_TERM = 500


@dataclass(frozen=True)
class Parameter:
    """What a row stands for. Merged levels, as in PF23, have several `names` for one number."""

    kind: Kind
    names: tuple[str, ...]
    meaning: str
    term: Term | None = None


def level_names(instrument: Instrument, first: int, short: int = 0) -> list[str]:
    """Each item's level parameters from `first` on, less the last `short` of them."""
    return [
        f"level:{item.name}:{level}"
        for item in instrument.items
        for level in range(first, item.worst + 1 - short)
    ]


def _key(name: str) -> str:
    return ":".join(map(column_key, name.split(":")))


def _unique(pairs: Iterable[tuple[str, int]]) -> dict[str, int]:
    """Each name that stands for only one thing."""
    found: dict[str, set[int]] = {}
    for name, value in pairs:
        found.setdefault(name, set()).add(value)
    return {name: min(values) for name, values in found.items() if name and len(values) == 1}


class Names:
    """The terms that a table may hold for one instrument."""

    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        items = instrument.items
        own = _unique((squashed(item.name), i) for i, item in enumerate(items))
        described = _unique(
            (squashed(name), i)
            for i, item in enumerate(items)
            for name in (item.dimension, instrument.labels.get(item.dimension, ""), item.question)
        )
        # A single letter says too little about what an instrument's own item measures.
        usual = _unique(
            (synonym, i)
            for name, i in (described | own).items()
            for group in _SYNONYMS
            if name in group and len(name) > 1
            for synonym in group
        )
        self._items = usual | described | own
        self._texts = [
            _unique((squashed(text), n) for n, text in enumerate(item.levels, start=1))
            for item in items
        ]
        self._ours = dict(self._our_parameters())
        self._by_key = {_key(name): parameter for name, parameter in self._ours.items()}

    def _our_parameters(self) -> Iterator[tuple[str, Parameter]]:
        instrument = self.instrument
        for i, item in enumerate(instrument.items):
            for level in range(1, item.worst + 1):
                yield f"level:{item.name}:{level}", self.levels(i, [level])
        meanings = {
            "worst": "the utility of the all-worst state",
            "stage1:worst": "the utility of the all-worst state before the second stage",
            "k": "the overall scaling constant",
            "stage2:model": "the second stage's slope on the model",
            "stage2:model-squared": "the second stage's slope on the square of the model",
            "stage2:model-cubed": "the second stage's slope on the cube of the model",
            "stage2:exponent": "the power to which the second stage raises the model",
        }
        for name, positions in instrument.dimensions.items():
            meanings[f"weight:{name}"] = f"the weight of {name}"
            meanings[f"bottom-weight:{name}"] = f"the weight of {name} at its worst level"
            meanings[f"stage2:{name}"] = f"the second stage's slope on {name}"
            if len(positions) > 1:
                meanings[f"k:{name}"] = f"the scaling constant within {name}"
                for item in (instrument.items[i] for i in positions):
                    meanings[f"weight:{name}:{item.name}"] = f"the weight of {item.name} in {name}"
        for name, meaning in meanings.items():
            yield name, Parameter("model", (name,), meaning)
        yield "most", Parameter("loss", ("most",), "once, if any item is at a severe level")

    def is_ours(self, text: str) -> bool:
        """Whether the term is written exactly as our own fits print it."""
        return text in self._ours or text == "intercept"

    def item(self, text: str) -> int | None:
        """The position of the item that has this name, label or usual abbreviation."""
        for i, item in enumerate(self.instrument.items):
            if item.name == clean(text):
                return i
        return self._items.get(squashed(text), self._items.get(squashed(bare(text))))

    def level(self, position: int, text: str) -> int | None:
        """The item's level that is written as 2, 'Level 2', '2. Some pain' or its own text."""
        level = level_number(text) or self._texts[position].get(squashed(text))
        if not level and (numbered := re.match(r"(?i)(?:level\s*)?([0-9])[\s.:)]+\D+$", text)):
            level = int(numbered[1])
        return level if level and level <= self.instrument.items[position].worst else None

    def levels(self, position: int, levels: list[int]) -> Parameter:
        name = self.instrument.items[position].name
        names = tuple(f"level:{name}:{level}" for level in levels)
        return Parameter("level", names, f"{name} at level {' or '.join(map(str, levels))}")

    def parameter(self, text: str, under: int | None = None) -> Parameter | None:
        """What the term stands for. `under` is the item whose name heads this part of the table."""
        if not text or len(text) > _LONGEST_TERM:
            return None
        if found := self._ours.get(text) or self._by_key.get(_key(text)):
            return found
        kind, colon, rest = text.partition(":")
        if column_key(kind) in _FIT_STATISTICS:
            return Parameter("statistic", (_key(text),), "describes the fit")
        if colon and column_key(kind) == "state":
            state = self.instrument.state(rest)
            return Parameter("state", (f"state:{state}",), f"the score of the state {state}")
        if under is not None and (level := self.level(under, text)):
            return self.levels(under, [level])
        return self._printed(text) or self._printed(bare(text)) or self._by_text(text)

    def _printed(self, text: str) -> Parameter | None:
        if stata := _STATA_FACTOR.fullmatch(text):
            text = stata[2] + stata[1]
        text = _FORMULA_FACTOR.sub(lambda found: found[1] or found[2], text)
        key = squashed(_SQUARE.sub("square", text))
        return self._item_levels(key) or self.published(key) or self._interaction(key)

    def _item_levels(self, key: str) -> Parameter | None:
        """MO2 or 'Mobility level 2', or else neighbouring levels with one number, as in PF23."""
        if turned := re.fullmatch(r"level([0-9])(\D.*)", key):
            key = turned[2] + turned[1]
        for name in sorted(self._items, key=len, reverse=True):
            rest = key.removeprefix(name) if key.startswith(name) else ""
            if not rest:
                continue
            position = self._items[name]
            every = "123456789"[: self.instrument.items[position].worst]
            digits = re.fullmatch(rf"{_LEVEL_WORD}([0-9]+)", rest)
            if digits and digits[1] in every:
                return self.levels(position, list(map(int, digits[1])))
            if level := self._texts[position].get(rest):
                return self.levels(position, [level])
        return None

    def published(self, key: str) -> Parameter | None:
        """A term that names no item. `key` is squashed."""
        if key in _CONSTANT or key in _ANY_PROBLEM:
            kind: Kind = "constant" if key in _CONSTANT else "loss"
            return Parameter(kind, ("intercept",), "once, for any problem")
        if key in _FULL:
            return Parameter("full", ("full",), "the best state's score")
        if key == "most":
            return self._ours[key]
        if key == "d1":
            return self._term(FurtherProblems())
        highest = max((item.worst for item in self.instrument.items), default=0)
        for level in range(3, highest + 1):
            # Some papers list the levels that count, as in N45.
            beyond = "".join(map(str, range(level, highest + 1)))
            if key in (f"n{level}", f"n{beyond}", f"atleastone{level}"):
                return self._term(AnyAtLevel(level=level))
        found = re.fullmatch("i([2-9])(sq|square|squared)?", key)
        if found and int(found[1]) <= highest:
            return self._term(FurtherAtLevel(level=int(found[1]), squared=bool(found[2])))
        if _PAPER_STATISTICS.fullmatch(key):
            return Parameter("other", (key,), "describes the fit")
        return None

    def _interaction(self, key: str) -> Parameter | None:
        """Levels of two or more items, as in MO3PD2 or MO3 x PD2."""
        names = "|".join(map(re.escape, sorted(self._items, key=len, reverse=True)))
        part = re.compile(rf"(?:x|and)??({names}){_LEVEL_WORD}([2-9])")
        levels: dict[int, int] = {}
        start = 0
        while names and (found := part.match(key, start)):
            position, level = self._items[found[1]], int(found[2])
            if position in levels or level > self.instrument.items[position].worst:
                return None
            levels[position], start = level, found.end()
        if start < len(key) or len(levels) < 2:
            return None
        return self._term(Interaction(levels=tuple(sorted(levels.items()))))

    def _by_text(self, text: str) -> Parameter | None:
        key = squashed(text)
        found = [(i, texts[key]) for i, texts in enumerate(self._texts) if key in texts]
        return self.levels(found[0][0], [found[0][1]]) if len(found) == 1 else None

    def _term(self, term: Term) -> Parameter:
        return Parameter("loss", (term.name(self.instrument),), term.meaning(self.instrument), term)

    def nearest(self, text: str) -> str:
        """One of our parameters that looks like this unknown term, or ''."""
        return "".join(get_close_matches(text[:_LONGEST_TERM], self._ours, 1))


def level_number(text: str) -> int | None:
    """The level in a cell or a heading such as 2, 2.0, L2 or 'Level 2'."""
    found = _LEVEL_ALONE.fullmatch(squashed(re.sub(r"[.,]0+$", "", bare(text))))
    return int(found[1]) if found and not re.match(r"\s*[-−.,]", text) else None
