"""The Import page. Only the file is stored; each visit reads it afresh by the form's choices."""

from collections import Counter
from typing import Any, cast
from uuid import UUID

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
    merge_notices,
    rows_to_import,
    undo_import,
)
from elicitation.actions.uploads import discard_upload, keep_upload, kept_upload
from elicitation.charts import Chart, histogram
from elicitation.fieldwork.encryption import is_encrypted
from elicitation.fieldwork.laptop_files import is_laptop_file
from elicitation.forms.imports import DestinationForm, FileForm, ValuationsReader
from elicitation.methods.labels import METHOD_LABELS
from elicitation.models import Dataset, Member, Upload, User
from elicitation.notices import InputError
from elicitation.uploads import ReadingStep
from elicitation.valuations import Valuations
from elicitation.valuations.files import Reading
from elicitation.views.access import for_researchers, render_study


@require_POST
@for_researchers
def upload_valuations(request: HttpRequest, member: Member) -> HttpResponseBase:
    form = FileForm(request.POST, request.FILES)
    if not form.is_valid():
        messages.error(request, "Choose a file that is not empty.")
        return redirect("data", member.study_id)
    file = form.cleaned_data["file"]
    return begin_import(request, member.study_id, file.name, file.read())


def begin_import(
    request: HttpRequest, study_id: int, name: str, content: bytes
) -> HttpResponseBase:
    """Keep the file, and lead to the page that shows how it is read."""
    if is_laptop_file(content) or is_encrypted(content):
        messages.warning(request, f"{name} is no table. Files from laptops go in here.")
        return redirect("laptops", study_id)
    upload = keep_upload(owner=cast(User, request.user), name=name, content=content)
    return redirect("import", study_id, upload.pk)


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
    step = ReadingStep(upload, ValuationsReader(study.protocol.instrument), request.POST)
    shown: dict[str, Any] = {}
    if step.understood:
        reading = step.understood.value
        destination = DestinationForm(study, request.POST, marked_dataset(reading.valuations))
        step.others.append(destination)
        shown = {"destination": destination, "kept": list(reading.valuations.extras)}
        shown["chart"] = _picture(reading.valuations, destination["dataset"].value())
        if step.ready:
            incoming = _incoming(upload, reading, destination.cleaned_data)
            try:
                if step.accepted("import"):
                    return _import(request, member, incoming, step)
                rows = rows_to_import(study, incoming)
                step.notices += merge_notices(study, incoming, rows)
                shown["count"] = len(rows)
            except KnownRespondentsError as error:
                step.is_waiting, shown["clash"] = True, error.cause
            except InputError as error:
                step.notices += error.notices
    shown["earlier"] = study.imports.filter(digest=upload.digest).first()
    return render_study(
        request, member, "data/import.html", step=step, parent="studies/base.html", **shown
    )


def _incoming(upload: Upload, reading: Reading, destination: dict[str, Any]) -> Incoming:
    return Incoming(
        upload.name,
        upload.digest,
        reading.valuations,
        Dataset(destination["dataset"]),
        destination["prefix"],
        destination["known"] if destination["known"] in KNOWN else None,
        notices=reading.notices,
        weight_column=reading.weight_column,
    )


def _import(
    request: HttpRequest, member: Member, incoming: Incoming, step: ReadingStep[Reading]
) -> HttpResponseBase:
    study, user = member.study, member.user
    choices = step.record() | {"known": incoming.known, "prefix": incoming.prefix}
    batch = import_valuations(study=study, incoming=incoming, user=user, choices=choices)
    discard_upload(owner=user, upload_id=step.upload.pk)
    messages.success(request, f"Imported {batch}.")
    return redirect(reverse("data", args=[study.pk], query={"dataset": batch.dataset}))


def _picture(rows: Valuations, dataset: str) -> Chart | None:
    """The commonest method's values, which show a wrong column or scale at once."""
    methods = Counter(rows.method[rows.method != "choice"].tolist())
    if not methods:
        return None
    commonest = methods.most_common(1)[0][0]
    mark = "" if dataset == Dataset.REAL else f" ({dataset})"
    values = rows.value[rows.method == commonest]
    return histogram(f"{METHOD_LABELS[commonest]}{mark}", values, label="Value")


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
