"""What the text in one cell means."""

import math
import re
import unicodedata
from functools import lru_cache

from elicitation.notices import Cure, InputError, error, quoted

MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "#null!", "."})
_STATA_MISSING = re.compile(r"\.[a-z]")
_YES = frozenset({"true", "yes", "y", "t", "wahr", "vrai", "verdadero"})
_NO = frozenset({"false", "no", "n", "f", "falsch", "faux", "falso"})

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"))
_SIGNS = {**dict.fromkeys(map(ord, "−–—‐‑‒－"), "-"), ord("．"): ".", ord("٫"): "."}
_PLAIN = re.compile(r"[+-]?(\d++(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.IGNORECASE)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@＝＋－＠])")


def clean(text: str) -> str:
    """A name without spaces around it or invisible marks in it, and with its accents composed."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


@lru_cache(maxsize=1024)
def column_key(name: str) -> str:
    """A heading as it is compared: letter case and the marks between words do not count."""
    folded = unicodedata.normalize("NFKC", clean(name)).casefold()
    return re.sub(r"[\s_.-]+", "_", folded).strip("_")


def is_missing(text: str) -> bool:
    """Blank, or one of the ways in which R, Stata, SPSS and spreadsheets write a blank."""
    if text.isdigit():
        return False
    text = clean(text)
    return text.casefold() in MISSING or bool(_STATA_MISSING.fullmatch(text))


def decimal_mark(text: str) -> str:
    """The decimal mark that this cell proves its file to use, or '' if it proves none."""
    text = clean(text).translate(_SIGNS)
    if _EITHER.fullmatch(text):
        return ""
    if _COMMA.fullmatch(text):
        return ","
    return "." if "." in text and _PLAIN.fullmatch(text) else ""


def read_number(
    text: str, *, decimal_comma: bool = False, declared: bool = False, doubt_point: bool = False
) -> float | None:
    """A finite number, or None for a missing one. The error does not name the place.

    In 1,250 and 1.250 the mark may part decimals or thousands. If the user `declared` the decimal
    mark, the other one parts thousands. Otherwise such a comma needs `decimal_comma`, and such a
    point is a decimal point unless `doubt_point` says that the file's other numbers have commas.
    """
    if declared or doubt_point:
        digits = clean(text).translate(_SIGNS)
        if _EITHER.fullmatch(digits) and digits[-4] != ("," if decimal_comma else "."):
            if not declared:
                raise _ambiguous(text, digits)
            return float(digits[:-4] + digits[-3:])
    if _PLAIN.fullmatch(text) and math.isfinite(number := float(text)):
        return number
    if is_missing(text):
        return None
    digits = re.sub(r"\s+", " ", clean(text).translate(_SIGNS))
    percent = digits.endswith("%")
    digits = digits.removesuffix("%").rstrip()
    if _COMMA.fullmatch(digits):
        if _EITHER.fullmatch(digits) and not decimal_comma:
            raise _ambiguous(text, digits)
        digits = digits.replace(",", ".")
    elif not _PLAIN.fullmatch(digits) and (grouped := _GROUPED.fullmatch(digits)):
        digits = digits.replace(grouped[1], "").replace(",", ".")
    if not _PLAIN.fullmatch(digits) or not math.isfinite(number := float(digits)):
        cause = f"{quoted(text)} is not a number; correct it, or leave the cell blank"
        raise InputError(error("not-a-number", cause))
    return number / 100 if percent else number


def _ambiguous(text: str, digits: str) -> InputError:
    whole, last = digits[:-4], digits[-3:]
    cause = (
        f"{quoted(text)} could be {float(f'{whole}.{last}')} or {whole}{last}; "
        "write it so that it can be read in only one way"
    )
    cure = Cure("decimal", None, "Or, to say which decimal mark the file has")
    return InputError(error("ambiguous-number", cause, cure))


def read_yes(text: str) -> bool:
    """1, true or yes against 0, false, no or a blank. The error does not name the place."""
    word = clean(text).casefold()
    if word in _YES or re.fullmatch(r"1([.,]0*)?", word):
        return True
    if word in _NO or re.fullmatch(r"0([.,]0*)?", word) or is_missing(word):
        return False
    raise InputError(error("not-yes-or-no", f"{quoted(text)} is neither yes nor no; write 1 or 0"))


def disarm(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and _is_formula(text) else text


def rearm(text: str) -> str:
    """The inverse of `disarm`."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) and _is_formula(text) else text


def _is_formula(text: str) -> bool:
    bare = text.lstrip("'").strip(" ")
    return not (bare == "-" or _PLAIN.fullmatch(bare) or _COMMA.fullmatch(bare))
