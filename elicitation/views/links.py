"""Changing open links, the panel's settings and quotas."""

from io import BytesIO

from django.contrib import messages
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions import links as actions
from elicitation.forms.links import PanelForm
from elicitation.models import Member, OpenLink, Study
from elicitation.notices import InputError
from elicitation.tables import content_disposition
from elicitation.views.access import chosen_dataset, for_researchers, render_study
from elicitation.views.addresses import qr_code, qr_picture, whole_address
from elicitation.views.desk import desk_page
from elicitation.views.recruiting import current_panel, current_quotas
from elicitation.views.telling import tell


@never_cache
@for_researchers
def links(request: HttpRequest, member: Member) -> HttpResponseBase:
    return desk_page(request, member)


def back_to_links(study: Study, dataset: str, section: str) -> HttpResponseBase:
    query = None if dataset == study.dataset else {"dataset": dataset}
    return redirect(reverse("links", args=[study.pk], query=query, fragment=section or None))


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
    form = PanelForm(request.POST or None, initial=model_to_dict(current_panel(study)))
    if not form.is_valid():
        return render_study(request, member, "links/panel.html", form=form, dataset=dataset)
    parameter = form.cleaned_data["parameter"]
    actions.set_panel(
        study=study, parameter=parameter, addresses=form.addresses(), user=member.user
    )
    return back_to_links(study, dataset, "panel")


@require_POST
@for_researchers
def quotas(request: HttpRequest, member: Member) -> HttpResponseBase:
    form = current_quotas(member.study, request.POST)
    if not form.is_valid():
        messages.error(request, "The quotas were not saved. Correct them below.")
        return desk_page(request, member, quota_form=form)
    actions.set_quotas(study=member.study, places=form.places(), user=member.user)
    messages.success(request, "The quotas are saved.")
    return back_to_links(member.study, chosen_dataset(request, member.study), "")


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
