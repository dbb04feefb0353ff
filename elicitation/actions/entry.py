"""Letting a respondent in by a link: once each, within the quotas and the rate limit."""

import base64
from datetime import datetime
from enum import StrEnum
from ipaddress import IPv6Address, ip_address

from django.db import transaction
from django.db.models import Count
from django.utils import timezone
from django.utils.crypto import salted_hmac

from elicitation.actions.interviews import holds_a_place, start_interview
from elicitation.actions.links import link_groups
from elicitation.actions.studies import lock_study
from elicitation.actions.withdrawal import withdrawn_members
from elicitation.fieldwork.panels import MAX_QUERY, merge_queries
from elicitation.models import UNFINISHED, Interview, OpenLink, Respondent, Stage, StartCount, Study
from elicitation.notices import InputError

#: From one network address through one link: enough for a full lecture hall.
STARTS_AN_HOUR = 600


class Obstacle(StrEnum):
    """Each is the key of the text that the respondent is shown."""

    NOT_YET = "entry:not-yet"
    CLOSED = "end:closed"
    LINK_OFF = "entry:link-off"
    LED_ONLY = "entry:led-only"
    FULL = "end:full"
    BUSY = "entry:busy"
    NO_IDENTIFIER = "entry:no-identifier"
    WITHDRAWN = "entry:withdrawn"


class TurnedAwayError(Exception):
    def __init__(self, obstacle: Obstacle) -> None:
        self.obstacle = obstacle


def check_entry(link: OpenLink | Respondent, panel_id: str = "") -> None:
    """Raise TurnedAwayError unless an interview can start. Binding only under the study's lock."""
    study = link.study
    if panel_id and withdrawn_members(study, link.dataset, [panel_id]):
        replaced = isinstance(link, OpenLink) and link.replaced
        raise TurnedAwayError(Obstacle.LINK_OFF if replaced else Obstacle.WITHDRAWN)
    if study.stage == Stage.DRAFT or (study.stage == Stage.PILOT and link.dataset != study.dataset):
        raise TurnedAwayError(Obstacle.NOT_YET)
    if not (study.is_open and study.protocol.served_languages):
        raise TurnedAwayError(Obstacle.CLOSED)
    if "self" not in study.protocol.modes:
        raise TurnedAwayError(Obstacle.LED_ONLY)
    turned_off = isinstance(link, OpenLink) and not link.active
    if turned_off or link.dataset != study.dataset or link.group not in link_groups(study):
        raise TurnedAwayError(Obstacle.LINK_OFF)
    if quotas := list(study.quotas.filter(group__in=["", link.group])):
        taken = places_taken(study, link.dataset)
        if any(taken.get(quota.group, 0) >= quota.places for quota in quotas):
            raise TurnedAwayError(Obstacle.FULL)


def places_taken(study: Study, dataset: str) -> dict[str, int]:
    """By group, with the whole study under the blank one. An excluded respondent frees a place."""
    holders = Interview.objects.filter(
        holds_a_place(),
        respondent__study=study,
        respondent__dataset=dataset,
        respondent__exclusion="",
    )
    counts: dict[str, int] = dict(holders.values_list("respondent__group").annotate(Count("pk")))
    return counts | {"": sum(counts.values())}


def panel_member(link: OpenLink, panel_id: str) -> Respondent | None:
    """Whoever began with this identifier. A replaced link may have leaked, so finds nobody."""
    if not panel_id or link.replaced:
        return None
    return link.study.respondents.filter(dataset=link.dataset, panel_id=panel_id).first()


def token_of_visit(link: OpenLink, visit: str, panel_id: str) -> str:
    """The token of the interview that the Start button of one welcome page begins."""
    secret = salted_hmac("visit", f"{link.token} {visit} {panel_id}", algorithm="sha256").digest()
    return base64.urlsafe_b64encode(secret[:24]).decode()


@transaction.atomic
def enter_by_open_link(
    *,
    link: OpenLink,
    visit: str,
    address: str,
    panel_id: str = "",
    language: str = "",
    query: str = "",
) -> Respondent:
    """`visit` is a random word from the welcome page, so a double click starts one interview."""
    study = link.study
    lock_study(study)
    link.refresh_from_db(fields=["active", "replaced"])
    token = token_of_visit(link, visit, panel_id)
    if known := panel_member(link, panel_id) or study.respondents.filter(token=token).first():
        return known
    check_entry(link, panel_id)
    _count_start(link, address)
    respondent = Respondent(
        study=study, group=link.group, token=token, panel_id=panel_id, link_query=query
    )
    return _start(respondent, language)


@transaction.atomic
def enter_by_personal_link(
    *, respondent: Respondent, language: str = "", query: str = ""
) -> Respondent:
    study = respondent.study
    lock_study(study)
    current = study.respondents.filter(pk=respondent.pk).first()
    if current is None:  # cancelled or withdrawn a moment ago
        raise TurnedAwayError(Obstacle.LINK_OFF)
    if current.version_id is not None:
        return current
    check_entry(current)
    current.link_query = query
    return _start(current, language)


def come_back(*, respondent: Respondent, query: str) -> None:
    """A panel may give someone who resumes a new session, and expects to get that one back."""
    merged = merge_queries(respondent.link_query, query)
    if merged != respondent.link_query:
        unfinished = Respondent.objects.filter(pk=respondent.pk, interview__status__in=UNFINISHED)
        unfinished.update(link_query=merged if len(merged) <= MAX_QUERY else query)


def _start(respondent: Respondent, language: str) -> Respondent:
    try:
        start_interview(
            study=respondent.study, mode="self", respondent=respondent, language=language
        )
    except InputError:  # the protocol has nothing to ask this group without an interviewer
        raise TurnedAwayError(Obstacle.LED_ONLY) from None
    return respondent


def _count_start(link: OpenLink, address: str) -> None:
    """The study's lock keeps the count exact."""
    hour = _this_hour()
    StartCount.objects.filter(link__study=link.study, hour__lt=hour).delete()
    digest = salted_hmac("starts", f"{link.pk} {hour} {_network(address)}").digest()
    count, _ = link.start_counts.get_or_create(hour=hour, bucket=int.from_bytes(digest[:2]))
    if count.starts >= STARTS_AN_HOUR:
        raise TurnedAwayError(Obstacle.BUSY)
    count.starts += 1
    count.save(update_fields=["starts"])


def _this_hour() -> datetime:
    return timezone.now().replace(minute=0, second=0, microsecond=0)


def _network(address: str) -> str:
    """With IPv6, one household can choose the last 64 bits freely."""
    try:
        parsed = ip_address(address)
    except ValueError:
        return address
    if isinstance(parsed, IPv6Address):
        return str(parsed.ipv4_mapped or parsed.packed[:8].hex())
    return address
