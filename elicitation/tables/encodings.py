"""Which encoding a text file is in."""

import codecs
import re

from elicitation.errors import InputError
from elicitation.tables.cells import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("gb18030", "cp950", "cp932", "cp949", "mac_roman", "cp850"),
]
_WESTERN = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÂÃÄÅÆÇÈÉÊÍÎÑÓÔÖØÚÜŒ")
_PUNCTUATION = frozenset("‘’“”„–—…«»€£°§±½¼×µ¿¡ºª®©·•\xa0")
_CHUNK = 1 << 20
_SAMPLE = 1 << 16


def find_encoding(data: bytes, name: str, given: str | None) -> tuple[str, list[str]]:
    """The encoding in which all of `data` reads, and a warning if it is only a guess."""
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = known or (_text_codec(given) if given else _unmarked_utf16(data))
    if known:
        if not _decodes(data, known):
            raise InputError(
                f"{name}: part of the file is not {known.removesuffix('-sig')} text; "
                "open it and save it again as CSV UTF-8"
            )
        return known, []
    if b"\0" in data:
        raise InputError(
            f"{name}: this is not a table, or it is damaged; "
            "give a CSV, TSV, Excel, Stata or SPSS file"
        )
    if _decodes(data, "utf-8"):
        return "utf-8", []
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    sample = lines[:_SAMPLE].rpartition(b"\n")[0] if len(lines) > _SAMPLE else lines
    guess = next((c for c in _guesses(sample) if _decodes(data, c)), "latin-1")
    word = re.search(r"\w*[^\0-\x7f][^\0-\x40]*", sample.decode(guess, "replace"))
    example = f", which gives {quoted(word[0])}" if word else ""
    return guess, [
        f"{name} is not in UTF-8, so it was read as {guess}{example}. If that is wrong, "
        "save the file as CSV UTF-8, or name its code page with --encoding."
    ]


def _text_codec(given: str) -> str:
    try:
        "a".encode(given)
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {quoted(given)} is not known; give one such as utf-8, cp1252 or gb18030"
        ) from None
    return given


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), _CHUNK):
            decoder.decode(data[start : start + _CHUNK])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _guesses(sample: bytes) -> list[str]:
    # Detectors do badly on a few accents among digits, which is the commonest case.
    western = sample.decode("cp1252", "replace")
    unusual = {c for c in western if not c.isascii()} - _WESTERN - _PUNCTUATION
    if not unusual and not re.search(r"[À-ÿ]{3}|[^\0-\x7f]{4}", western):
        return ["cp1252"]
    from charset_normalizer import from_bytes

    return [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)] + ["cp1252"]
