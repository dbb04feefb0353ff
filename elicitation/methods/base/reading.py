"""Reading the values that a form sent. Each function raises BadAnswerError."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence

from elicitation.methods.base.offers import BadAnswerError, as_text

TOP_OF_SCALE = 100


def read_one(sent: Sequence[str], allowed: Collection[str]) -> str:
    if len(sent) != 1 or sent[0] not in allowed:
        raise BadAnswerError("error:answer")
    return sent[0]


def read_some(sent: Sequence[str], allowed: Collection[str]) -> list[str]:
    if not set(sent) <= set(allowed):
        raise BadAnswerError("error:answer")
    return [option for option in allowed if option in sent]


def read_rating(sent: Sequence[str]) -> float:
    if not "".join(sent).strip():
        raise BadAnswerError("error:untouched")
    return read_number(sent, 0, TOP_OF_SCALE)


def read_number(sent: Sequence[str], lowest: float | None, highest: float | None) -> float:
    """Digits of any script, with a decimal point or comma. "1,200" is ambiguous: refused."""
    text = unicodedata.normalize("NFKC", " ".join(sent)).strip()
    text = text.replace("−", "-").replace("٫", ".")
    readable = re.fullmatch(r"-?\d{1,12}(\.\d{1,6}|,\d{1,2})?", text)
    number = float(text.replace(",", ".")) if readable else math.nan
    if lowest is not None and highest is not None and not lowest <= number <= highest:
        raise BadAnswerError("error:range", lowest=as_text(lowest), highest=as_text(highest))
    if not readable:
        raise BadAnswerError("error:number")
    if lowest is not None and number < lowest:
        raise BadAnswerError("error:lowest", lowest=as_text(lowest))
    if highest is not None and number > highest:
        raise BadAnswerError("error:highest", highest=as_text(highest))
    return number
