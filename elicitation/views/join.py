"""The page that an open, panel or personal link opens. Only its Start button writes anything."""

import secrets
from datetime import timedelta
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import path, reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation.trans_real import parse_accept_lang_header
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from elicitation.actions import entry
from elicitation.actions.entry import Obstacle, TurnedAwayError
from elicitation.actions.resuming import begin_visit
from elicitation.actions.withdrawal import withdrawn_members
from elicitation.fieldwork.panels import MAX_QUERY, merge_queries, read_identifier
from elicitation.models import OpenLink, Panel, Respondent, Study
from elicitation.protocols.standard import script_of
from elicitation.protocols.wording import Wording
from elicitation.views.leaving import gone, way_back
from elicitation.views.rendering import show_page

#: Holds the token of the last interview that this browser started; sent to that one link only.
COOKIE = "interview"
COOKIE_LASTS = timedelta(days=30)
_STATUSES = {Obstacle.BUSY: 429, Obstacle.NO_IDENTIFIER: 400}


@never_cache
@csrf_exempt  # The token in the address does that work, and a respondent needs no cookies.
def join(request: HttpRequest, token: str) -> HttpResponse:
    if link := OpenLink.objects.select_related("study").filter(token=token).first():
        return _by_open_link(request, link)
    invited = Respondent.objects.select_related("study").filter(batch__isnull=False)
    if respondent := invited.filter(token=token).first():
        return _by_personal_link(request, respondent)
    return gone(request, token)


def _by_personal_link(request: HttpRequest, respondent: Respondent) -> HttpResponse:
    words, query = _words(request, respondent.study), _query(request, respondent.study)
    if len(query) > MAX_QUERY:
        return _turn_away(request, respondent, Obstacle.NO_IDENTIFIER, words)
    if respondent.version_id is not None:
        entry.come_back(respondent=respondent, query=query)
        return _onward(respondent)
    try:
        if request.method == "POST":
            return _onward(
                entry.enter_by_personal_link(
                    respondent=respondent, language=words.language, query=query
                )
            )
        entry.check_entry(respondent)
    except TurnedAwayError as error:
        return _turn_away(request, respondent, error.obstacle, words)
    return _page(request, respondent, words)


def _by_open_link(request: HttpRequest, link: OpenLink) -> HttpResponse:
    words, panel_id = _words(request, link.study), _panel_id(request, link)
    query = _query(request, link.study)
    if panel_id is None or len(query) > MAX_QUERY:
        return _turn_away(request, link, Obstacle.NO_IDENTIFIER, words)
    if known := entry.panel_member(link, panel_id):
        return _known_member(request, link, known, query, words)
    earlier = None if panel_id else _earlier_here(request, link)
    try:
        if request.method == "POST":
            return _start(request, link, panel_id, query, words)
        entry.check_entry(link, panel_id)
    except TurnedAwayError as error:
        return _turn_away(request, link, error.obstacle, words, panel_id, earlier)
    return _page(request, link, words, earlier=earlier, visit=secrets.token_urlsafe(16))


def _known_member(
    request: HttpRequest, link: OpenLink, member: Respondent, query: str, words: Wording
) -> HttpResponse:
    """An identifier is no secret. Only the browser that started gets the member's own link."""
    started_here = entry.token_of_visit(link, request.POST.get("visit", ""), member.panel_id)
    proofs = (request.COOKIES.get(COOKIE, ""), started_here)
    if any(constant_time_compare(proof, member.token) for proof in proofs):
        entry.come_back(respondent=member, query=query)
        return _onward_for_good(request, link, member)
    if request.method != "POST" and member.interview.is_unfinished:
        return _page(request, link, words, resuming=True)
    entry.come_back(respondent=member, query=query)
    if (visit := begin_visit(interview_id=member.interview.pk)) is None:
        raise Http404
    return HttpResponseRedirect(reverse("resume", args=[visit.token]), status=303)


def _start(
    request: HttpRequest, link: OpenLink, panel_id: str, query: str, words: Wording
) -> HttpResponse:
    visit = request.POST.get("visit") or secrets.token_urlsafe(16)
    respondent = entry.enter_by_open_link(
        link=link,
        visit=visit,
        address=request.META.get("REMOTE_ADDR", ""),
        panel_id=panel_id,
        language=words.language,
        query=query,
    )
    if respondent.token != entry.token_of_visit(link, visit, panel_id):
        # Another browser has started with this identifier in the same moment.
        return _page(request, link, words, resuming=True)
    return _onward_for_good(request, link, respondent)


def _onward_for_good(request: HttpRequest, link: OpenLink, respondent: Respondent) -> HttpResponse:
    """The browser keeps the token, and so comes back to its own interview."""
    response = _onward(respondent)
    response.set_cookie(
        COOKIE,
        respondent.token,
        max_age=COOKIE_LASTS,
        path=link.get_absolute_url(),
        secure=request.is_secure(),
        httponly=True,
        samesite="Lax",
    )
    return response


def _panel_id(request: HttpRequest, link: OpenLink) -> str | None:
    """None if one is needed or was attempted, and cannot be read. An open link takes one too."""
    panel = Panel.objects.filter(study=link.study).first()
    parameter = panel.parameter if panel else ""
    named = (values for name, values in request.GET.lists() if name.lower() == parameter.lower())
    given = [value for values in named for value in values] if parameter else []
    return read_identifier(parameter, given) if given or link.for_panel else ""


def _query(request: HttpRequest, study: Study) -> str:
    """The link's parameters. They may identify someone, so a study with no panel keeps none."""
    wanted = request.GET and Panel.objects.filter(study=study).exists()
    return merge_queries("", request.GET.urlencode()) if wanted else ""


def _earlier_here(request: HttpRequest, link: OpenLink) -> Respondent | None:
    token = request.COOKIES.get(COOKIE, "")
    started = link.study.respondents.filter(interview__mode="self").select_related("interview")
    return started.filter(token=token).first() if token and token.isprintable() else None


def _words(request: HttpRequest, study: Study) -> Wording:
    """In the language that was chosen, or else the browser's favourite among the study's."""
    offered = study.protocol.served_languages
    preferred = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
    for wish in (request.GET.get("language", ""), *(language for language, _ in preferred)):
        same = [language for language in offered if _parts(language) == _parts(wish)]
        akin = [language for language in offered if _parts(language)[0] == _parts(wish)[0]]
        if found := same or _in_the_same_script(akin, wish) or akin:
            return study.protocol.wording(found[0])
    return study.protocol.wording(study.protocol.served_language())


def _in_the_same_script(languages: list[str], wish: str) -> list[str]:
    """A browser in Taiwan asks for zh-TW, and means zh-Hant and not zh-Hans."""
    try:
        return [each for each in languages if script_of(each) == script_of(wish)]
    except ValueError:
        return []


def _parts(language: str) -> list[str]:
    return language.lower().replace("_", "-").split("-")


def _onward(respondent: Respondent) -> HttpResponse:
    return HttpResponseRedirect(reverse("respond", args=[respondent.token]), status=303)


def _turn_away(
    request: HttpRequest,
    link: OpenLink | Respondent,
    obstacle: Obstacle,
    words: Wording,
    panel_id: str = "",
    earlier: Respondent | None = None,
) -> HttpResponse:
    if obstacle == Obstacle.FULL and not earlier:
        code = link.code if isinstance(link, Respondent) else ""
        if address := way_back(link.study_id, "full", panel_id, code, _query(request, link.study)):
            return HttpResponseRedirect(address, status=303)
    status, back = _STATUSES.get(obstacle, 200), ""
    if obstacle == Obstacle.WITHDRAWN:  # The panel may not have heard of them yet.
        ending = withdrawn_members(link.study, link.dataset, [panel_id])[panel_id]
        back = way_back(link.study_id, ending, panel_id, "", _query(request, link.study))
    told = words(obstacle)
    return _page(request, link, words, status, obstacle=told, earlier=earlier, way_back=back)


def _page(
    request: HttpRequest,
    link: OpenLink | Respondent,
    words: Wording,
    status: int = 200,
    **context: Any,
) -> HttpResponse:
    def address_in(language: str) -> str:
        query = request.GET.copy()
        query["language"] = language
        return f"?{query.urlencode()}"

    protocol = link.study.protocol
    return show_page(
        "welcome",
        words,
        status,
        heading=words("page:title" if "obstacle" in context else "end:welcome"),
        dataset_notice=words(f"page:{link.dataset}"),
        languages=[protocol.wording(language) for language in protocol.served_languages],
        machine_translated=protocol.by_language[words.language].machine_translated,
        address_in=address_in,
        **context,
    )


routes = [path("join/<slug:token>/", join, name="join")]
