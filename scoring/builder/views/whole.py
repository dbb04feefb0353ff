"""The protocol's settings, its file and its history."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path

from elicitation.fieldwork.marking import with_marks
from elicitation.models import Dataset, Member, ProtocolVersion, Study
from elicitation.monitoring.versions import version_use
from elicitation.notices import InputError
from elicitation.protocols import dump_protocol
from elicitation.uploads import reads_uploads
from elicitation.views.access import for_researchers
from elicitation.views.files import attachment
from elicitation.views.telling import tell
from scoring.builder.forms.texts import language_names
from scoring.builder.forms.whole import ProtocolFileForm, SettingsForm
from scoring.builder.views.editing import bind, form_page, page, save, submit

_CHANGES_SHOWN = 50


@for_researchers
def settings(request: HttpRequest, member: Member) -> HttpResponseBase:
    form = bind(request, member, SettingsForm)
    return form_page(request, member, form, "settings", "protocol", names=language_names())


@for_researchers
@reads_uploads
def history(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, form = member.study, bind(request, member, ProtocolFileForm)
    if submit(request, member, form, edited=False):
        return redirect("launch" if study.draft else "protocol", study.pk)
    if "draft" in request.GET and study.draft:
        return _download(study, study.draft)
    people = study.respondents.exclude(dataset=Dataset.PREVIEW)
    versions = [
        (use, with_marks(use.differences)) for use in version_use(study, people, unused=True)[::-1]
    ]
    changes = study.audit_entries.filter(topic="protocol").order_by("-pk")[:_CHANGES_SHOWN]
    return page(request, member, "history", form=form, versions=versions, changes=changes)


@for_researchers
def version(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    """GET downloads the version, and POST goes back to it."""
    chosen = get_object_or_404(member.study.versions, number=number)
    if request.method != "POST":
        return _download(member.study, chosen)
    try:
        save(request, member, chosen.protocol, f"Went back to version {number}", edited=False)
    except InputError as error:
        tell(request, error.notices)
        return redirect("protocol_history", member.study_id)
    return redirect("launch" if member.study.draft else "protocol_history", member.study_id)


def _download(study: Study, version: ProtocolVersion) -> HttpResponseBase:
    content = [dump_protocol(version.protocol).encode()]
    return attachment(content, f"{study.name} {version}.toml", "application/toml")


routes = [
    path("settings/", settings, name="protocol_settings"),
    path("history/", history, name="protocol_history"),
    path("history/<int:number>/", version, name="protocol_version"),
]
