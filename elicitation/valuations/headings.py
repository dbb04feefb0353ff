"""What the words of a heading say: a method, an item, one side of a choice, or a state."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from elicitation.instruments import Instrument
from elicitation.instruments.instrument import NAMED_STATES
from elicitation.valuations.table import METHODS, Method

#: The names of each method, as `squeezed` gives them.
METHOD_NAMES: dict[str, Method] = {
    **{method: method for method in METHODS},
    **dict.fromkeys(("ctto", "compositetto", "timetradeoff", "compositetimetradeoff"), "tto"),
    **dict.fromkeys(("gamble", "standardgamble"), "sg"),
    **dict.fromkeys(("vas", "ratingscale", "visualanaloguescale", "visualanalogscale"), "rating"),
    **dict.fromkeys(("dce", "dcea", "dceb", "choicea", "choiceb", "discretechoice"), "choice"),
}
STATE_WORDS = ("state", "healthstate", "profile", "hs", "vignette", "scenario", "eq5d")
VALUE_WORDS = ("value", "utility", "disutility", "tto", "ctto", "sg", "gamble", "vas", "rating")
CHOICE_WORDS = (
    *("choice", "chosen", "chose", "choose", "preferred", "prefers", "prefer", "preference"),
    *("selected", "picked"),
)

_SIDES = (("a", "b"), ("left", "right"), ("l", "r"), ("1", "2"), ("first", "second"))
# Words that stand beside a state's code in a heading, and say only that the column has values.
_NEUTRAL = {"x", "v", "s", "u", "val", "value", "utility", "disutility", "health", *STATE_WORDS}


def words(heading: str) -> list[str]:
    """The runs of letters and of digits in a heading, in lower case. CamelCase is split too."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def squeezed(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return "".join(re.findall(r"[^\W_]+", text.casefold()))


def named_method(heading: str) -> Method | None:
    """The method of a column of values, if its heading names one."""
    names = (squeezed(heading), *words(heading))
    found = (METHOD_NAMES.get(name) for name in names)
    return next((method for method in found if method in ("tto", "sg", "rating")), None)


def item_columns(instrument: Instrument, headings: Mapping[int, str]) -> dict[str, dict[int, int]]:
    """Columns by item, grouped by what their headings have besides the item's name.

    So `walk` and `ache` are under "", and `walk_A` and `A.ache` are under "a".
    """
    names: dict[str, int] = {}
    for dimension, items in instrument.dimensions.items():
        if len(items) == 1:
            for name in (dimension, instrument.labels.get(dimension, "")):
                names[squeezed(name)] = items[0]
    names |= {squeezed(item.name): place for place, item in enumerate(instrument.items)}
    names.pop("", None)
    found = defaultdict[str, dict[int, int]](dict)
    for at, heading in headings.items():
        key = squeezed(heading)
        for name, item in names.items():
            if key.startswith(name):
                found[key.removeprefix(name)].setdefault(item, at)
            if key.endswith(name):
                found[key.removesuffix(name)].setdefault(item, at)
    return found


def opposite_sides(keys: Iterable[str]) -> list[tuple[str, str]]:
    """The squeezed headings that differ only in a side, as `statea` and `stateb` do."""
    known = list(keys)
    pairs = [
        (key, twin)
        for key in known
        for first, second in _SIDES
        for twin in (
            key.removesuffix(first) + second if key.endswith(first) else None,
            second + key.removeprefix(first) if key.startswith(first) else None,
        )
        if twin is not None and twin in known
    ]
    return list(dict.fromkeys(pairs))


def state_in_heading(instrument: Instrument, heading: str) -> tuple[str, tuple[str, ...]] | None:
    """The vignette or code that a heading holds, and its other words. A code may be invalid."""
    own = words(heading)
    for name in sorted((*instrument.vignettes, *NAMED_STATES), key=len, reverse=True):
        if squeezed(name) == squeezed(heading) != "":
            return name, ()
        if (rest := _without(own, words(name))) is not None:
            return name, rest
    if count := len(instrument.items):
        for digits in (rf"\d{{{count}}}", rf"\d(?:[_. -]?\d){{{count - 1}}}"):
            if found := list(re.finditer(rf"(?<!\d){digits}(?!\d)", heading)):
                code = found[-1]
                around = words(f"{heading[: code.start()]} {heading[code.end() :]}")
                return re.sub(r"\D", "", code[0]), tuple(w for w in around if not w.isdigit())
    return None


def names_values(around: Sequence[str]) -> bool:
    """Whether these words, found beside a state, leave no doubt that the column has its values."""
    return all(word in _NEUTRAL or named_method(word) for word in around)


def _without(whole: list[str], part: list[str]) -> tuple[str, ...] | None:
    """The other words, if the part's words stand together in the whole."""
    for start in range(len(whole) - len(part) + 1 if part else 0):
        if whole[start : start + len(part)] == part:
            return tuple(w for w in whole[:start] + whole[start + len(part) :] if not w.isdigit())
    return None
