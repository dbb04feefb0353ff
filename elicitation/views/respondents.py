"""The list of respondents, each one's page and replays, and leaving them out of fits."""

from collections import Counter
from dataclasses import asdict
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import pluralize
from django.urls import path, reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from elicitation.actions.audit import audit, audit_view
from elicitation.actions.quality import exclude_respondents, include_respondents
from elicitation.fieldwork.texts import MAX_REASON
from elicitation.models import UNFINISHED, Dataset, Interview, Member, Respondent
from elicitation.monitoring import listing
from elicitation.monitoring.listing import Filters
from elicitation.monitoring.record import describe_respondent
from elicitation.monitoring.replay import described_states, replays
from elicitation.monitoring.roster import Outcome, load_roster, outcome_of_respondent
from elicitation.notices import InputError
from elicitation.quality import FLAGS
from elicitation.tables import FORMATS, content_disposition, write_table
from elicitation.views.access import chosen_dataset, for_members, for_researchers, render_study
from elicitation.views.dashboard import dataset_context
from elicitation.views.telling import tell

PAGE_SIZE = 50
_DOWNLOADS = ("csv", "xlsx")


@never_cache
@for_members
def respondents(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, dataset = member.study, chosen_dataset(request, member.study)
    roster, filters = load_roster(study, dataset), Filters.read(request.GET)
    places = filters.apply(roster, member)
    page = Paginator(places.tolist(), PAGE_SIZE).get_page(request.GET.get("page"))
    rows = list(listing.rows(roster, page))
    led = Interview.objects.filter(respondent__in=[row.id for row in rows], mode="led")
    to_resume = dict(led.filter(status__in=UNFINISHED).values_list("respondent", "pk"))
    return render_study(
        request,
        member,
        "dashboard/respondents.html",
        **dataset_context(study, dataset),
        fault=roster.fault,
        filters=filters,
        query=urlencode(asdict(filters) | {"dataset": dataset}),
        flag_choices=listing.FLAG_CHOICES,
        status_choices=listing.STATUS_CHOICES,
        interviewers=sorted(set(roster.interviewer.tolist()) - {""}),
        meaning=FLAGS.get(filters.flag),
        page=page,
        rows=rows,
        lines=[(row, to_resume.get(row.id)) for row in rows],
        excludable=len(listing.excludable(roster, places)) if filters else 0,
        reasons=Counter(filter(None, roster.exclusion[places])).most_common(),
        longest_reason=MAX_REASON,
    )


@for_researchers
def download(request: HttpRequest, member: Member) -> HttpResponseBase:
    study, dataset = member.study, chosen_dataset(request, member.study)
    kind = request.GET.get("format", "csv")
    if kind not in _DOWNLOADS:
        raise Http404("Flags come as csv or xlsx.")
    roster = load_roster(study, dataset)
    rows = listing.flag_table(
        roster, Filters.read(request.GET).apply(roster, member), dataset.value
    )
    content = write_table(listing.FLAG_COLUMNS, rows, kind, title="Flags")
    audit(study=study, user=member.user, topic="export", text=f"Flags of the {dataset} data")
    name = f"{study.name[:60]} {dataset} flags{FORMATS[kind].extension}"
    headers = {"Content-Disposition": content_disposition(name)}
    return StreamingHttpResponse(content, content_type=FORMATS[kind].content_type, headers=headers)


@require_POST
@for_researchers
def exclude_listed(request: HttpRequest, member: Member) -> HttpResponseBase:
    """Exclude those whom the list's filters pick, or take back those excluded for one reason."""
    study, dataset = member.study, chosen_dataset(request, member.study)
    roster, filters = load_roster(study, dataset), Filters.read(request.GET)
    places = filters.apply(roster, member)
    if "include" in request.POST:
        places = places[roster.exclusion[places] == request.POST.get("reason", "")]
        _change_exclusion(request, member, roster.id[places].tolist())
    elif request.POST.get("count") == str(len(places := listing.excludable(roster, places))):
        _change_exclusion(request, member, roster.id[places].tolist())
    else:
        messages.error(request, "Nobody was excluded, since the list has changed. Check it first.")
    query = urlencode(asdict(filters) | {"dataset": dataset})
    return redirect(f"{reverse('respondents', args=[study.pk])}?{query}")


@require_POST
@for_researchers
def exclude_one(request: HttpRequest, member: Member, respondent_id: int) -> HttpResponseBase:
    _change_exclusion(request, member, [_find(member, respondent_id).pk])
    return redirect("respondent", member.study_id, respondent_id)


def _change_exclusion(request: HttpRequest, member: Member, ids: list[int]) -> None:
    study, user = member.study, member.user
    try:
        if "include" in request.POST:
            count, done = include_respondents(study=study, ids=ids, user=user), "included again"
        else:
            reason = request.POST.get("reason", "")
            count = exclude_respondents(study=study, ids=ids, reason=reason, user=user)
            done = "excluded"
    except InputError as error:
        tell(request, error.notices)
        return
    if count:
        said = f"{count:,} respondent{pluralize(count)} {done}. Refit to bring the weights in line."
        messages.success(request, said)


@never_cache
@for_members
def respondent(request: HttpRequest, member: Member, respondent_id: int) -> HttpResponseBase:
    one = _find(member, respondent_id)
    audit_view(study=member.study, respondent=one, user=member.user)
    protocol = one.version.protocol if one.version else member.study.protocol
    interview = getattr(one, "interview", None)
    return render_study(
        request,
        member,
        "dashboard/respondent.html",
        respondent=one,
        dataset=one.dataset,
        outcome=Outcome(vars(one)["outcome"]),
        interview=interview,
        record=describe_respondent(one, protocol, compare=member.is_researcher),
        tasks=replays(interview).values() if interview else (),
        notes=interview.notes.order_by("time") if interview else (),
        longest_reason=MAX_REASON,
    )


@never_cache
@for_members
def replay(request: HttpRequest, member: Member, respondent_id: int, task: int) -> HttpResponseBase:
    one = _find(member, respondent_id)
    tasks = replays(one.interview) if hasattr(one, "interview") else {}
    if task not in tasks:
        raise Http404("The interview has no answers to that task.")
    audit_view(study=member.study, respondent=one, user=member.user)
    sitting, steps = one.interview.sitting, [step.answer.step for step in tasks[task].steps]
    results = sitting.results(task - 1)
    context: dict[str, Any] = {
        "respondent": one,
        "dataset": one.dataset,
        "task": tasks[task],
        "tasks": len(sitting.plan),
        "states": described_states(sitting, task),
        "results": results,
        "taken_back": sitting.taken_back(task - 1),
        "chart": tasks[task].chart(results),
        "notes": one.interview.notes.filter(step__in=steps).order_by("time"),
        "earlier": max((number for number in tasks if number < task), default=None),
        "later": min((number for number in tasks if number > task), default=None),
    }
    return render_study(request, member, "dashboard/replay.html", **context)


def _find(member: Member, respondent_id: int) -> Respondent:
    """An interviewer finds only their own."""
    found = member.study.respondents.exclude(dataset=Dataset.PREVIEW)
    found = found.select_related("interview", "version").defer("version__content")
    if not member.is_researcher:
        found = found.filter(interview__interviewer_id=member.user_id)
    return get_object_or_404(found.annotate(outcome=outcome_of_respondent()), pk=respondent_id)


_LIST = "studies/<int:study_id>/fieldwork/respondents/"
routes = [
    path(_LIST, respondents, name="respondents"),
    path(f"{_LIST}flags/", download, name="download_flags"),
    path(f"{_LIST}exclude/", exclude_listed, name="exclude_respondents"),
    path(f"{_LIST}<int:respondent_id>/", respondent, name="respondent"),
    path(f"{_LIST}<int:respondent_id>/exclude/", exclude_one, name="exclude_respondent"),
    path(f"{_LIST}<int:respondent_id>/tasks/<int:task>/", replay, name="replay"),
]
