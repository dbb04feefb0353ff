"""What the builder's pages share: saving without overwriting a colleague, and downloads."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from elicitation.actions.amendments import ClashError, edit_protocol, recent_protocol
from elicitation.actions.quotas import broken_quotas
from elicitation.fieldwork.differences import standard_differences
from elicitation.fieldwork.marking import with_marks
from elicitation.models import Member, Study
from elicitation.notices import InputError, remark, warning
from elicitation.protocols import Protocol
from elicitation.protocols.content import picture_gaps
from elicitation.protocols.translations import follow_sources
from elicitation.tables import FORMATS, Column, quoted, write_table
from elicitation.views.access import render_study
from elicitation.views.files import attachment
from elicitation.views.telling import tell
from scoring.builder.design.identification import check_analysis
from scoring.builder.forms.base import ProtocolForm

Form = TypeVar("Form", bound=ProtocolForm)
_MAX_QUOTED = 5
# A page with a list then opens its empty row.
ADDING = "?add=1"


def shown_protocol(request: HttpRequest, member: Member) -> Protocol:
    """The protocol from which a posted form started. A colleague may have edited it since."""
    digest = request.POST.get("based_on", "").partition(" ")[0]
    return recent_protocol(member.study, digest) or member.study.working_protocol


def bind(request: HttpRequest, member: Member, form: type[Form], **more: Any) -> Form:
    given = (request.POST, request.FILES) if request.method == "POST" else ()
    return form(shown_protocol(request, member), *given, **more)


def save(
    request: HttpRequest,
    member: Member,
    protocol: Protocol,
    change: str,
    *,
    edited: bool = True,
    reason: str = "",
) -> None:
    """Raises InputError. An `edited` protocol's translations follow their texts.

    A launched study's changes go into its draft, for which `reason` is suggested.
    """
    study, reworded = member.study, list[str]()
    shown = shown_protocol(request, member)
    earlier, digest = study.working_protocol, study.working_version.digest
    if (protocol.fit, protocol.limits) != (shown.fit, shown.limits):
        check_analysis(protocol, "Protocol")
    if edited:
        protocol, reworded = follow_sources(shown, protocol)
    based_on, _, overrule = (request.POST.get("based_on") or "nothing").partition(" ")
    saved = edit_protocol(
        study=study,
        protocol=protocol,
        user=member.user,
        change=change,
        based_on=based_on,
        overrule=overrule,
        reason=reason,
    )
    if saved.digest == digest:
        messages.success(request, "Nothing was changed.")
        return
    messages.success(request, f"{change}{_where_saved(study)}.")
    if based_on != digest and not overrule:
        text = "The protocol was also changed elsewhere while you were editing. Both were kept."
        tell(request, [remark("edits-combined", text)])
    if count := len(standard_differences(earlier, saved.protocol)):
        text = (
            f"This version also has the wording of another release of Equipoise in {count:,} of "
            "the standard texts. Read them under Standard texts, where you can change any."
        )
        tell(request, [warning("standard-texts-changed", text)])
    if reworded:
        listed = ", ".join(map(quoted, reworded[:_MAX_QUOTED]))
        more = f" and {len(reworded) - _MAX_QUOTED} more" * (len(reworded) > _MAX_QUOTED)
        messages.warning(request, f"Check that the translations still fit {listed}{more}.")
    tell(request, [*picture_gaps(saved.protocol), *broken_quotas(study, saved.protocol)])


def _where_saved(study: Study) -> str:
    if study.draft:
        return ", in the draft"
    same = f". The protocol is the same as {study.version} again, so no draft is left"
    return same * study.is_launched


def submit(
    request: HttpRequest, member: Member, form: ProtocolForm, *, edited: bool = True
) -> bool:
    """Save a valid form. Otherwise it has errors, and the page shows it again as it was typed."""
    form.based_on = request.POST.get("based_on", "")
    if not form.is_valid():
        return False
    with form.blaming():
        try:
            save(request, member, form.revised, form.change, edited=edited)
        except InputError as error:
            if any(notice.code == "edited-elsewhere" for notice in error.notices):
                # Once told of a colleague's change, the researcher may overrule it.
                start = form.based_on.partition(" ")[0]
                form.based_on = f"{start} {member.study.working_version.digest}"
            if isinstance(error, ClashError):
                form.clashes = with_marks(error.clashes)
            raise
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
    protocol = member.study.working_protocol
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
        save(request, member, edit(shown_protocol(request, member)), change, edited=edited)
    except InputError as error:
        tell(request, error.notices)


def spreadsheet(
    request: HttpRequest, name: str, columns: Sequence[Column], rows: Sequence[Sequence[object]]
) -> HttpResponseBase:
    """Excel, or CSV with `?format=csv`."""
    kind = "excel-csv" if request.GET.get("format") == "csv" else "xlsx"
    content = write_table(columns, rows, kind)
    return attachment(content, name + FORMATS[kind].extension, FORMATS[kind].content_type)
