"""The level of an item that a cell stands for: by its number, its text, or its value label."""

import html
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from elicitation.instruments import Instrument
from elicitation.notices import Cure, Notice, Place, quoted, remark, warning

_NUMBER = re.compile(r"(?:level|lvl|l)?[ _]?([+-]?\d{1,6})(?:[.,]0*)?", re.IGNORECASE)
# "2. Needs a stick" and "(2) Needs a stick" are numbered, but "2 days" and "1-2 days" are not.
_NUMBERED_TEXT = re.compile(r"(?:level )?[(\[]?(\d)\s*[.,:=)\]–-]\s*([^\d\s].*)", re.I | re.S)
# A number or a survey tool's code before or after a text, as in "Needs a stick [A2]".
_ATTACHED_CODE = re.compile(r"^[(\[]?[a-z]{0,2}\d+[)\]]?\s+|\s*[(\[][a-z]{0,2}\d+[)\]]$", re.I)
# Usual words for severity, from the mildest. "Some" spans two ranks, so it has one between them.
_SEVERITY = {
    **dict.fromkeys(("no", "none", "never"), 0),
    **dict.fromkeys(("slight", "slightly", "mild", "mildly", "little", "rarely"), 2),
    **dict.fromkeys(("some", "sometimes"), 3),
    **dict.fromkeys(("moderate", "moderately"), 4),
    **dict.fromkeys(("severe", "severely", "lot", "often"), 6),
    **dict.fromkeys(("extreme", "extremely", "unable", "cannot", "confined", "always"), 8),
}
_MARKUP = re.compile(r"</?[a-z][^<>]*>", re.IGNORECASE)
_NO_ANSWER = re.compile(
    r"(i )?(dont|do not) know|dk|refus(ed|al)|missing|no answer|not (answered|applicable)|n ?a"
    r"|prefer not to (say|answer)|skipped"
)
_MAX_LABELS_LISTED = 5


@dataclass(frozen=True)
class LevelCoding:
    """How one column gives one item's levels.

    `by_code` has the codes whose value label decides, with None where the label is no level.
    `by_text` has the instrument's wordings. With `labels_win`, some label contradicts its code,
    so no code can be taken for a level.
    """

    worst: int
    by_code: Mapping[str, int | None]
    by_text: Mapping[str, int]
    labels_win: bool
    notices: tuple[Notice, ...]

    def level(self, cell: str) -> int | None:
        """The level from 1, or None if the cell is none. Test for a blank cell first."""
        cell = cell.strip()
        if (code := _code(cell)) in self.by_code:
            return self.by_code[code]
        if self.labels_win and _NUMBER.fullmatch(cell):
            return None
        level = _stated_level(cell, self.by_text)
        return level if level is not None and 1 <= level <= self.worst else None

    def is_text(self, cell: str) -> bool:
        """Whether the cell gives its level in words, as an export of labels does."""
        return not _NUMBER.fullmatch(cell.strip()) and self.level(cell) is not None


def level_coding(
    instrument: Instrument, item: int, labels: Mapping[str, str], place: Place, choice: str = "auto"
) -> LevelCoding:
    """`item` is a position in the instrument, and `labels` are the column's value labels, if any.

    R and Stata number the values that occur from 1, so a code need not be the level. A label that
    is a level's number, or its text in any language of the instrument, therefore wins. With the
    `choice` "codes" it does not, and with "labels" no labelled code is ever taken for a level.
    """
    worst, by_text = instrument.items[item].worst, _wordings(instrument, item)
    labels = {_code(code): label.strip() for code, label in labels.items() if choice != "codes"}
    stated = {code: _stated_level(label, by_text) for code, label in labels.items()}
    if 0 in stated.values() and choice != "labels":
        text = (
            "the value labels count from 0, but levels count from 1, so the codes were read as "
            f"levels ({_listed(labels)}). Check that each code is the level that it stands for."
        )
        notice = warning("labels-from-zero", text, place=place)
        return LevelCoding(worst, {}, by_text, False, (notice,))

    levels = {code: n for code, n in stated.items() if n is not None and 1 <= n <= worst}
    no_levels = [
        code
        for code, label in labels.items()
        if code not in levels
        and (choice == "labels" or stated[code] is not None or means_no_answer(label))
    ]
    moved = {code: level for code, level in levels.items() if code != str(level)}
    unread = {
        code: label
        for code, label in labels.items()
        if code in map(str, range(1, worst + 1)) and code not in levels and code not in no_levels
    }
    notices = []
    if moved:
        pairs = [f"code {code} is level {level}" for code, level in moved.items()]
        text = f"the levels were read from the value labels, not the codes: {', '.join(pairs)}."
        cure = Cure("labels", "codes", "To read the codes instead")
        notices.append(remark("levels-from-labels", text, cure, place=place))
    elif unread:
        notices.append(_about_unread(unread, place, any_read=bool(levels)))
    by_code = {**dict.fromkeys(no_levels), **levels}
    return LevelCoding(worst, by_code, by_text, bool(moved), tuple(notices))


def _about_unread(labels: Mapping[str, str], place: Place, *, any_read: bool) -> Notice:
    """The codes stand as levels, unless their labels suggest that they are in another order."""
    text = (
        "the codes were read as levels, since these value labels are neither level numbers nor "
        f"the instrument's texts: {_listed(labels)}."
    )
    names = [_key(labels[code]) for code in sorted(labels)]
    said = [{_SEVERITY[word] for word in name.split() if word in _SEVERITY} for name in names]
    ranks = [min(each) for each in said if len(each) == 1]
    if any(later < earlier - 1 for earlier, later in pairwise(ranks)):
        text += " Their words do not run from best to worst, as levels must. Recode the column."
        return warning("labels-out-of-order", text, place=place)
    if not any_read and len(ranks) < len(names) > 2 and names == sorted(names):
        text += " They are in alphabetical order, so check that they run from best to worst."
        return warning("labels-in-alphabetical-order", text, place=place)
    return remark("levels-from-codes", text, place=place)


def means_no_answer(label: str) -> bool:
    """Whether a value label says "Refused", "Don't know" or the like."""
    return bool(_NO_ANSWER.fullmatch(_key(label)))


def _stated_level(text: str, by_text: Mapping[str, int]) -> int | None:
    """The level that a text states, whether or not the item has such a level."""
    if number := _NUMBER.fullmatch(text):
        return int(number[1])
    if (key := _key(text)) in by_text:
        return by_text[key]
    if (key := _key(_ATTACHED_CODE.sub("", text))) in by_text:
        return by_text[key]
    if numbered := _NUMBERED_TEXT.fullmatch(text):
        return by_text.get(_key(numbered[2]), int(numbered[1]))
    return None


def _wordings(instrument: Instrument, item: int) -> dict[str, int]:
    """The item's levels by their texts, without any text that two levels share."""
    found = defaultdict[str, set[int]](set)
    name = instrument.items[item].name
    for level, text in enumerate(instrument.items[item].levels, start=1):
        others = (
            each.get(f"level:{name}:{level}", "") for each in instrument.translations.values()
        )
        for wording in (text, *others):
            found[_key(wording)].add(level)
    return {key: min(levels) for key, levels in found.items() if key and len(levels) == 1}


def _key(text: str) -> str:
    """A text as it is compared: letter case, punctuation, markup and spacing do not count."""
    plain = _MARKUP.sub("", unicodedata.normalize("NFKC", html.unescape(text))).casefold()
    return " ".join(re.findall(r"[^\W_]+|[<>≤≥+]", re.sub("['’*]", "", plain)))


def _code(cell: str) -> str:
    return cell.strip().removesuffix(".0")


def _listed(labels: Mapping[str, str]) -> str:
    pairs = [f"{code} is {quoted(label)}" for code, label in labels.items()]
    return ", ".join(pairs[:_MAX_LABELS_LISTED]) + (", …" if pairs[_MAX_LABELS_LISTED:] else "")
