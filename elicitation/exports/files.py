"""The tables as files, each export read from one snapshot of the database."""

import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, cast

from elicitation.exports.answers import answers_sheet
from elicitation.exports.respondents import respondents_sheet
from elicitation.exports.source import Progress, Sheet, Source
from elicitation.exports.valuations import valuations_sheet
from elicitation.instruments.files import instrument_rows
from elicitation.models import Answer, Dataset, Study
from elicitation.protocols import dump_protocol
from elicitation.queries.snapshot import snapshot
from elicitation.tables import FORMATS, Column, legal_names, write_table
from elicitation.tables.workbooks import require_room

EVERYTHING = "all"
#: The formats that are sent as they are made.
STREAMED = ("csv", "excel-csv")
_LABELLED = ("dta", "sav")
_LONGEST_NAME = 60
_BYTES_A_CHUNK = 1 << 16


def _instrument_sheet(source: Source) -> Sheet:
    return Sheet(*instrument_rows(source.study.protocol.instrument))


def _codebook_sheet(source: Source) -> Sheet:
    rows = []
    for table in ("valuations", "answers", "respondents"):
        columns = TABLES[table](source).columns
        for column, short in zip(columns, legal_names([c.name for c in columns]), strict=True):
            codes = [f"{code} = {label}" for code, label in column.value_labels.items()]
            values = "; ".join(codes or source.options(column.name) * (table != "answers"))
            rows.append((table, column.name, column.kind, column.label, values, short))
    names = ("table", "column", "type", "meaning", "values", "name_in_stata_and_spss")
    return Sheet([Column(name) for name in names], rows)


TABLES: dict[str, Callable[[Source], Sheet]] = {
    "valuations": valuations_sheet,
    "answers": answers_sheet,
    "respondents": respondents_sheet,
    "codebook": _codebook_sheet,
    "instrument": _instrument_sheet,
}


@dataclass(frozen=True)
class Export:
    name: str
    content_type: str
    content: Iterator[bytes]
    #: In bytes, if the file is made already.
    size: int | None = None


def export_file(
    study: Study,
    dataset: Dataset,
    table: str,
    format: str,
    on_progress: Callable[[Progress], object] | None = None,
) -> Export:
    """One of `TABLES`, or `EVERYTHING` in a zip file.

    CSV is made as it is read. The other formats can refuse a table, so they are made during this
    call, and wait in a temporary file.
    """
    source = Source(study, dataset, format in _LABELLED, on_progress)
    if format == "xlsx" and table in ("answers", EVERYTHING):  # Refuse before the work, not after.
        require_room(Answer.objects.filter(interview__respondent__in=source.respondents).count())

    def content() -> Iterator[bytes]:
        with snapshot():
            yield from _zip(source, format) if table == EVERYTHING else _file(source, table, format)

    made = (content(), None) if format in STREAMED else _made_ahead(content())
    stem = f"{file_stem(study)}-{dataset}"
    if table == EVERYTHING:
        return Export(f"{stem}-{format}.zip", "application/zip", *made)
    kind = FORMATS[format]
    return Export(f"{stem}-{table}{kind.extension}", kind.content_type, *made)


def file_stem(study: Study) -> str:
    """Short, so that what follows it in a file's name is never cut off."""
    return "-".join(study.name.split()).encode()[:_LONGEST_NAME].decode(errors="ignore")


def _file(source: Source, table: str, format: str) -> Iterator[bytes]:
    title = f"{table.capitalize()}, {source.dataset} data"
    return write_table(*TABLES[table](source), format, title=title)


class _Pipe(list[bytes]):
    """Takes what a zip file writes. It cannot seek, so the zip file never goes back."""

    def write(self, data: bytes) -> int:
        self.append(data)
        return len(data)

    def flush(self) -> None:
        pass

    def drain(self) -> Iterator[bytes]:
        if data := b"".join(self):
            yield data
        self.clear()


def _zip(source: Source, format: str) -> Iterator[bytes]:
    pipe = _Pipe()
    with zipfile.ZipFile(cast(IO[bytes], pipe), "w", zipfile.ZIP_DEFLATED) as archive:
        for table in TABLES:
            entry = zipfile.ZipInfo(table + FORMATS[format].extension, time.gmtime()[:6])
            entry.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(entry, "w", force_zip64=True) as file:
                for chunk in _file(source, table, format):
                    file.write(chunk)
                    yield from pipe.drain()
        archive.writestr("protocol.toml", dump_protocol(source.study.protocol))
        used = source.study.versions.filter(pk__in=source.respondents.values("version"))
        for version in used.exclude(pk=source.study.version.pk).defer("content").order_by("number"):
            archive.writestr(
                f"protocol-version-{version.number}.toml", dump_protocol(version.protocol)
            )
    yield from pipe.drain()


def _made_ahead(content: Iterator[bytes]) -> tuple[Iterator[bytes], int]:
    sizes = []

    def replay() -> Iterator[bytes]:
        with tempfile.TemporaryFile() as file:
            file.writelines(content)
            sizes.append(file.tell())
            file.seek(0)
            yield b""
            while chunk := file.read(_BYTES_A_CHUNK):
                yield chunk

    chunks = replay()
    next(chunks)
    return chunks, sizes[0]
