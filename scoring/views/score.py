"""The Score pages: upload, columns, and then scores, norms and QALYs.

Only the file is stored. Each page scores it afresh, by the choices in its address.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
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
from elicitation.notices import InputError, Notice
from elicitation.tables import FORMATS, Column, write_table
from elicitation.tables.columns import Rows
from elicitation.uploads import ReadingStep
from elicitation.views.files import attachment
from scoring.forms.answers import AnswersReader
from scoring.forms.score import NormsForm, QalysForm, UploadForm
from scoring.queries.library import Entry, entry_or_404, value_sets_for
from scoring.valuesets.analyses import Analysis, QalyAnalysis, ScoredFile
from scoring.valuesets.provenance import score_name
from scoring.valuesets.scored import ScoredTable

_ROWS_SHOWN = 200
_HEADINGS = {
    "n": "Number",
    "sd": "SD",
    "lower": "95% from",
    "upper": "95% to",
    "q1": "Lower quartile",
    "q3": "Upper quartile",
    "qalys": "QALYs",
    "qalys_second": "By the second value set",
    "n_reference": "In the reference",
    "se": "Standard error",
    "se_with_value_set": "Standard error with the value set's",
    "lower_with_value_set": "95% from, with it",
    "upper_with_value_set": "95% to, with it",
    "missing_percent": "% missing",
    "qalys_low": "At the lower limits",
    "qalys_high": "At the upper limits",
}
_OF_ONE_PAGE = {
    *("accept", "download", "format"),
    *("banded", "starts", "group", "second", "person", "time", "unit", "discount"),
    *("reference", "death", "second_value_set"),
}
_TABS = {"score_result": "Scores", "score_norms": "Norms by group", "score_qalys": "QALYs"}


@login_required
def upload_answers(request: HttpRequest) -> HttpResponseBase:
    user = cast(User, request.user)
    entries = value_sets_for(user)
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = UploadForm(entries, *sent, initial={"value_set": request.GET.get("value_set")})
    if form.is_valid():
        key, file, sheet = (form.cleaned_data[name] for name in ("value_set", "file", "sheet"))
        upload = keep_upload(owner=user, name=file.name, content=file.read())
        query = {"value_set": key, "sheet": sheet}
        return redirect(reverse("score_columns", args=[upload.pk], query=query))
    shown = [entry for entry in entries if entry.shown]
    return render(request, "score/upload.html", {"form": form, "entries": shown})


@dataclass(frozen=True)
class Job:
    """An uploaded file, with the value set and the choices that the address names."""

    request: HttpRequest
    upload: Upload
    entry: Entry

    def step(self, *, checks: bool) -> ReadingStep[ScoredTable]:
        reader = AnswersReader(self.entry.value_set, checks)
        return ReadingStep(self.upload, reader, self.request.GET)

    def choices(self) -> list[tuple[str, str]]:
        """The part of the address that every page passes on."""
        asked = self.request.GET.lists()
        return [
            (name, v) for name, values in asked if name not in _OF_ONE_PAGE for v in values if v
        ]

    def render(self, template: str, **context: Any) -> HttpResponseBase:
        shared = {
            "job": self,
            "query": urlencode(self.choices()),
            "score_name": score_name(self.entry.value_set),
        }
        return render(
            self.request, template, shared | {"tabs": _TABS, "formats": FORMATS} | context
        )

    def format(self) -> str:
        if (name := self.request.GET.get("format", "")) not in FORMATS:
            raise Http404("There is no such format.")
        return name

    def send(self, what: str, columns: Sequence[Column], rows: Rows) -> HttpResponseBase:
        name = self.format()
        content = write_table(columns, rows, name, title=what.capitalize())
        file_name = f"{PurePath(self.upload.name).stem}-{what}{FORMATS[name].extension}"
        return attachment(content, file_name, FORMATS[name].content_type)

    def send_analysis(self, what: str, analysis: Analysis, scored: ScoredTable) -> HttpResponseBase:
        if analysis.columns[-1].name == "value_set":
            return self.send(what, analysis.columns, analysis.rows)
        rows = ([*row, scored.label] for row in analysis.rows)
        return self.send(what, [*analysis.columns, Column("value_set")], rows)


def _with_job(view: Callable[[Job], HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """A file that is gone leads back to the upload, with the reason."""

    @login_required
    @wraps(view)
    def opened(request: HttpRequest, upload_id: UUID) -> HttpResponseBase:
        user = cast(User, request.user)
        entry = entry_or_404(user, request.GET.get("value_set", ""))
        try:
            upload = kept_upload(user, upload_id)
        except InputError as error:
            messages.error(request, str(error))
            return redirect(reverse("score", query={"value_set": entry.key}))
        return view(Job(request, upload, entry))

    return opened


def _columns_page(job: Job) -> HttpResponseBase:
    step = job.step(checks=True)
    if step.accepted():
        return redirect(reverse("score_result", args=[job.upload.pk], query=job.choices()))
    return job.render("score/columns.html", step=step)


def _with_scores(
    view: Callable[[Job, ScoredTable], HttpResponseBase],
) -> Callable[..., HttpResponseBase]:
    """Until the whole file can be read as the address says, the page is the reading step."""

    def settled(job: Job) -> HttpResponseBase:
        step = job.step(checks=False)
        if step.understood and step.ready and step.reader.layout_field in step.sent:
            with suppress(InputError):  # The step meets the same fault, and shows its cure.
                return view(job, step.understood.value)
        return job.render("score/columns.html", step=job.step(checks=True))

    return _with_job(settled)


def _tables(analysis: Analysis) -> dict[str, Analysis]:
    return analysis.tables if isinstance(analysis, QalyAnalysis) else {}


def _shown(analysis: Analysis) -> dict[str, Any]:
    """An analysis as score/analysis.html takes it. Each cell says whether it is a number."""
    first = analysis.rows[:_ROWS_SHOWN]
    # A column with nothing in it is left to the download.
    kept = [at for at in range(len(analysis.columns)) if any(row[at] is not None for row in first)]
    if len({row[-1] for row in first}) > 1 and analysis.columns[-1].name == "value_set":
        kept.insert(0, kept.pop())  # It tells the rows apart, so it must be in view.
    columns = [analysis.columns[at] for at in kept]
    numeric = [column.kind != "text" for column in columns]
    names = (column.name.replace("percent_", "% at ") for column in columns)
    headings = [_HEADINGS.get(name, capfirst(name.replace("_", " "))) for name in names]
    rows = row_texts([[row[at] for at in kept] for row in first])
    if "p" in (kept_names := [column.name for column in columns]):
        at = kept_names.index("p")
        rows = [(*row[:at], row[at].replace("0.000", "< 0.001"), *row[at + 1 :]) for row in rows]
    return {
        "title": analysis.title,
        "sentences": analysis.sentences,
        "tables": {name: _shown(table) for name, table in _tables(analysis).items()},
        "charts": analysis.charts,
        "summary": analysis.summary,
        "notices": analysis.notices,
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
        return job.send("scores", *scored.output(job.format()))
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
    shown, refusal = None, tuple[Notice, ...]()
    if form.is_valid():
        try:
            analysis = analyse(form.cleaned_data)
            if (wanted := job.request.GET.get("download", "")) in _tables(analysis):
                return job.send_analysis(wanted, _tables(analysis)[wanted], scored)
            if wanted:
                return job.send_analysis(name, analysis, scored)
            shown = _shown(analysis)
        except InputError as error:
            refusal = error.notices
    return job.render(
        f"score/{name}.html",
        scored=scored,
        form=form,
        analysis=shown,
        tab=f"score_{name}",
        refusal=refusal,
        page=form.page(),
    )


@_with_scores
def norms(job: Job, scored: ScoredTable) -> HttpResponseBase:
    form = NormsForm(scored.table.header, job.request.GET)

    def analyse(given: dict[str, Any]) -> Analysis:
        file = ScoredFile(scored, form.positions())
        return file.norms(given["banded"], given["starts"], form.groupings())

    return _analysis_page(job, scored, "norms", form, analyse)


@_with_scores
def qalys(job: Job, scored: ScoredTable) -> HttpResponseBase:
    user = cast(User, job.request.user)

    def analyse(given: dict[str, Any]) -> Analysis:
        person, time, group, death = (given[name] for name in ("person", "time", "group", "death"))
        file = ScoredFile(scored, [at for at in (person, time, group, death) if at is not None])
        key = given["second_value_set"]
        return file.qalys(
            person,
            time,
            given["unit"],
            (given["discount"] or 0) / 100,
            group,
            death=death,
            reference=given["reference"],
            second=entry_or_404(user, key).value_set if key else None,
        )

    others = [entry for entry in value_sets_for(user) if entry.key != job.entry.key]
    form = QalysForm(scored.table.header, job.request.GET, others)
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
