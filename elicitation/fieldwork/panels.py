"""What a panel and a study tell each other in addresses: who comes, and where they go back to."""

import re
from collections.abc import Iterable
from urllib.parse import quote, urlsplit

from elicitation.notices import InputError

LONGEST_IDENTIFIER = 128
PROLIFIC = "PROLIFIC_PID"

# Panels mark their placeholders in many ways: {{%PID%}}, [id], <id>, ${id}, ##id##, @@id@@, *|ID|*.
_PLACEHOLDER_MARKS = re.compile(r"[{}\[\]<>%$#*]|^@.*@$")
_STAND_INS = re.compile(r"x{3,}|null|none|undefined|nan|n/a|(?:(?:your|insert).?)?[pu]?id", re.I)
_FIELD = re.compile(r"\{(id|code)\}")


def read_identifier(parameter: str, values: Iterable[str]) -> str | None:
    """The one real identifier among a parameter's values; a panel may add it after a placeholder.

    An unfilled placeholder is the same for everyone, and would lead them all into one interview.
    """
    real = {value for value in map(str.strip, values) if _is_real(value, parameter)}
    return real.pop() if len(real) == 1 else None


def _is_real(value: str, parameter: str) -> bool:
    return (
        len(value) <= LONGEST_IDENTIFIER
        and value.isascii()
        and value.isprintable()
        and any(map(str.isalnum, value))
        and not _PLACEHOLDER_MARKS.search(value)
        and not _STAND_INS.fullmatch(value)
        and value.strip("_").lower() != parameter.lower()
    )


def link_ending(parameter: str) -> str:
    """The query of the link that is given to a panel, with a placeholder for it to fill."""
    placeholder = "{{%" + PROLIFIC + "%}}" if parameter == PROLIFIC else "[ID]"
    return f"?{parameter}={placeholder}"


def fill_address(address: str, *, identifier: str, code: str) -> str:
    """Escaped, so that no identifier can add a parameter or change the destination."""
    values = {"id": identifier, "code": code}
    return _FIELD.sub(lambda field: quote(values[field[1]], safe=""), address)


def check_address(address: str) -> None:
    try:
        parts = urlsplit(address)
        whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        whole = False
    if not whole or not address.isprintable() or re.search(r"[ \\]", address):
        raise InputError(
            "Give a whole address that starts with https:// or http://, with no spaces."
        )
    if "{" in parts.netloc:
        raise InputError("Put {id} and {code} after the site's name, not in it.")
    if re.search(r"[{}<>]|\[\w*[A-Z%]", _FIELD.sub("", address.partition(parts.netloc)[2])):
        raise InputError(
            "This has a placeholder that would not be filled in. Write {id} for the panel's "
            "identifier, or {code} for the respondent's code in this study."
        )
