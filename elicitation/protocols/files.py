"""Protocol files (TOML), and the built-in protocols."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from elicitation.instruments.files import builtin_instruments, load_instrument
from elicitation.notices import InputError, Place, error, explain
from elicitation.protocols.protocol import Protocol

LARGEST_FILE = 10_000_000
_BUILTIN = Path(__file__).with_name("builtin")


def builtin_names() -> list[str]:
    """The built-in protocols, `starter` first."""
    names = (path.stem for path in _BUILTIN.glob("*.toml"))
    return sorted(names, key=lambda name: (name != "starter", name))


@cache
def builtin_protocol(name: str) -> Protocol:
    return parse_protocol((_BUILTIN / f"{name}.toml").read_bytes(), name)


def load_protocol(source: str | Path) -> Protocol:
    """A built-in protocol by its name, or else a file."""
    if str(source) in builtin_names():
        return builtin_protocol(str(source))
    try:
        with Path(source).open("rb") as file:
            return parse_protocol(file.read(LARGEST_FILE + 1), str(source))
    except OSError as problem:
        cure = f"give a protocol file, or one of: {', '.join(builtin_names())}"
        raise _refusal("unreadable-protocol", str(source), f"{problem.strerror}; {cure}") from None


def _refusal(code: str, source: str, text: str) -> InputError:
    return InputError(error(code, text, place=Place(source)))


def parse_protocol(content: bytes, source: str) -> Protocol:
    if len(content) > LARGEST_FILE:
        raise _refusal(
            "protocol-too-large", source, f"a protocol file has at most {LARGEST_FILE // 10**6} MB"
        )
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        fields = tomllib.loads(re.sub(r"\r\n?", "\n", content.decode(encoding)))
    except UnicodeDecodeError:
        text = "this is not UTF-8 text; save it again as UTF-8"
        raise _refusal("protocol-not-utf-8", source, text) from None
    except (ValueError, RecursionError) as problem:
        text = f"this is not a protocol file in TOML: {problem}"
        raise _refusal("protocol-not-toml", source, text) from None
    if isinstance(version := fields.get("format_version"), int) and version > 1:
        text = f"format {version} needs a later Equipoise; upgrade to read it"
        raise _refusal("later-protocol-format", source, text)
    return build_protocol(fields, source)


def build_protocol(fields: dict[str, Any], source: str) -> Protocol:
    """Check a protocol's fields. `instrument` may be a built-in one's name."""
    if isinstance(name := fields.get("instrument"), str):
        if name not in builtin_instruments():  # never a path: the file may come from a browser
            raise _refusal(
                "unknown-protocol-instrument",
                source,
                f"instrument: '{name}' is not built in; write it out under "
                f"[instrument], or choose one of: {', '.join(builtin_instruments())}",
            )
        fields = fields | {"instrument": load_instrument(name)}
    try:
        protocol = Protocol.model_validate(fields)
    except ValidationError as problem:
        raise explain(problem, source, fields) from None
    # Postgres cannot store that character. In JSON, a doubled backslash is no escape.
    if found := re.search(r".{0,30}\\u0000", protocol.model_dump_json().replace("\\\\", "")):
        raise _refusal(
            "nul-character", source, f"there is a NUL character, at {found[0]}; remove it"
        )
    return protocol


def dump_protocol(protocol: Protocol) -> str:
    """The file's text. It holds the whole instrument, so it depends on no built-in."""
    fields = protocol.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
    for section, written in zip(protocol.sections, fields.get("sections", ()), strict=True):
        written |= section.model_dump(include=set(section.always_written))
    fields["fit"] = {name: value for name, value in protocol.fit.items() if value is not None}
    return tomli_w.dumps(
        {"format_version": protocol.format_version, **fields}, multiline_strings=True
    )
