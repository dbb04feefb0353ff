"""The two files that travel between a main study and its laptops: JSON, packed with gzip.

Gzip's checksum shows any damage. Neither file holds a password or the secret of a link.
"""

import gzip
import hashlib
import io
import zlib
from typing import Literal, Self, TypeVar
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
from elicitation.notices import InputError, explain
from elicitation.protocols import Protocol, Sitting
from elicitation.protocols.plan import Task
from elicitation.tables.limits import MOST_BYTES

FORMAT_VERSION = 1
EXTENSION = ".equipoise"
_ELSEWHERE = {
    "equipoise-study": "takes a study out to a laptop. Open it on the laptop",
    "equipoise-interviews": "brings interviews back from a laptop. Merge it into the main study",
}
_STOPPED_EARLY = ("open", "paused", "refused", "broken-off")


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StepRecord(_Record):
    step: PositiveInt
    act: Literal["answer", "undo", "skip", "redo", "pause", "refuse", "break-off", "reopen"]
    task: PositiveInt | None
    offer: JsonValue
    choice: JsonValue
    language: str
    time: AwareDatetime
    seconds: float
    author: str


class NoteRecord(_Record):
    step: PositiveInt
    text: str
    time: AwareDatetime
    author: str


class InterviewRecord(_Record):
    """The raw history. Valuations do not travel: the main study works them out from the steps."""

    uuid: UUID
    code: str = Field(min_length=1, max_length=200)
    dataset: Literal["real", "pilot", "simulated"]
    group: str
    exclusion: str
    version: PositiveInt
    digest: str
    mode: Literal["led", "self"]
    interviewer_name: str
    language: str
    block: str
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


def unpack(kind: type[File], content: bytes, name: str) -> File:
    unreadable = InputError(
        f"{name}: this file is damaged, or was not made for a laptop or on one. Nothing was "
        f"changed. Save the {EXTENSION} file again where it came from, and copy it afresh."
    )
    try:
        if len(text := _unzipped(content, MOST_BYTES + 1)) > MOST_BYTES:
            raise InputError(f"{name}: this unpacks to over {MOST_BYTES // 2**20} MB, the limit.")
        label = _Label.model_validate_json(text)
    except (OSError, EOFError, zlib.error, ValidationError):
        raise unreadable from None
    if label.format != kind.model_fields["format"].default:
        raise InputError(f"{name}: this file {_ELSEWHERE[label.format]}.")
    if (number := label.format_version) > FORMAT_VERSION:
        raise InputError(
            f"{name}: a newer Equipoise made this file (format {number}; this one reads up to "
            f"{FORMAT_VERSION}). Upgrade here, then try again."
        )
    try:
        return kind.model_validate_json(text)
    except ValidationError as error:
        raise InputError(f"{unreadable}\n{explain(error, name)}") from None


def _unzipped(content: bytes, most: int) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        return file.read(most)
