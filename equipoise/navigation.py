"""A study's navigation: the parts of the work, and the places in each.

A page stands under the place whose address prefix is the longest match for its own address. So a
new page needs no entry here, and `tests/equipoise/test_navigation.py` fails if one stands nowhere.
"""

import re
from dataclasses import dataclass

from django.urls import reverse

from elicitation.models import Member, Stage, Study


@dataclass(frozen=True)
class Place:
    """`prefixes` follow the study's own address. A place that is not `needed` is left out."""

    label: str
    route: str
    prefixes: tuple[str, ...]
    needed: bool = True


Parts = dict[str, tuple[Place, ...]]
_ABOUT_DATA = ("Collect", "Analyse")
SETTINGS = Place("Team and settings", "team", ("team/", "settings/", "retention/", "delete/"))


def researchers_parts(study: Study) -> Parts:
    interviews = study.stage != Stage.DRAFT or bool(study.protocol.sections)
    # The sample size is planned before the launch, and watched after it.
    size = ("protocol/sample-size/",)
    planned, watched = (size, ()) if study.stage == Stage.DRAFT else ((), size)
    checks = ("protocol/launch/", "simulate/", *planned)
    launch = "Check and amend" if study.is_launched else "Check and launch"
    recruiting = ("interviews/", "links/", "data/laptops/")
    return {
        "Overview": (Place("Overview", "study", ("",)),),
        "Design": (
            Place("Instrument", "instrument", ("protocol/instrument/",)),
            Place("States and tasks", "design", ("protocol/design/",)),
            Place("Interview", "protocol", ("protocol/",)),
            Place(launch, "launch", checks, needed=interviews),
        ),
        "Collect": (
            Place("Interview and invite", "desk", recruiting, needed=interviews),
            Place("Respondents", "respondents", ("fieldwork/respondents/", "links/withdrawal/")),
            Place("Progress and quality", "dashboard", ("fieldwork/", *watched)),
            Place("Import and export", "data", ("data/",)),
        ),
        "Analyse": (Place("Analyse", "fits", ("weights/",)),),
        "Publish": (Place("Publish", "publish", ("publish/",)),),
    }


INTERVIEWERS_PARTS: Parts = {
    "Interview": (Place("Interview", "desk", ("interviews/", "data/laptops/")),),
    "Your respondents": (Place("Your respondents", "respondents", ("fieldwork/",)),),
}


@dataclass(frozen=True)
class Link:
    label: str
    address: str
    is_current: bool


@dataclass(frozen=True)
class Navigation:
    """What one page shows: the parts, and the places of its own part if that has several."""

    parts: list[Link]
    places: list[Link]
    settings: Link | None


def navigation(member: Member, path: str, dataset: str = "") -> Navigation:
    """A `dataset` that was asked for, such as the pilot's, is kept from place to place."""
    study = member.study
    parts = researchers_parts(study) if member.is_researcher else INTERVIEWERS_PARTS
    here = place_of(parts, path.removeprefix(study.get_absolute_url()))

    def link(label: str, place: Place, is_current: bool, query: dict[str, str]) -> Link:
        return Link(label, reverse(place.route, args=[study.pk], query=query), is_current)

    tabs: list[Link] = []
    beneath: list[Link] = []
    for label, places in parts.items():
        needed = [place for place in places if place.needed or place == here]
        query = {"dataset": dataset} if dataset and label in _ABOUT_DATA else {}
        tabs.append(link(label, needed[0], here in places, query))
        if here in places and len(needed) > 1:
            beneath = [link(place.label, place, place == here, query) for place in needed]
    settings = link(SETTINGS.label, SETTINGS, here == SETTINGS, {})
    return Navigation(tabs, beneath, settings if member.is_researcher else None)


def place_of(parts: Parts, address: str) -> Place | None:
    """`address` is what follows the study's own."""
    # The manuscript keeps the address that it had as a fit's report.
    address = re.sub(r"^weights/\d+/report/", "publish/", address)
    places = [SETTINGS, *(place for places in parts.values() for place in places)]
    by_prefix = {prefix: place for place in places for prefix in place.prefixes}
    matches = [one for one in by_prefix if one == address or (one and address.startswith(one))]
    return by_prefix[max(matches, key=len)] if matches else None
