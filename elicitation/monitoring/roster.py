"""Everybody in one of a study's data sets, with how their interview ended and how it went."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import Case, CharField, F, Func, IntegerField, Q, TextChoices, Value, When
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Coalesce, TruncDate
from django.utils import timezone
from numpy.typing import NDArray

from elicitation.methods.ranking.section import CHANGED, KEPT, Ranking
from elicitation.models import UNFINISHED, Dataset, Status, Study
from elicitation.monitoring.summaries import FROM_FILES, read_summaries
from elicitation.notices import InputError, Page
from elicitation.protocols.protocol import CLOSING
from elicitation.quality import Limits
from elicitation.quality.answers import Mask, Places
from elicitation.quality.interviewers import Interviewer, compare_interviewers
from elicitation.quality.profiles import Profiles, compare_summaries
from elicitation.queries.snapshot import snapshot
from elicitation.queries.valuations import comparable_versions, study_limits
from elicitation.valuations.table import Texts, factorize

SILENT_AFTER = timedelta(days=1)
UNDERSTANDING = CLOSING.questions[0].options
_CONFUSED = {option: float(place >= 2) for place, option in enumerate(UNDERSTANDING)}


class Outcome(TextChoices):
    """An interview's status, with the cases that a status does not tell apart."""

    COMPLETE = "complete"
    IMPORTED = "imported"
    UNDER_WAY = "under-way", "Under way"
    SILENT = "silent", "Silent for a day"
    BROKEN_OFF = "broken-off", "Broken off"
    SCREENED_OUT = "screened-out", "Screened out"
    OVER_QUOTA = "full", "Over quota"
    REFUSED = "refused"
    NOT_STARTED = "not-started", "Not started"


def outcome_of_respondent() -> Case:
    """The `Outcome`, as an expression on Respondent."""
    unfinished = Q(interview__status__in=UNFINISHED)
    silent = Q(interview__updated__lt=timezone.now() - SILENT_AFTER)
    return Case(
        When(Q(version=None) | unfinished & Q(interview__step=1), then=Value(Outcome.NOT_STARTED)),
        When(interview=None, then=Value(Outcome.IMPORTED)),
        When(unfinished & silent, then=Value(Outcome.SILENT)),
        When(unfinished, then=Value(Outcome.UNDER_WAY)),
        default=F("interview__status"),
        output_field=CharField(),
    )


class _LastSection(Func):
    """The section of the last answer that stands, from an interview's plan and moves."""

    arg_joiner = " -> ("
    template = "(%(expressions)s -> -1 ->> 0)::int ->> 0)"
    output_field = CharField()


@dataclass(frozen=True)
class Roster:
    """One entry a respondent in each array, in the order in which they started."""

    id: NDArray[Any]
    code: Texts
    outcome: Texts
    exclusion: Texts
    interviewer: Texts
    interviewer_id: NDArray[Any]
    block: Texts
    group: Texts
    understanding: Texts
    #: 1 if they failed a tutorial's check of understanding, 0 if they failed none, or None.
    failed_check: NDArray[Any]
    #: The same for a query of a ranking, and for a change of the order after one.
    ranking_queried: NDArray[Any]
    ranking_changed: NDArray[Any]
    #: The date of the last answer, or None.
    day: NDArray[Any]
    #: Where an interview that is not complete had got to.
    section: Texts
    #: Complete, or imported from a file that does not say otherwise.
    whole: Mask
    profiles: Profiles
    limits: Limits
    #: Why the default limits are in use, if the study's own cannot be.
    fault: str

    def __len__(self) -> int:
        return len(self.id)

    def among(self, *outcomes: Outcome) -> Mask:
        names, places = self._outcomes
        return np.array([name in outcomes for name in names], dtype=bool)[places]

    @cached_property
    def _outcomes(self) -> tuple[list[str], Places]:
        return factorize(self.outcome)

    @cached_property
    def excluded(self) -> Mask:
        return self.exclusion.astype(bool)

    @cached_property
    def team(self) -> list[Interviewer]:
        """Judged on whole interviews only: half an interview raises flags that the rest clears."""
        confused = np.array([_CONFUSED.get(rating, np.nan) for rating in self.understanding])
        led_by = np.where(self.whole, self.interviewer, "").tolist()
        failed = self.failed_check.astype(float)
        rankings = {
            "ranking_queried": self.ranking_queried.astype(float),
            "ranking_changed": self.ranking_changed.astype(float),
        }
        return compare_interviewers(self.profiles, led_by, confused, failed, rankings)

    @cached_property
    def team_spread(self) -> Places:
        """How many of the values in the team's interviews lie in each bin."""
        led = np.concatenate([one.places for one in self.team])
        return np.asarray(self.profiles.spread[led].sum(axis=0))

    def flags_of(self, place: int) -> list[str]:
        return [flag for flag, raised in self.profiles.flags.items() if raised[place]]


def usable_limits(study: Study) -> tuple[Limits, str]:
    """The study's limits; or the default ones, and what is wrong with the study's."""
    try:
        return study_limits(study), ""
    except InputError as error:
        return Limits(), Page().word_all(error.notices)


def load_roster(study: Study, dataset: Dataset) -> Roster:
    """Takes the same few queries whatever the size of the study."""
    limits, fault = usable_limits(study)
    with snapshot():
        people, comparable = _people(study, dataset), comparable_versions(study)
        ids, versions, steps = people["id"].tolist(), people.pop("version"), people.pop("step")
        everyone = zip(ids, versions.tolist(), steps.tolist(), strict=True)
        wanted = {pk: step for pk, version, step in everyone if version in comparable}
        summaries = read_summaries(study, dataset, limits, wanted)
    summaries.store_new()

    said = [summaries.from_files.get(pk, {}) for pk in ids] if summaries.from_files else []
    whole = (people["outcome"] == Outcome.COMPLETE.value) | (
        people["outcome"] == Outcome.IMPORTED.value
    )
    for name in FROM_FILES if said else ():
        cells = np.array([each.get(name, "") for each in said], dtype=object)
        if name == "status":
            whole &= ~np.isin(cells, [each for each in Status.values if each != Status.COMPLETE])
        else:
            people[name] = np.where(people[name] == "", cells, people[name])
    profiles = compare_summaries(list(map(summaries.found.get, ids)))
    return Roster(**people, whole=whole, profiles=profiles, limits=limits, fault=fault)


def _people(study: Study, dataset: Dataset) -> dict[str, NDArray[Any]]:
    def text(expression: Any) -> Coalesce:
        return Coalesce(expression, Value(""), output_field=CharField())

    sections = study.protocol.sections
    checks = [name for each in sections if not each.elicits for name in each.attribute_labels()]
    queries = [each.query_column for each in sections if isinstance(each, Ranking) and each.queries]
    last_section = _LastSection("interview__plan", "interview__moves")
    fields: dict[str, Any] = {
        "id": F("pk"),
        "code": F("code"),
        "version": F("version"),
        "step": Coalesce("interview__step", 0),
        "outcome": outcome_of_respondent(),
        "exclusion": F("exclusion"),
        "interviewer": text("interview__interviewer_name"),
        "interviewer_id": F("interview__interviewer_id"),
        "block": text("interview__block"),
        "group": F("group"),
        "understanding": text(KeyTextTransform("understanding", "interview__attributes")),
        "failed_check": _holds(checks, "failed"),
        "ranking_queried": _holds(queries, KEPT, CHANGED),
        "ranking_changed": _holds(queries, CHANGED),
        "day": TruncDate("interview__updated"),
        "section": text(Case(When(~Q(interview__status=Status.COMPLETE), then=last_section))),
    }
    respondents = study.respondents.filter(dataset=dataset)
    rows = respondents.order_by(Coalesce("interview__started", "created"), "pk")
    # The cells need no converting, and the ORM would take longer to find that out than the query.
    with connection.cursor() as cursor:
        cursor.execute(*rows.values_list(*fields.values()).query.sql_with_params())
        table = np.array(cursor.fetchall(), dtype=object)
    return dict(zip(fields, table.reshape(-1, len(fields)).T, strict=True))


def _holds(columns: list[str], *texts: str) -> Case:
    """1 if one of these attributes holds one of the texts, None if all are missing, or else 0."""
    pairs = ({name: text} for name in columns for text in texts)
    found = [When(interview__attributes__contains=pair, then=1) for pair in pairs]
    known = When(interview__attributes__has_any_keys=columns, then=0)
    return Case(*found, *([known] if columns else []), output_field=IntegerField())
