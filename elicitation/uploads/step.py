"""One attempt at reading an upload, by the choices that the user has sent."""

import hashlib
from itertools import islice
from typing import Generic

from django import forms
from django.http import QueryDict

from elicitation.forms.notices import page_of
from elicitation.models import Upload
from elicitation.notices import InputError, Notice, Page
from elicitation.tables import Table, read_table, sheet_names
from elicitation.uploads.forms import ColumnsForm, OpeningForm
from elicitation.uploads.reader import FIRST_ROWS, Arrangement, Choices, Reader, T, Understood

_COLUMNS_SHOWN = 60


class ReadingStep(Generic[T]):
    """Only the file is stored, so each request reads it afresh. uploads/step.html shows the step.

    A reading is accepted only as it was last shown: the page's button sends back `signature`,
    which changes with any choice.
    """

    def __init__(self, upload: Upload, reader: Reader[T], sent: QueryDict) -> None:
        self.upload, self.reader, self.sent = upload, reader, sent
        self.opening: OpeningForm | None = None
        self.table: Table | None = None
        self.form: ColumnsForm | None = None
        self.choices: Choices | None = None
        self.understood: Understood[T] | None = None
        self.file_rows: list[tuple[int, list[str]]] = []
        self.notices: list[Notice] = []
        #: A page of its own may add forms, and hold the step back until they are answered.
        self.others: list[forms.Form] = []
        self.is_waiting = False
        try:
            self._read()
        except InputError as error:
            self.notices += error.notices

    def _read(self) -> None:
        content, expect, opening = bytes(self.upload.content), tuple(self.reader.headings()), {}
        if self.reader.is_table(content):
            codes = self.reader.holds_codes
            self.opening = OpeningForm(self.sent, sheet_names(content), holds_codes=codes)
            opening = self.opening.options()
            self.table = read_table(content, self.upload.name, expect=expect, **opening)
            self.opening.show(self.table)
            self.notices = list(self.table.notices)
        self.form = form = self._columns_form()
        if self.table:
            for number, cells in islice(self.table.rows(), FIRST_ROWS):
                self.file_rows.append((number, cells[:_COLUMNS_SHOWN]))
        if not form.is_valid():
            return
        columns = form.columns()
        vacant = tuple(role.name for role in form.roles.values() if role.name not in columns)
        self.choices = Choices(
            self.upload.name,
            content,
            expect,
            opening,
            form.layout_name,
            columns,
            vacant,
            form.options(),
        )
        self.understood = self.reader.read(self.choices)
        self.notices += [each for each in self.understood.notices if each not in self.notices]

    def _columns_form(self) -> ColumnsForm:
        """The columns are guessed at first, and again for other headings or another layout."""
        layout = self.sent.get(self.reader.layout_field, "")
        known = self.sent.get("headings", self.headings if layout else "") == self.headings
        layout = layout if known and layout in self.reader.layouts else ""
        found = self.reader.arrange(self.table, layout or None) if self.table else Arrangement()
        guessing = not known or self.sent.get("shown_layout", found.layout) != found.layout
        return ColumnsForm(self.sent, self.reader, self.table, found, guessing=guessing)

    @property
    def headings(self) -> str:
        """Stands for the file's headings, to which the sent columns refer."""
        return _digest(self.table.header if self.table else ())

    @property
    def file_headings(self) -> tuple[str, ...]:
        return self.table.header[:_COLUMNS_SHOWN] if self.table else ()

    @property
    def all_forms(self) -> list[forms.Form]:
        return [form for form in (self.opening, self.form, *self.others) if form is not None]

    @property
    def has_invalid_field(self) -> bool:
        return not all(form.is_valid() for form in self.all_forms)

    @property
    def is_refused(self) -> bool:
        return any(notice.severity == "error" for notice in self.notices)

    @property
    def ready(self) -> bool:
        held = self.is_waiting or self.is_refused or self.has_invalid_field
        return self.understood is not None and not held

    @property
    def signature(self) -> str:
        further = [form.cleaned_data for form in self.others if form.is_valid()]
        return _digest((self.upload.digest, self.choices, further))

    def accepted(self, button: str = "accept") -> Understood[T] | None:
        """The reading, if the user pressed this button on a page that showed exactly it."""
        return self.understood if self.ready and self.sent.get(button) == self.signature else None

    def record(self) -> dict[str, object]:
        """The choices by name, to be stored with what was read."""
        if (choices := self.choices) is None:
            return {}
        return {"layout": choices.layout, **choices.columns, **choices.opening, **choices.options}

    @property
    def page(self) -> Page:
        controls = dict(self.form.controls()) if self.form else {}
        return page_of(*self.all_forms, **controls)

    @property
    def problems(self) -> list[Notice]:
        return [notice for notice in self.notices if notice.severity != "remark"]

    @property
    def remarks(self) -> list[Notice]:
        return [notice for notice in self.notices if notice.severity == "remark"]


def _digest(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
