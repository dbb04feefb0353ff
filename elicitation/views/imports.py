"""The Import page. Only the file is stored; each visit reads it afresh by the form's choices."""

import hashlib
from collections import Counter
from typing import Any
from uuid import UUID

import numpy as np
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions.imports import (
    KNOWN,
    Incoming,
    KnownRespondentsError,
    import_valuations,
    marked_dataset,
    rows_to_import,
    undo_import,
)
from elicitation.actions.uploads import discard_upload, keep_upload, kept_upload
from elicitation.charts import histogram
from elicitation.fieldwork.laptop_files import is_laptop_file
from elicitation.forms.imports import (
    METHOD_LABELS,
    FileForm,
    OpeningForm,
    ReadingForm,
    for_page,
    spaced,
)
from elicitation.models import Dataset, Member, Study, Upload
from elicitation.notices import InputError
from elicitation.tables import Table, read_table
from elicitation.valuations import Valuations
from elicitation.valuations.files import DoubtError, read_valuations
from elicitation.valuations.guesses import LIKELY_HEADINGS, guess_columns, guess_method
from elicitation.views.access import for_researchers, render_study
from elicitation.views.files import preview


@require_POST
@for_researchers
def upload_valuations(request: HttpRequest, member: Member) -> HttpResponseBase:
    form = FileForm(request.POST, request.FILES)
    if not form.is_valid():
        messages.error(request, "Choose a file that is not empty.")
        return redirect("data", member.study_id)
    file = form.cleaned_data["file"]
    if is_laptop_file(content := file.read()):
        messages.warning(request, f"{file.name} is no table. Files from laptops go in here.")
        return redirect("laptops", member.study_id)
    upload = keep_upload(owner=member.user, name=file.name, content=content)
    return redirect("import", member.study_id, upload.pk)


class _Check:
    """One attempt at reading the upload. `shown` gathers what the page has to say."""

    def __init__(self, study: Study, upload: Upload, sent: dict[str, Any]) -> None:
        self.study, self.upload, self.sent = study, upload, sent
        self.opening = OpeningForm(sent)
        self.shown: dict[str, Any] = {"opening": self.opening}
        self.choices: dict[str, object] = {}

    def _table(self, columns: dict[str, str]) -> Table:
        given = self.opening.cleaned_data if self.opening.is_valid() else {}
        options: dict[str, Any] = {name: given.get(name) or None for name in self.opening.fields}
        content, name = bytes(self.upload.content), self.upload.name
        return read_table(content, name, expect=LIKELY_HEADINGS, columns=columns, **options)

    def incoming(self) -> Incoming | None:
        """None while the form is incomplete. Raises InputError."""
        table, instrument = self._table({}), self.study.protocol.instrument
        self.shown |= preview(table) | {"headings": _signature(table.header)}
        choices = self.sent
        if guessing := choices.get("headings") != self.shown["headings"]:  # as for another sheet
            choices = {ours: spaced(own) for ours, own in guess_columns(table, instrument).items()}
            choices["usual_method"] = guess_method(choices.get("value", ""))
            flipped = "disutil" in choices.get("value", "").casefold()
            choices["scale"] = "disutility" if flipped else "utility"
            choices["dataset"] = self.study.dataset
        form = self.shown["form"] = ReadingForm(self.study, table, choices)
        if not form.is_valid():
            return None
        given, columns = form.cleaned_data, form.columns()
        reading = read_valuations(
            self._table(columns),
            instrument,
            scale=given["scale"],
            trust_values=given["trust_values"],
            method=given["usual_method"],
        )
        self.shown["warnings"] = list(map(for_page, reading.warnings))
        if guessing and not self.study.simulated:
            choices["dataset"] = marked_dataset(reading.valuations) or choices["dataset"]
        named = ("usual_method", "scale", "trust_values", "known", "prefix")
        self.choices = {**columns, **self.opening.cleaned_data} | {n: given[n] for n in named}
        return Incoming(
            self.upload.name,
            self.upload.digest,
            reading.valuations,
            Dataset(choices["dataset"]),
            given["prefix"],
            given["known"] if given["known"] in KNOWN else None,
        )


@never_cache
@for_researchers
def import_page(request: HttpRequest, member: Member, upload_id: UUID) -> HttpResponseBase:
    """Import only takes what the page last showed: a changed choice is checked and shown first."""
    study = member.study
    try:
        upload = kept_upload(member.user, upload_id)
    except InputError as error:  # Back, or a second click on Import, finds the file gone too.
        if latest := study.imports.order_by("pk").last():
            messages.info(request, f"That file is no longer here. The last import is {latest}.")
        else:
            messages.error(request, str(error))
        return redirect("data", study.pk)
    if "cancel" in request.POST:
        discard_upload(owner=member.user, upload_id=upload_id)
        return redirect("data", study.pk)
    check = _Check(study, upload, request.POST.dict())
    try:
        if incoming := check.incoming():
            seen = _signature((repr(check.choices), incoming.dataset))
            if request.POST.get("import") == seen:
                return _import(request, member, incoming, check)
            check.shown |= _outlook(rows_to_import(study, incoming), incoming.dataset)
            check.shown |= {"seen": seen, "dataset": incoming.dataset}
    except DoubtError as error:
        check.shown["doubts"] = list(map(for_page, error.doubts))
    except KnownRespondentsError as error:
        check.shown["clash"] = error.cause
    except InputError as error:
        check.shown["fault"] = for_page(str(error))
    earlier = study.imports.filter(digest=upload.digest).first()
    return render_study(
        request, member, "data/import.html", upload=upload, earlier=earlier, **check.shown
    )


def _import(
    request: HttpRequest, member: Member, incoming: Incoming, check: _Check
) -> HttpResponseBase:
    study, user = member.study, member.user
    batch = import_valuations(study=study, incoming=incoming, user=user, choices=check.choices)
    discard_upload(owner=user, upload_id=check.upload.pk)
    messages.success(request, f"Imported {batch}.")
    return redirect(reverse("data", args=[study.pk], query={"dataset": batch.dataset}))


def _outlook(rows: Valuations, dataset: Dataset) -> dict[str, Any]:
    """A picture of the commonest method's values, which shows a wrong column or scale at once."""
    methods = Counter(rows.method.tolist()).most_common()
    commonest = methods[0][0]
    mark = "" if dataset == Dataset.REAL else f" ({dataset})"
    values = rows.value[rows.method == commonest]
    return {
        "count": len(rows),
        "respondents": len(set(rows.respondent.tolist())),
        "states": len(set(rows.state.tolist())),
        "methods": [(METHOD_LABELS[name], count) for name, count in methods],
        "kept": list(rows.extras),
        "lowest": float(np.min(values)),
        "highest": float(np.max(values)),
        "chart": histogram(f"{METHOD_LABELS[commonest]}{mark}", values, label="Value"),
    }


def _signature(parts: tuple[str, ...]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@require_POST
@for_researchers
def undo(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    try:
        batch = undo_import(study=member.study, number=number, user=member.user)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("data", member.study_id)
    messages.success(request, f"Removed {batch}. Earlier fits stay as they were.")
    return redirect(reverse("data", args=[member.study_id], query={"dataset": batch.dataset}))


_DATA = "studies/<int:study_id>/data/"
routes = [
    path(f"{_DATA}import/", upload_valuations, name="upload_valuations"),
    path(f"{_DATA}import/<uuid:upload_id>/", import_page, name="import"),
    path(f"{_DATA}imports/<int:number>/undo/", undo, name="undo_import"),
]
