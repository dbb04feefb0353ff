"""Which encoding a text file is in."""

import codecs
import io
import re
from itertools import islice

from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, warning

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
_CELLS_SAMPLED = 2_000


def find_encoding(data: bytes, name: str, given: str | None) -> tuple[str, list[Notice]]:
    """The encoding in which all of `data` reads, and a warning if it is only a guess."""
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = known or (_text_codec(given) if given else _unmarked_utf16(data))
    if known:
        if not _decodes(data, known):
            raise _broken(data, known, name, given=known == given)
        return known, []
    if (at := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, at) + 1
        text = (
            "there is a zero byte, so this is not a table or it is damaged; "
            "give a CSV, TSV, Excel, Stata or SPSS file"
        )
        raise InputError(error("not-a-table", text, place=Place(name, line)))
    if _decodes(data, "utf-8"):
        return "utf-8", []
    sample = _unusual_cells(data)
    if _partly_utf8(sample):
        raise _broken(data, "utf-8", name)
    guess = next((c for c in _guesses(sample) if _decodes(data, c)), "latin-1")
    word = re.search(r"\w*[^\0-\x7f][^\0-\x40]*", sample.decode(guess, "replace"))
    example = f", which gives {quoted(word[0])}" if word else ""
    text = (
        f"This file is not in UTF-8, so it was read as {guess}{example}. "
        "If that is wrong, save it as CSV UTF-8."
    )
    cure = Cure("encoding", None, "Or, to name its code page")
    return guess, [warning("encoding-guessed", text, cure, place=Place(name))]


def _broken(data: bytes, encoding: str, name: str, *, given: bool = False) -> InputError:
    decoded = data.decode(encoding, "replace")
    line = decoded.count("\n", 0, decoded.find("\ufffd")) + 1
    text = (
        f"a character here is not {encoding.removesuffix('-sig')}, as the file is taken to be; "
        "retype it, and save the file as CSV UTF-8"
    )
    cures = [Cure("encoding", remove=True, lead="To have the encoding worked out")] * given
    return InputError(error("bad-character", text, *cures, place=Place(name, line)))


def _unusual_cells(data: bytes) -> bytes:
    """A sample of the distinct cells that are not plain ASCII, one a line."""
    cells: dict[bytes, None] = {}
    for line in io.BytesIO(data):
        if not line.isascii():
            cells |= dict.fromkeys(c for c in re.split(rb'[,;"\t\r\n]', line) if not c.isascii())
            if len(cells) > _CELLS_SAMPLED:
                break
    return b"\n".join(islice(cells, _CELLS_SAMPLED))


def _partly_utf8(sample: bytes) -> bool:
    """Code pages form valid UTF-8 now and then by chance, but not in most cells or inside words."""
    cells = sample.split(b"\n")
    valid = [cell for cell in cells if _decodes(cell, "utf-8")]
    in_a_word = any(re.search(rb"[a-z]\xc3[\xa0-\xbc]", cell) for cell in valid)
    return len(valid) >= (0.05 if in_a_word else 0.65) * len(cells)


def _text_codec(given: str) -> str:
    try:
        b"\xff\xff\xff\xff".decode(given, "replace")
    except (LookupError, ValueError):
        text = f"{quoted(given)} is not a known encoding; give one such as utf-8 or cp1252"
        raise InputError(error("unknown-choice", text, place=Place(option="encoding"))) from None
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
