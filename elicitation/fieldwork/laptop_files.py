"""The two files that travel between a main study and its laptops: JSON, packed with gzip.

Gzip's checksum shows any damage. Neither file holds a password or the secret of a link.
"""

import gzip
import hashlib
import io
import zlib
from typing import Annotated, Literal, Self, TypeVar
from uuid import UUID

from pydantic import (
    AwareDatetime,
    BaseModel,
    ConfigDict,
    Field,
    JsonValue,
    PositiveInt,
    ValidationError,
    model_validator,
)

from elicitation import __version__
from elicitation.fieldwork.texts import MAX_NOTE
from elicitation.notices import Cure, InputError, Place, error, explain
from elicitation.protocols import Protocol, Sitting
from elicitation.protocols.plan import Task
from elicitation.tables.limits import MAX_BYTES

FORMAT_VERSION = 1
EXTENSION = ".equipoise"
_ELSEWHERE = {
    "equipoise-study": "takes a study out to a laptop. Open it on the laptop",
    "equipoise-interviews": "brings interviews back from a laptop. Merge it into the main study",
}
_STOPPED_EARLY = ("open", "paused", "refused", "broken-off", "full")
# No laptop writes a longer name. Notes and reasons are made to fit when they are merged.
_Name = Annotated[str, Field(max_length=200)]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StepRecord(_Record):
    step: PositiveInt
    act: Literal[
        "answer", "undo", "skip", "redo", "pause", "refuse", "break-off", "reopen", "over-quota"
    ]
    task: PositiveInt | None
    offer: JsonValue
    choice: JsonValue
    language: _Name
    time: AwareDatetime
    seconds: float
    author: _Name

    @model_validator(mode="after")
    def _fits_in_an_export(self) -> Self:
        if isinstance(self.choice, str) and len(self.choice) > MAX_NOTE:
            raise ValueError(f"an answer has over {MAX_NOTE:,} characters")
        return self


class NoteRecord(_Record):
    step: PositiveInt
    text: str
    time: AwareDatetime
    author: _Name


class InterviewRecord(_Record):
    """The raw history. Valuations do not travel: the main study works them out from the steps."""

    uuid: UUID
    code: str = Field(min_length=1, max_length=200)
    dataset: Literal["real", "pilot", "simulated"]
    group: _Name
    exclusion: str
    version: PositiveInt
    digest: str
    mode: Literal["led", "self"]
    interviewer_name: _Name
    language: _Name
    block: _Name
    seed: int
    plan: list[Task]
    status: str
    started: AwareDatetime
    updated: AwareDatetime
    finished: AwareDatetime | None
    steps: list[StepRecord]
    notes: list[NoteRecord]

    @model_validator(mode="after")
    def _no_step_is_missing(self) -> Self:
        if any(each.step != number for number, each in enumerate(self.steps, start=1)):
            raise ValueError("a step is missing or out of order")
        return self

    def sitting(self, protocol: Protocol) -> Sitting:
        """Where the steps lead. Raises ValueError unless that agrees with the status."""
        moves: list[tuple[object, ...]] = []
        for each in self.steps:
            if each.act == "undo":
                moves.pop()
            elif each.act in ("answer", "skip", "redo"):
                if not (each.task and each.task <= len(self.plan)):
                    raise ValueError("a step acts on no task")
                choice = each.choice if each.act == "answer" else ""
                seconds = 0.0 if each.act == "redo" else each.seconds
                moves.append((each.task - 1, each.act, choice, seconds))
        sitting = Sitting.stored(protocol, self.plan, moves)
        ending = sitting.position.ending
        if self.status not in ((ending,) if ending else _STOPPED_EARLY):
            raise ValueError("the steps lead to another status")
        return sitting


class _Label(BaseModel):
    """What every version of the format begins with."""

    format: Literal["equipoise-study", "equipoise-interviews"]
    format_version: PositiveInt


class _File(_Record):
    format: str
    format_version: int = FORMAT_VERSION
    software: str = __version__
    made: AwareDatetime
    study: UUID
    name: str = Field(min_length=1, max_length=200)
    withdrawn: list[UUID]

    def packed(self) -> bytes:
        return gzip.compress(self.model_dump_json().encode(), compresslevel=6)


class StudyFile(_File):
    """`protocol` is the stored text, letter for letter, so its digest is the same everywhere."""

    format: str = "equipoise-study"
    stage: Literal["pilot", "live", "closed"]
    simulated: bool
    version: PositiveInt
    protocol: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.protocol.encode()).hexdigest()


class InterviewsFile(_File):
    format: str = "equipoise-interviews"
    interviews: list[InterviewRecord]


File = TypeVar("File", StudyFile, InterviewsFile)


def is_laptop_file(content: bytes) -> bool:
    try:
        return _unzipped(content, 40).startswith(b'{"format":"equipoise-')
    except (OSError, EOFError, zlib.error):
        return False


def refusal(name: str, code: str, text: str, *cures: Cure) -> InputError:
    """Why the file of this name is not taken."""
    return InputError(error(code, text, *cures, place=Place(name)))


def unpack(kind: type[File], content: bytes, name: str) -> File:
    unreadable = refusal(
        name,
        "laptop-file-damaged",
        "this file is damaged, or was not made for a laptop or on one. Nothing was changed. "
        f"Save the {EXTENSION} file again where it came from, and copy it afresh.",
    )
    try:
        if len(text := _unzipped(content, MAX_BYTES + 1)) > MAX_BYTES:
            cause = f"this unpacks to over {MAX_BYTES // 2**20} MB, the limit."
            raise refusal(name, "laptop-file-too-large", cause)
        label = _Label.model_validate_json(text)
    except (OSError, EOFError, zlib.error, ValidationError):
        raise unreadable from None
    if label.format != kind.model_fields["format"].default:
        raise refusal(name, "laptop-file-elsewhere", f"this file {_ELSEWHERE[label.format]}.")
    if (number := label.format_version) > FORMAT_VERSION:
        raise refusal(
            name,
            "laptop-file-newer",
            f"a newer Equipoise made this file (format {number}; this one reads up to "
            f"{FORMAT_VERSION}). Upgrade here, then try again.",
        )
    try:
        return kind.model_validate_json(text)
    except ValidationError as invalid:
        raise InputError(*unreadable.notices, *explain(invalid, name).notices) from None


def _unzipped(content: bytes, max_bytes: int) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        return file.read(max_bytes)
