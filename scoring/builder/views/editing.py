"""What the builder's pages share: saving without overwriting a colleague, and downloads."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from elicitation.actions.quotas import broken_quotas
from elicitation.actions.studies import save_protocol
from elicitation.fieldwork.differences import standard_differences
from elicitation.models import Member, Stage
from elicitation.notices import InputError, warning
from elicitation.protocols import Protocol
from elicitation.protocols.content import picture_gaps
from elicitation.protocols.translations import follow_sources
from elicitation.tables import FORMATS, Column, quoted, write_table
from elicitation.views.access import render_study
from elicitation.views.files import attachment
from elicitation.views.telling import tell
from scoring.builder.design.identification import check_analysis
from scoring.builder.design.readiness import findings_after_edit
from scoring.builder.forms.base import ProtocolForm

Form = TypeVar("Form", bound=ProtocolForm)
_MAX_QUOTED = 5
# A page with a list then opens its empty row.
ADDING = "?add=1"


def bind(request: HttpRequest, member: Member, form: type[Form], **more: Any) -> Form:
    given = (request.POST, request.FILES) if request.method == "POST" else ()
    return form(member.study.protocol, *given, **more)


def save(
    request: HttpRequest, member: Member, protocol: Protocol, change: str, *, edited: bool = True
) -> None:
    """Raises InputError. An `edited` protocol's translations follow their texts."""
    study, reworded = member.study, list[str]()
    live = study.protocol if study.stage == Stage.LIVE else None
    before, digest = study.version.number, study.version.digest
    if (protocol.fit, protocol.limits) != (study.protocol.fit, study.protocol.limits):
        check_analysis(protocol, "Protocol")
    earlier = study.protocol
    if edited:
        protocol, reworded = follow_sources(study.protocol, protocol)
    based_on = request.POST.get("based_on") or "nothing"
    saved = save_protocol(
        study=study, protocol=protocol, user=member.user, change=change, based_on=based_on
    )
    later = f" This is version {saved.number}; interviews that have begun keep their own."
    news = f"{change}." if saved.digest != digest else "Nothing was changed."
    messages.success(request, news + later * (saved.number != before))
    if saved.digest != digest and (count := len(standard_differences(earlier, protocol))):
        text = (
            f"This version also has the wording of another release of Equipoise in {count:,} of "
            "the standard texts. Read them under Standard texts, where you can change any."
        )
        tell(request, [warning("standard-texts-changed", text)])
    if reworded:
        listed = ", ".join(map(quoted, reworded[:_MAX_QUOTED]))
        more = f" and {len(reworded) - _MAX_QUOTED} more" * (len(reworded) > _MAX_QUOTED)
        messages.warning(request, f"Check that the translations still fit {listed}{more}.")
    if saved.digest != digest:
        tell(request, [*picture_gaps(protocol), *broken_quotas(study)])
    if live and saved.digest != digest:
        tell(request, findings_after_edit(live, protocol))


def submit(
    request: HttpRequest, member: Member, form: ProtocolForm, *, edited: bool = True
) -> bool:
    """Save a valid form. Otherwise it has errors, and the page shows it again as it was typed."""
    form.based_on = request.POST.get("based_on", "")
    if not form.is_valid():
        return False
    form.based_on = ""  # once told of a colleague's change, the researcher may save again
    with form.blaming():
        save(request, member, form.revised, form.change, edited=edited)
        tell(request, form.notices)
    return not form.errors


def form_page(
    request: HttpRequest, member: Member, form: ProtocolForm, template: str, then: str, **more: Any
) -> HttpResponseBase:
    """`then` is the route that follows a save, unless the button asks to stay."""
    if submit(request, member, form):
        if "stay" in request.POST:
            return redirect(f"{request.path}{ADDING}")
        return redirect(then, member.study_id)
    return page(request, member, template, form=form, **more)


def page(request: HttpRequest, member: Member, template: str, **more: Any) -> HttpResponseBase:
    protocol = member.study.protocol
    return render_study(request, member, f"builder/{template}.html", protocol=protocol, **more)


def act(
    request: HttpRequest,
    member: Member,
    edit: Callable[[Protocol], Protocol],
    change: str,
    *,
    edited: bool = True,
) -> None:
    """A change made by one button."""
    try:
        save(request, member, edit(member.study.protocol), change, edited=edited)
    except InputError as error:
        tell(request, error.notices)


def spreadsheet(
    request: HttpRequest, name: str, columns: Sequence[Column], rows: Sequence[Sequence[object]]
) -> HttpResponseBase:
    """Excel, or CSV with `?format=csv`."""
    kind = "excel-csv" if request.GET.get("format") == "csv" else "xlsx"
    content = write_table(columns, rows, kind)
    return attachment(content, name + FORMATS[kind].extension, FORMATS[kind].content_type)
