"""The value-set file, and the published sets that ship as such files."""

import json
import os
import re
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from elicitation.notices import InputError, explain
from scoring.valuesets.valueset import FORMAT_VERSION, ValueSet

LARGEST_FILE = 50_000_000

_PUBLISHED = Path(__file__).parent / "published"
_LIST_OF_NUMBERS = re.compile(r"\[\n[-+\d.eE,\s]+\]")


def published_names() -> list[str]:
    return sorted(path.stem for path in _PUBLISHED.glob("*.json"))


def load_value_set(source: str | os.PathLike[str]) -> ValueSet:
    """A published value set by its name, or the one in a file."""
    if isinstance(source, str) and (name := source.strip().casefold()) in published_names():
        return _published(name)
    try:
        with Path(source).open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (FileNotFoundError, ValueError):
        raise InputError(
            f"{source}: there is no such file or published value set; give the path of a "
            f"value-set file, or one of: {', '.join(published_names())}"
        ) from None
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror}); check the path") from None
    return parse_value_set(content, str(source))


def parse_value_set(content: bytes, source: str) -> ValueSet:
    """Read a value-set file's bytes. `source` is what messages call the file."""
    if len(content) > LARGEST_FILE:
        raise InputError(
            f"{source}: a value-set file is at most {LARGEST_FILE // 10**6} MB; "
            "check that this is the right file"
        )
    cure = "give a file that `equipoise fit --out` or a value-set download wrote"
    try:
        data = json.loads(content)
        # JSON can spell half a character, which no page or file could then hold.
        json.dumps(data, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}: line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg}); {cure}"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{source}: this is not valid JSON; {cure}") from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if type(version) is not int:
        raise InputError(f"{source}: it has no whole `format_version`, as value sets do; {cure}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{source}: its format_version is {version}, and this Equipoise reads up to "
            f"{FORMAT_VERSION}; upgrade Equipoise to use it"
        )
    try:
        return ValueSet.model_validate(data)
    except ValidationError as error:
        raise explain(error, source) from None


def dump_value_set(value_set: ValueSet, path: str | os.PathLike[str] | None = None) -> str:
    """The file's text. With a path, also save it there, whole or not at all."""
    text = _LIST_OF_NUMBERS.sub(
        lambda numbers: json.dumps(json.loads(numbers[0])), value_set.model_dump_json(indent=2)
    )
    text += "\n"
    if path is not None:
        _save(Path(path), text.encode())
    return text


def _save(path: Path, content: bytes) -> None:
    partial = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); check the path") from None


@cache
def _published(name: str) -> ValueSet:
    return parse_value_set((_PUBLISHED / f"{name}.json").read_bytes(), name)
