"""The Score pages: upload, columns, and then scores, norms and QALYs.

Only the file is stored. Each page scores it afresh, by the choices in its address.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import PurePath
from typing import Any, cast
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.text import capfirst
from django.views.decorators.http import require_POST

from elicitation.actions.uploads import discard_upload, keep_upload, kept_upload
from elicitation.charts.canvas import row_texts
from elicitation.models import Upload, User
from elicitation.notices import InputError
from elicitation.tables import FORMATS, Column, Table, read_table, write_table
from elicitation.tables.columns import Rows
from elicitation.views.files import attachment, preview
from scoring.forms.score import ColumnsForm, NormsForm, QalysForm, UploadForm
from scoring.queries.library import Entry, entry_or_404, value_sets_for
from scoring.valuesets.analyses import Analysis, ScoredFile
from scoring.valuesets.layout import expected_headings
from scoring.valuesets.scored import ScoredTable

_ROWS_SHOWN = 200
_HEADINGS = {
    "n": "Rows",
    "sd": "SD",
    "lower": "95% from",
    "upper": "95% to",
    "q1": "Lower quartile",
    "q3": "Upper quartile",
    "qalys": "QALYs",
}
_TABS = {"score_result": "Scores", "score_norms": "Norms by group", "score_qalys": "QALYs"}


def _read(content: bytes, name: str, entry: Entry, sheet: str) -> Table:
    return read_table(content, name, expect=expected_headings(entry.value_set), sheet=sheet or None)


@login_required
def upload_answers(request: HttpRequest) -> HttpResponseBase:
    user = cast(User, request.user)
    entries = value_sets_for(user)
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = UploadForm(entries, *sent, initial={"value_set": request.GET.get("value_set")})
    if form.is_valid():
        key, file, sheet = (form.cleaned_data[name] for name in ("value_set", "file", "sheet"))
        content = file.read()
        try:
            _read(content, file.name, entry_or_404(user, key), sheet)
        except InputError as error:
            form.add_error("file", str(error))
        else:
            upload = keep_upload(owner=user, name=file.name, content=content)
            query = {"value_set": key, "sheet": sheet}
            return redirect(reverse("score_columns", args=[upload.pk], query=query))
    shown = [entry for entry in entries if entry.shown]
    return render(request, "score/upload.html", {"form": form, "entries": shown})


@dataclass(frozen=True)
class Job:
    """An uploaded file, with the value set and the columns that the address names."""

    request: HttpRequest
    upload: Upload
    entry: Entry
    columns: ColumnsForm

    def render(self, template: str, **context: Any) -> HttpResponseBase:
        asked = self.request.GET
        names = ["value_set", "sheet", *self.columns.fields]
        choices = {name: asked[name] for name in names if asked.get(name)}
        shared = {"job": self, "choices": choices, "query": urlencode(choices)}
        return render(
            self.request, template, shared | {"tabs": _TABS, "formats": FORMATS} | context
        )

    def send(self, what: str, columns: Sequence[Column], rows: Rows) -> HttpResponseBase:
        if (name := self.request.GET.get("format", "")) not in FORMATS:
            raise Http404("There is no such format.")
        content = write_table(columns, rows, name, title=what.capitalize())
        file_name = f"{PurePath(self.upload.name).stem}-{what}{FORMATS[name].extension}"
        return attachment(content, file_name, FORMATS[name].content_type)

    def send_analysis(self, what: str, analysis: Analysis, scored: ScoredTable) -> HttpResponseBase:
        rows = ([*row, scored.label] for row in analysis.rows)
        return self.send(what, [*analysis.columns, Column("value_set")], rows)


def _with_job(view: Callable[[Job], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """A file that is gone, or cannot be read, leads back to the upload with the reason."""

    @login_required
    @wraps(view)
    def opened(request: HttpRequest, upload_id: UUID) -> HttpResponseBase:
        user, asked = cast(User, request.user), request.GET
        entry = entry_or_404(user, asked.get("value_set", ""))
        try:
            upload = kept_upload(user, upload_id)
            table = _read(bytes(upload.content), upload.name, entry, asked.get("sheet", ""))
            form = ColumnsForm(entry.value_set, table, asked if "form" in asked else None)
            return view(Job(request, upload, entry, form))
        except InputError as error:
            messages.error(request, str(error))
            return redirect(reverse("score", query={"value_set": entry.key}))

    return opened


def _columns_page(job: Job) -> HttpResponseBase:
    return job.render("score/columns.html", form=job.columns, **preview(job.columns.table))


def _with_scores(
    view: Callable[[Job, ScoredTable], HttpResponseBase],
) -> Callable[..., HttpResponseBase]:
    """Until the columns are settled, the page asks for them."""

    def settled(job: Job) -> HttpResponseBase:
        if not job.columns.is_valid():
            return _columns_page(job)
        try:
            scored = job.columns.scored()
        except InputError as error:
            job.columns.add_error(None, str(error))
            return _columns_page(job)
        return view(job, scored)

    return _with_job(settled)


def _shown(analysis: Analysis) -> dict[str, Any]:
    """An analysis as score/analysis.html takes it. Each cell says whether it is a number."""
    numeric = [column.kind != "text" for column in analysis.columns]
    names = (column.name.replace("percent_", "% at ") for column in analysis.columns)
    headings = [_HEADINGS.get(name, capfirst(name.replace("_", " "))) for name in names]
    rows = row_texts(analysis.rows[:_ROWS_SHOWN])
    return {
        "charts": analysis.charts,
        "summary": analysis.summary,
        "count": len(analysis.rows),
        "headings": list(zip(headings, numeric, strict=True)),
        "rows": [list(zip(row, numeric, strict=True)) for row in rows],
    }


@_with_scores
def result(job: Job, scored: ScoredTable) -> HttpResponseBase:
    wanted = job.request.GET.get("download")
    if wanted == "scores":
        for _ in scored.table.rows():
            pass  # a fault far down the file must come before the download, not cut it short
        return job.send("scores", scored.columns, scored.rows())
    file = ScoredFile(scored)
    analyses = {"summary": file.distribution(), "profile": file.profile()}
    if wanted in analyses:
        return job.send_analysis(wanted, analyses[wanted], scored)
    shown = {name: _shown(analysis) for name, analysis in analyses.items()}
    return job.render("score/result.html", scored=scored, tab="score_result", **shown)


def _analysis_page(
    job: Job,
    scored: ScoredTable,
    name: str,
    form: NormsForm | QalysForm,
    analyse: Callable[[dict[str, Any]], Analysis],
) -> HttpResponseBase:
    shown = None
    if form.is_valid():
        try:
            analysis = analyse(form.cleaned_data)
            if job.request.GET.get("download"):
                return job.send_analysis(name, analysis, scored)
            shown = _shown(analysis)
        except InputError as error:
            form.add_error(None, str(error))
    context = {"scored": scored, "form": form, "analysis": shown, "tab": f"score_{name}"}
    return job.render(f"score/{name}.html", **context)


@_with_scores
def norms(job: Job, scored: ScoredTable) -> HttpResponseBase:
    form = NormsForm(scored.table.header, job.request.GET)

    def analyse(given: dict[str, Any]) -> Analysis:
        file = ScoredFile(scored, form.positions())
        return file.norms(given["banded"], given["starts"], form.groupings())

    return _analysis_page(job, scored, "norms", form, analyse)


@_with_scores
def qalys(job: Job, scored: ScoredTable) -> HttpResponseBase:
    def analyse(given: dict[str, Any]) -> Analysis:
        person, time, rate = given["person"], given["time"], (given["discount"] or 0) / 100
        kept = [at for at in (person, time, given["group"]) if at is not None]
        return ScoredFile(scored, kept).qalys(person, time, given["unit"], rate, given["group"])

    form = QalysForm(scored.table.header, job.request.GET)
    return _analysis_page(job, scored, "qalys", form, analyse)


@login_required
@require_POST
def discard(request: HttpRequest, upload_id: UUID) -> HttpResponseBase:
    discard_upload(owner=cast(User, request.user), upload_id=upload_id)
    messages.success(request, "The file is deleted from the server.")
    return redirect("score")


routes = [
    path("score/", upload_answers, name="score"),
    path("score/<uuid:upload_id>/", _with_job(_columns_page), name="score_columns"),
    path("score/<uuid:upload_id>/result/", result, name="score_result"),
    path("score/<uuid:upload_id>/norms/", norms, name="score_norms"),
    path("score/<uuid:upload_id>/qalys/", qalys, name="score_qalys"),
    path("score/<uuid:upload_id>/discard/", discard, name="score_discard"),
]
