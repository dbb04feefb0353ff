"""Lists of people: batches of personal links, and the members of a panel."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions.audit import audit
from elicitation.actions.links import cancel_unused_links, make_personal_links
from elicitation.forms.links import BatchForm
from elicitation.models import Member
from elicitation.notices import InputError, Page
from elicitation.tables import FORMATS, Column, content_disposition, write_table
from elicitation.tables.columns import Rows
from elicitation.views.access import chosen_dataset, for_researchers, render_study
from elicitation.views.addresses import qr_picture, whole_address
from elicitation.views.desk import desk_page
from elicitation.views.links import back_to_links

CARDS_A_PAGE = 60
_PROGRESS = ("interview__status", "interview__started", "interview__finished")
_PROGRESS_COLUMNS = (Column("status"), Column("started", "time"), Column("finished", "time"))


@require_POST
@for_researchers
def make_batch(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    dataset = chosen_dataset(request, study)
    form = BatchForm(request.POST, groups=study.protocol.groups)
    if form.is_valid():
        try:
            make_personal_links(study=study, dataset=dataset, user=member.user, **form.cleaned_data)
            return back_to_links(study, dataset, "personal")
        except InputError as error:
            form.add_error(None, Page().word_all(error.notices))
    messages.error(request, "No links were made. Correct the form below.")
    return desk_page(request, member, batch_form=form)


@for_researchers
def cancel_batch(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    batch = get_object_or_404(member.study.link_batches, number=number)
    if request.method != "POST":
        unused = batch.respondents.filter(version=None).count()
        return render_study(request, member, "links/cancel.html", batch=batch, unused=unused)
    cancel_unused_links(batch=batch, user=member.user)
    messages.success(request, f"The unused links of {batch} no longer work.")
    return back_to_links(member.study, batch.dataset, "")


@never_cache
@for_researchers
def batch_file(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    batch = get_object_or_404(member.study.link_batches, number=number)
    people = batch.respondents.order_by("pk").values_list("code", "token", "group", *_PROGRESS)
    rows = [
        (code, _personal_link(request, token), group, status or "unused", *times)
        for code, token, group, status, *times in people
    ]
    columns = [Column("respondent"), Column("link"), Column("group"), *_PROGRESS_COLUMNS]
    return _download(request, member, f"{batch.dataset} personal links, {batch}", columns, rows)


@never_cache
@for_researchers
def batch_cards(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    """Used links keep their place on the pages, so that printing page by page misses none."""
    batch, protocol = (
        get_object_or_404(member.study.link_batches, number=number),
        member.study.protocol,
    )
    page = Paginator(batch.respondents.order_by("pk"), CARDS_A_PAGE).get_page(
        request.GET.get("page")
    )
    unused = {
        each.code: _personal_link(request, each.token) for each in page if not each.version_id
    }
    return render_study(
        request,
        member,
        "links/cards.html",
        batch=batch,
        page=page,
        cards=[(code, address, qr_picture(address)) for code, address in unused.items()],
        words=protocol.wording(protocol.served_language(request.GET.get("language", ""))),
        languages=[protocol.wording(language) for language in protocol.served_languages],
    )


@never_cache
@for_researchers
def panel_file(request: HttpRequest, member: Member) -> HttpResponseBase:
    """Whom the panel should pay. This is the only file that holds its identifiers."""
    dataset = chosen_dataset(request, member.study)
    people = member.study.respondents.filter(dataset=dataset).exclude(panel_id="").order_by("pk")
    rows = list(people.values_list("panel_id", "code", "group", *_PROGRESS))
    columns = [Column("panel_id"), Column("respondent"), Column("group"), *_PROGRESS_COLUMNS]
    return _download(request, member, f"{dataset} panel members", columns, rows)


def _personal_link(request: HttpRequest, token: str) -> str:
    return whole_address(request, reverse("join", args=[token]))


def _download(
    request: HttpRequest, member: Member, what: str, columns: list[Column], rows: Rows
) -> HttpResponseBase:
    name, what = request.GET.get("format", "csv"), what.removeprefix("real ")
    if name not in ("csv", "xlsx"):
        raise Http404
    content = write_table(columns, rows, name, title="Respondents")
    audit(study=member.study, user=member.user, topic="export", text=f"Downloaded the {what}")
    headers = {"Content-Disposition": content_disposition(f"{member.study} {what}.{name}")}
    return StreamingHttpResponse(content, content_type=FORMATS[name].content_type, headers=headers)


_PERSONAL = "studies/<int:study_id>/links/personal/"
routes = [
    path(_PERSONAL, make_batch, name="make_personal_links"),
    path(f"{_PERSONAL}<int:number>/download/", batch_file, name="personal_links_file"),
    path(f"{_PERSONAL}<int:number>/cards/", batch_cards, name="personal_links_cards"),
    path(f"{_PERSONAL}<int:number>/cancel/", cancel_batch, name="cancel_personal_links"),
    path("studies/<int:study_id>/links/panel/members/", panel_file, name="panel_members_file"),
]
