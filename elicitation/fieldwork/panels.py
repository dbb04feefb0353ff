"""What a panel and a study tell each other in addresses: who comes, and where they go back to."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from urllib.parse import parse_qsl, quote, quote_plus, urlencode, urlsplit

from elicitation.notices import InputError, error

MAX_IDENTIFIER = 128
#: Of all of a link's parameters together, once encoded. Cint allows a whole link 1,999.
MAX_QUERY = 4000
PROLIFIC = "PROLIFIC_PID"
PARAMETER_NAME = r"[A-Za-z_][A-Za-z0-9_.-]*"

# Panels mark their placeholders in many ways: {{%PID%}}, [id], <id>, ${id}, ##id##, @@id@@, *|ID|*.
# An asterisk alone marks nothing, since Dynata's identifiers end in them.
_PLACEHOLDER_MARKS = re.compile(r"[{}\[\]<>%$#]|^@.*@$|^\*\|.*\|\*$|^\*+[A-Za-z_ ]+\*+$")
_STAND_INS = re.compile(
    r"x{3,}|null|none|undefined|nan|n/a|(?:(?:your|insert).?)?[pu]?id|assignment_id_not_available",
    re.IGNORECASE,
)
_OUR_FIELDS = ("id", "code")
_EVERY = "*"
_FIELD = re.compile(rf"\{{(\*|(?:link:)?{PARAMETER_NAME})\}}")
# Dynata credits a completion only with a check number, made from a key that it gives the client.
_DYNATA_CHECK = re.compile(r"\{med:([0-9]{1,18})\}")
# Legal anywhere in an address, and left as it is so that Dynata gets its identifier back unchanged.
_UNESCAPED = "*"


def read_identifier(parameter: str, values: Iterable[str]) -> str | None:
    """The one real identifier among a parameter's values; a panel may add it after a placeholder.

    An unfilled placeholder is the same for everyone, and would lead them all into one interview.
    """
    real = {value for value in map(str.strip, values) if _is_real(value, parameter)}
    return real.pop() if len(real) == 1 else None


def _is_real(value: str, parameter: str) -> bool:
    return (
        len(value) <= MAX_IDENTIFIER
        and value.isascii()
        and value.isprintable()
        and any(map(str.isalnum, value))
        and not _PLACEHOLDER_MARKS.search(value)
        and not _STAND_INS.fullmatch(value.strip("*"))
        and value.strip("_*").lower() != parameter.lower()
    )


def link_ending(parameter: str) -> str:
    """The query of the link that is given to a panel, with a placeholder for it to fill."""
    placeholder = "{{%" + PROLIFIC + "%}}" if parameter == PROLIFIC else "[ID]"
    return f"?{parameter}={placeholder}"


def merge_queries(earlier: str, later: str) -> str:
    """The parameters of both, encoded afresh. A parameter that is in both has its later value."""
    new = _pairs(later)
    names = {name.lower() for name, _ in new}
    return _encoded([pair for pair in _pairs(earlier) if pair[0].lower() not in names] + new)


def link_parameters(addresses: Iterable[str]) -> list[str]:
    """The parameters that these addresses take by name from a respondent's link."""
    spelt_out = (_DYNATA_CHECK.sub("{pid}{k2}", address) for address in addresses)
    fields = (field for address in spelt_out for field in _FIELD.findall(address))
    named = (field for field in fields if field not in (*_OUR_FIELDS, _EVERY))
    return list(dict.fromkeys(field.removeprefix("link:") for field in named))


def lacking_parameters(names: Iterable[str], queries: Iterable[str]) -> Counter[str]:
    """For each of these parameters, how many of the queries give it no value."""
    given = ({name.lower() for name, value in _pairs(query) if value} for query in queries)
    wanted = list(names)
    return Counter(name for came in given for name in wanted if name.lower() not in came)


def fill_address(
    address: str, *, identifier: str, code: str, query: str = "", parameter: str = ""
) -> str:
    """Fill in {id}, {code}, {NAME} for one parameter of the link's `query`, and {*} for them all.

    Values are escaped, so none can add a parameter or change the destination. {*} leaves out
    those that the address sets itself, so that a link cannot turn a screen-out into a completion.
    `parameter` is the one that carries the identifier.
    """
    came = _pairs(query)
    if parameter and identifier:
        named = [name for name, _ in came if name.lower() == parameter.lower()]
        came = [pair for pair in came if pair[0] not in named]
        came.insert(0, (named[-1] if named else parameter, identifier))
    values = {name.lower(): value for name, value in came}
    own = {name.lower() for name, _ in _pairs(urlsplit(address).query)}

    def filled(field: re.Match[str]) -> str:
        if field[1] == _EVERY:
            return _encoded(pair for pair in came if pair[0].lower() not in own)
        value = values.get(field[1].removeprefix("link:").lower(), "")
        value = {"id": identifier, "code": code}.get(field[1], value)
        # A plus sign in a link is read as a space, so in a query a space goes back as a plus sign.
        escape = quote_plus if "?" in address[: field.start()] else quote
        return escape(value, safe=_UNESCAPED)

    return _FIELD.sub(filled, _DYNATA_CHECK.sub(lambda key: _med(int(key[1]), values), address))


def _med(key: int, values: Mapping[str, str]) -> str:
    """Dynata's check number: the key times `pid`, less `k2`. It is blank if the link lacks one."""
    pid, k2 = values.get("pid", ""), values.get("k2", "")
    usable = all(re.fullmatch("[0-9]{1,18}", each) for each in (pid, k2))
    return str(key * int(pid) - int(k2)) if usable else ""


def _pairs(query: str) -> list[tuple[str, str]]:
    return parse_qsl(query, keep_blank_values=True)


def _encoded(pairs: Iterable[tuple[str, str]]) -> str:
    return urlencode(list(pairs), safe=_UNESCAPED)


def check_address(address: str) -> None:
    try:
        parts = urlsplit(address)
        whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        whole = False
    if not whole or not address.isprintable() or re.search(r"[ \\]", address):
        raise InputError(
            error(
                "address-not-whole",
                "Give a whole address that starts with https:// or http://, with no spaces.",
            )
        )
    if "{" in parts.netloc:
        raise InputError(
            error("placeholder-in-host", "Put anything in braces after the site's name, not in it.")
        )
    rest = _DYNATA_CHECK.sub("", address.partition(parts.netloc)[2])
    misspelt = any(
        field.lower() in _OUR_FIELDS and field not in _OUR_FIELDS for field in _FIELD.findall(rest)
    )
    if misspelt or "${" in rest or re.search(r"[{}<>]|\[\w*[A-Z%]", _FIELD.sub("", rest)):
        raise InputError(
            error(
                "unknown-placeholder",
                "This has a placeholder that would not be filled in. Write {id} for the panel's "
                "identifier, {code} for the respondent's code in this study, or the name of a "
                "parameter of their link in braces, such as {SESSION_ID}.",
            )
        )
    if rest.count("{*}") != min(parts.query.split("&").count("{*}"), 1):
        raise InputError(
            error(
                "misplaced-asterisk", "Write {*} once, as a whole parameter: ?{*} or ?status=1&{*}."
            )
        )
