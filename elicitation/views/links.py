"""The Links tab: open links, the panel's settings and quotas."""

from io import BytesIO
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db.models import Count, Q
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions import links as actions
from elicitation.actions.entry import places_taken
from elicitation.actions.quotas import broken_quotas
from elicitation.fieldwork.panels import lacking_parameters, link_ending, link_parameters
from elicitation.forms.links import BatchForm, FindForm, PanelForm, QuotaForm
from elicitation.models import Dataset, Member, OpenLink, Panel, Status, Study
from elicitation.models.recruitment import ENDINGS
from elicitation.notices import InputError, Notice, remark, warning
from elicitation.tables import content_disposition
from elicitation.views.access import chosen_dataset, for_researchers, render_study
from elicitation.views.addresses import qr_code, qr_picture, whole_address
from elicitation.views.quotas import quota_progress
from elicitation.views.telling import tell


@never_cache
@for_researchers
def links(request: HttpRequest, member: Member) -> HttpResponseBase:
    return links_page(request, member)


def links_page(
    request: HttpRequest,
    member: Member,
    batch_form: BatchForm | None = None,
    quota_form: QuotaForm | None = None,
) -> HttpResponseBase:
    """The tab, with any form that came back with errors."""
    study = member.study
    dataset, panel = chosen_dataset(request, study), _panel(study)
    batches = study.link_batches.filter(dataset=dataset).annotate(
        links=Count("respondents"),
        started=Count("respondents__interview"),
        complete=Count("respondents", filter=Q(respondents__interview__status=Status.COMPLETE)),
    )
    taken, quotas = places_taken(study, dataset), quota_form or _quota_form(study)
    context = {
        "dataset": dataset,
        "has_pilot": study.dataset == Dataset.PILOT
        or study.respondents.filter(dataset=Dataset.PILOT).exists(),
        "only_here": not settings.SITE_URL,
        "open_links": _link_cards(request, study, dataset),
        "panel": panel,
        "panel_links": panel.parameter and _link_cards(request, study, dataset, panel.parameter),
        "redirects": [(PanelForm.base_fields[end].label, getattr(panel, end)) for end in ENDINGS],
        "panel_notices": _panel_notices(study, dataset, panel),
        "panel_members": study.respondents.filter(dataset=dataset).exclude(panel_id="").count(),
        "withdrawn": study.withdrawals.filter(dataset=dataset).exclude(panel_digest="").count(),
        "batches": batches.filter(links__gt=0).order_by("-number"),
        "groups": actions.link_groups(study),
        "batch_form": batch_form or BatchForm(groups=study.protocol.groups),
        "find_form": FindForm(),
        "quotas": [(quotas[name], taken.get(group, 0)) for name, group in quotas.groups.items()],
        "answer_quotas": quota_progress(study, dataset),
        "quota_notices": broken_quotas(study),
    }
    return render_study(request, member, "links/links.html", **context)


def _panel_notices(study: Study, dataset: Dataset, panel: Panel) -> list[Notice]:
    """A parameter that is misspelt, or that the panel does not send, goes back blank."""
    named = link_parameters(getattr(panel, ending) for ending in ENDINGS)
    if not (named := [name for name in named if name.lower() != panel.parameter.lower()]):
        return []
    people = study.respondents.filter(dataset=dataset, interview__mode="self")
    people = people.exclude(panel_id="") if panel.parameter else people
    lacking = lacking_parameters(named, people.values_list("link_query", flat=True))
    taken = (
        f"The addresses take these from each respondent's link, so the panel must send them: "
        f"{', '.join(named)}. Nothing is calculated, such as a signature or a security code."
    )
    return [remark("link-parameters", taken)] + [
        warning(
            "link-parameter-missing",
            f"Respondents whose link had no {name}, which goes back blank: {count:,}. "
            "Check its spelling against the link that the panel uses.",
        )
        for name, count in lacking.items()
    ]


def back_to_links(study: Study, dataset: str, section: str) -> HttpResponseBase:
    query = None if dataset == study.dataset else {"dataset": dataset}
    return redirect(reverse("links", args=[study.pk], query=query, fragment=section or None))


def _link_cards(
    request: HttpRequest, study: Study, dataset: Dataset, parameter: str = ""
) -> list[dict[str, Any]]:
    current = study.open_links.filter(dataset=dataset, for_panel=bool(parameter), replaced=False)
    by_group = {link.group: link for link in current}
    cards: list[dict[str, Any]] = []
    for group in actions.link_groups(study):
        link = by_group.get(group)
        cards.append({"group": group, "link": link, "for_panel": bool(parameter)})
        if link and link.active:
            address = whole_address(request, link.get_absolute_url())
            cards[-1]["address"] = address + link_ending(parameter) if parameter else address
            cards[-1]["picture"] = "" if parameter else qr_picture(address)
    return cards


@require_POST
@for_researchers
def turn_on(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, for_panel = member.study, bool(request.POST.get("for_panel"))
    dataset, group = chosen_dataset(request, study), request.POST.get("group", "")
    try:
        actions.turn_link_on(
            study=study, dataset=dataset, group=group, for_panel=for_panel, user=member.user
        )
    except InputError as error:
        tell(request, error.notices)
    return back_to_links(study, dataset, "panel" if for_panel else "")


@require_POST
@for_researchers
def turn_off(request: HttpRequest, member: Member, link_id: int) -> HttpResponseBase:
    link = _link(member, link_id)
    actions.turn_link_off(link=link, user=member.user)
    return back_to_links(member.study, link.dataset, "panel" if link.for_panel else "")


@for_researchers
def replace(request: HttpRequest, member: Member, link_id: int) -> HttpResponseBase:
    link = _link(member, link_id)
    if request.method != "POST":
        return render_study(request, member, "links/replace.html", link=link)
    actions.replace_link(link=link, user=member.user)
    messages.success(request, f"The {link} is new. The old one starts no more interviews.")
    return back_to_links(member.study, link.dataset, "")


@never_cache
@for_researchers
def qr_file(request: HttpRequest, member: Member, link_id: int) -> HttpResponseBase:
    link, file = _link(member, link_id), BytesIO()
    code = qr_code(whole_address(request, link.get_absolute_url()))
    code.save(file, kind="svg", scale=8, light="#fff")
    headers = {"Content-Disposition": content_disposition(f"{member.study} {link}.svg")}
    return HttpResponse(file.getvalue(), content_type="image/svg+xml", headers=headers)


@never_cache
@for_researchers
def poster(request: HttpRequest, member: Member, link_id: int) -> HttpResponseBase:
    link, protocol = _link(member, link_id), member.study.protocol
    address = whole_address(request, link.get_absolute_url())
    return render_study(
        request,
        member,
        "links/poster.html",
        link=link,
        address=address,
        picture=qr_picture(address),
        languages=[protocol.wording(language) for language in protocol.served_languages],
    )


def _link(member: Member, link_id: int) -> OpenLink:
    return get_object_or_404(member.study.open_links, pk=link_id)


@for_researchers
def panel_settings(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    dataset = chosen_dataset(request, study)
    form = PanelForm(request.POST or None, initial=model_to_dict(_panel(study)))
    if not form.is_valid():
        return render_study(request, member, "links/panel.html", form=form, dataset=dataset)
    parameter = form.cleaned_data["parameter"]
    actions.set_panel(
        study=study, parameter=parameter, addresses=form.addresses(), user=member.user
    )
    return back_to_links(study, dataset, "panel")


def _panel(study: Study) -> Panel:
    return Panel.objects.filter(study=study).first() or Panel()


@require_POST
@for_researchers
def quotas(request: HttpRequest, member: Member) -> HttpResponseBase:
    form = _quota_form(member.study, request.POST)
    if not form.is_valid():
        messages.error(request, "The quotas were not saved. Correct them below.")
        return links_page(request, member, quota_form=form)
    actions.set_quotas(study=member.study, places=form.places(), user=member.user)
    messages.success(request, "The quotas are saved.")
    return back_to_links(member.study, chosen_dataset(request, member.study), "")


def _quota_form(study: Study, posted: Any = None) -> QuotaForm:
    places = dict(study.quotas.values_list("group", "places"))
    return QuotaForm(posted, groups=study.protocol.groups, places=places)


_LINKS = "studies/<int:study_id>/links/"
routes = [
    path(_LINKS, links, name="links"),
    path(f"{_LINKS}open/", turn_on, name="turn_link_on"),
    path(f"{_LINKS}open/<int:link_id>/off/", turn_off, name="turn_link_off"),
    path(f"{_LINKS}open/<int:link_id>/replace/", replace, name="replace_link"),
    path(f"{_LINKS}open/<int:link_id>/qr.svg", qr_file, name="link_qr"),
    path(f"{_LINKS}open/<int:link_id>/poster/", poster, name="link_poster"),
    path(f"{_LINKS}panel/", panel_settings, name="panel_settings"),
    path(f"{_LINKS}quotas/", quotas, name="quotas"),
]
