"""The page for importing and exporting, and its downloads."""

from functools import partial

from django.contrib import messages
from django.db.models import Count, Q
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from elicitation.actions.exports import export_data
from elicitation.exports import EVERYTHING, TABLES, export_notices
from elicitation.exports.files import STREAMED
from elicitation.forms.imports import FileForm
from elicitation.models import Dataset, Member, StoredValuation
from elicitation.notices import InputError
from elicitation.queries.imports import stored_notices
from elicitation.queries.valuations import study_respondents
from elicitation.tables import FORMATS
from elicitation.views.access import chosen_dataset, for_researchers, render_study
from elicitation.views.downloading import refusal, with_progress
from elicitation.views.files import attachment

_ABOUT = {
    "valuations": "One row for each value that a respondent gave. Models are fitted to this.",
    "answers": "Every offer and answer as it happened, with times, undos and interviewers' notes.",
    "respondents": "One row a person: their interview, background answers and any exclusion.",
    "codebook": "What each column of those three means.",
    "instrument": "The items and levels behind the state codes.",
}


@never_cache
@for_researchers
def data(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, dataset = member.study, chosen_dataset(request, member.study)
    comparable = study_respondents(study, dataset)
    people = study.respondents.filter(dataset=dataset, version__isnull=False).aggregate(
        interviewed=Count("interview"),
        imported=Count("pk", filter=Q(interview=None)),
        of_other_items=Count("pk", filter=~Q(pk__in=comparable)),
    )
    has_pilot = dataset == Dataset.PILOT or study.respondents.filter(dataset=Dataset.PILOT).exists()
    return render_study(
        request,
        member,
        "data/tab.html",
        dataset=dataset,
        datasets=[Dataset.REAL, Dataset.PILOT] if has_pilot else [],
        valuations=StoredValuation.objects.filter(respondent__in=comparable).count(),
        export_notices=export_notices(study, dataset) if comparable.exists() else [],
        tables=_ABOUT,
        formats=FORMATS,
        form=FileForm(),
        imports=[(batch, stored_notices(batch)) for batch in study.imports.order_by("-pk")],
        **people,
    )


@never_cache
@require_GET
@for_researchers
def export(request: HttpRequest, member: Member, table: str) -> HttpResponseBase:
    study, dataset = member.study, chosen_dataset(request, member.study)
    format = request.GET.get("format", "csv")
    if table not in (*TABLES, EVERYTHING) or format not in FORMATS:
        raise Http404("There is no such download.")
    make = partial(
        export_data, study=study, dataset=dataset, table=table, format=format, user=member.user
    )
    if "progress" in request.GET and format not in STREAMED:
        return with_progress(lambda tell: make(on_progress=tell))
    try:
        file = make()
    except InputError as error:
        messages.error(request, refusal(error))
        return redirect(reverse("data", args=[study.pk], query={"dataset": dataset}))
    return attachment(file.content, file.name, file.content_type)


routes = [
    path("studies/<int:study_id>/data/", data, name="data"),
    path("studies/<int:study_id>/data/export/<slug:table>/", export, name="export"),
]
