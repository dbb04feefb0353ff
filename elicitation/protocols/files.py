"""Protocol files (TOML), and the built-in protocols."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from elicitation.instruments.files import builtin_instruments, load_instrument
from elicitation.notices import InputError, explain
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
    except OSError as error:
        raise InputError(
            f"{source}: {error.strerror}; give a protocol file, "
            f"or one of: {', '.join(builtin_names())}"
        ) from None


def parse_protocol(content: bytes, source: str) -> Protocol:
    if len(content) > LARGEST_FILE:
        raise InputError(f"{source}: a protocol file has at most {LARGEST_FILE // 10**6} MB")
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        fields = tomllib.loads(re.sub(r"\r\n?", "\n", content.decode(encoding)))
    except UnicodeDecodeError:
        raise InputError(f"{source}: this is not UTF-8 text; save it again as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: this is not a protocol file in TOML: {error}") from None
    if isinstance(version := fields.get("format_version"), int) and version > 1:
        raise InputError(f"{source}: format {version} needs a later Equipoise; upgrade to read it")
    return build_protocol(fields, source)


def build_protocol(fields: dict[str, Any], source: str) -> Protocol:
    """Check a protocol's fields. `instrument` may be a built-in one's name."""
    if isinstance(name := fields.get("instrument"), str):
        if name not in builtin_instruments():  # never a path: the file may come from a browser
            raise InputError(
                f"{source}: instrument: '{name}' is not built in; write it out under "
                f"[instrument], or choose one of: {', '.join(builtin_instruments())}"
            )
        fields = fields | {"instrument": load_instrument(name)}
    try:
        protocol = Protocol.model_validate(fields)
    except ValidationError as error:
        raise explain(error, source, fields) from None
    # Postgres cannot store that character. In JSON, a doubled backslash is no escape.
    if found := re.search(r".{0,30}\\u0000", protocol.model_dump_json().replace("\\\\", "")):
        raise InputError(f"{source}: there is a NUL character, at {found[0]}; remove it")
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
