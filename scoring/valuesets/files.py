"""The value-set file, and the published sets that ship as such files."""

import json
import os
import re
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from elicitation.notices import InputError, Place, error, explain
from scoring.valuesets.valueset import FORMAT_VERSION, ValueSet

LARGEST_FILE = 50_000_000

_PUBLISHED = Path(__file__).parent / "published"
_LIST_OF_NUMBERS = re.compile(r"\[\n[-+\d.eE,\s]+\]")


def published_names() -> list[str]:
    return sorted(path.stem for path in _PUBLISHED.glob("*.json"))


def published_name(source: object) -> str:
    """The name of the published set that this source asks for, or '' if it asks for none."""
    name = source.strip().casefold() if isinstance(source, str) else ""
    return name if name in published_names() else ""


def load_value_set(source: str | os.PathLike[str]) -> ValueSet:
    """A published value set by its name, or the one in a value-set file."""
    if name := published_name(source):
        return _published(name)
    return parse_value_set(file_content(source, LARGEST_FILE), str(source))


def file_content(path: str | os.PathLike[str], limit: int) -> bytes:
    """The file's bytes, up to one more than the limit."""
    try:
        with Path(path).open("rb") as file:
            return file.read(limit + 1)
    except (FileNotFoundError, ValueError):
        raise _refusal(
            path,
            "no-such-value-set",
            "there is no such file or published value set; give the path of a value-set file "
            f"or a table, or one of: {', '.join(published_names())}",
        ) from None
    except OSError as fault:
        text = f"cannot be read ({fault.strerror}); check the path"
        raise _refusal(path, "unreadable-file", text) from None


def is_value_set_file(content: bytes) -> bool:
    """Whether these bytes open as a JSON object does, in any Unicode encoding."""
    return content[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def parse_value_set(content: bytes, source: str) -> ValueSet:
    """Read a value-set file's bytes. `source` is what messages call the file."""
    if len(content) > LARGEST_FILE:
        raise _refusal(
            source,
            "file-too-large",
            f"a value-set file is at most {LARGEST_FILE // 10**6} MB; "
            "check that this is the right file",
        )
    cure = "give a file that a fit saved, or the value-set file among a value set's downloads"
    try:
        data = json.loads(content)
        # JSON can spell half a character, which no page or file could then hold.
        json.dumps(data, ensure_ascii=False).encode()
    except json.JSONDecodeError as fault:
        raise _refusal(
            source,
            "not-json",
            f"line {fault.lineno}, column {fault.colno}: this is not valid JSON "
            f"({fault.msg}); {cure}",
        ) from None
    except (ValueError, RecursionError):
        raise _refusal(source, "not-json", f"this is not valid JSON; {cure}") from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if type(version) is not int:
        text = f"it has no whole `format_version`, as value sets do; {cure}"
        raise _refusal(source, "not-a-value-set", text)
    if version > FORMAT_VERSION:
        raise _refusal(
            source,
            "later-format",
            f"its format_version is {version}, and this Equipoise reads up to "
            f"{FORMAT_VERSION}; upgrade Equipoise to use it",
        )
    try:
        return ValueSet.model_validate(data)
    except ValidationError as invalid:
        raise explain(invalid, source) from None


def _refusal(file: str | os.PathLike[str], code: str, text: str) -> InputError:
    return InputError(error(code, text, place=Place(str(file))))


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
    except OSError as fault:
        text = f"cannot be written ({fault.strerror}); check the path"
        raise _refusal(path, "unwritable-file", text) from None


@cache
def _published(name: str) -> ValueSet:
    return parse_value_set((_PUBLISHED / f"{name}.json").read_bytes(), name)
