"""A respondent's ways out: back to the panel that sent them, or withdrawing altogether."""

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt

from elicitation.actions.withdrawal import withdraw, withdrawal_of
from elicitation.fieldwork.panels import fill_address
from elicitation.models import Dataset, Interview, Panel
from elicitation.protocols.wording import Wording
from elicitation.views.rendering import show_page
from elicitation.views.screens import by_token, words_of


def way_back(study_id: int, ending: str, panel_id: str, code: str, query: str) -> str:
    """Blank if there is none. A study with a panel parameter sends back only the panel's people."""
    panel = Panel.objects.filter(study_id=study_id).first()
    if panel is None or (panel.parameter and not panel_id):
        return ""
    address = getattr(panel, ending.replace("-", "_"), "")
    return fill_address(
        address, identifier=panel_id, code=code, query=query, parameter=panel.parameter
    )


def way_back_from(interview: Interview, ending: str) -> str:
    person = interview.respondent
    if person.dataset == Dataset.PREVIEW:
        return ""
    return way_back(person.study_id, ending, person.panel_id, person.code, person.link_query)


@csrf_exempt  # The token in the address does that work.
def withdraw_self(request: HttpRequest, token: str) -> HttpResponse:
    interview = by_token(token=token)
    if interview is None:
        return gone(request, token, status=200)
    words = words_of(interview)
    if request.method != "POST":
        heading = words("button:leave")
        return show_page(
            "withdraw", words, heading=heading, token=token, unfinished=interview.is_unfinished
        )
    address = way_back_from(interview, "refused" if interview.is_unfinished else interview.status)
    withdraw(respondent=interview.respondent, user=None)
    return _erased(words, 200, address)


def gone(request: HttpRequest, token: str, status: int = 410) -> HttpResponse:
    """For a token with no interview: 404, unless its holder has withdrawn."""
    withdrawal = withdrawal_of(token)
    if withdrawal is None or withdrawal.study is None:
        raise Http404
    return _erased(withdrawal.study.protocol.wording(request.POST.get("language", "")), status)


def _erased(words: Wording, status: int, address: str = "") -> HttpResponse:
    heading = words("end:thanks")
    return show_page("withdrawn", words, status, heading=heading, way_back=address)


routes = [path("r/<slug:token>/withdraw/", withdraw_self, name="withdraw_self")]
