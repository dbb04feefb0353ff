"""Filling a simulated study with simulated interviews."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice

from django.db import transaction
from django.utils import timezone

from elicitation.actions.audit import audit
from elicitation.actions.results import stored_valuations
from elicitation.actions.studies import lock_study
from elicitation.models import (
    Act,
    Answer,
    Dataset,
    Interview,
    ProtocolVersion,
    Respondent,
    StoredValuation,
    Study,
    User,
)
from elicitation.notices import InputError
from elicitation.protocols.sections import Mode
from scoring.simulation import DEFAULT_NOISE, Manner, Played, Truth, play_interviews
from scoring.valuesets import ValueSet

_FIELDWORK = timedelta(days=14)
_LONGEST_INTERVIEW = timedelta(hours=3)
_INTERVIEWS_A_BATCH = 100


@transaction.atomic
def simulate_interviews(
    *,
    study: Study,
    respondents: int,
    value_set: ValueSet | None = None,
    noise: float = DEFAULT_NOISE,
    seed: int = 0,
    mode: Mode | None = None,
    interviewers: int = 3,
    careless: bool = False,
    drop_out: float = 0.05,
    user: User | None = None,
) -> None:
    """Add interviews, with every answer, spread over the last two weeks.

    The interviewers are `simulated-1` and so on. With `careless`, the last of them hurries, skips
    the worse-than-dead practice, and settles for "about the same" at the first offers.
    """
    lock_study(study)
    if not study.simulated:
        raise InputError(
            f"The study {study.name} is for real data, so it takes no simulated interviews. "
            "Use a simulated study."
        )
    truth = Truth(study.protocol, value_set)
    manners: list[Manner] = ["careful"] * (interviewers - 1)
    manners.append("careless" if careless else "careful")
    earlier = study.respondents.filter(code__regex=r"^SIM-\d{1,9}$").values_list("code", flat=True)
    interviews = play_interviews(
        truth,
        respondents,
        noise=noise,
        seed=seed,
        mode=mode,
        interviewers=manners,
        drop_out=drop_out,
        first_number=1 + max((int(code.removeprefix("SIM-")) for code in earlier), default=0),
    )
    timed = over_two_weeks(interviews, respondents)
    while batch := list(islice(timed, _INTERVIEWS_A_BATCH)):
        store_interviews(study, study.version, batch)
    text = f"Simulated {respondents} interviews from the value set {truth.value_set.name}"
    audit(study=study, user=user, topic="study", text=f"{text} (noise {noise:g}, seed {seed})")


def over_two_weeks(interviews: Iterable[Played], count: int) -> Iterator[tuple[Played, datetime]]:
    """Each interview with a time for its start, so that the last has ended by now."""
    first = timezone.now() - _FIELDWORK - _LONGEST_INTERVIEW
    return ((each, first + _FIELDWORK * n / count) for n, each in enumerate(interviews, 1))


def store_interviews(
    study: Study, version: ProtocolVersion, batch: Sequence[tuple[Played, datetime]]
) -> None:
    """The caller holds the lock of a simulated study."""
    interviews = [_interview(study, version, played, started) for played, started in batch]
    Respondent.objects.bulk_create(interview.respondent for interview in interviews)
    Interview.objects.bulk_create(interviews)
    pairs = [(interview, played) for interview, (played, _) in zip(interviews, batch, strict=True)]
    answers = [answer for pair in pairs for answer in _answers(*pair)]
    Answer.objects.bulk_create(answers, batch_size=5000)
    StoredValuation.objects.bulk_create(
        row
        for interview, played in pairs
        for row in stored_valuations(interview.respondent, played.sitting)
    )


def _interview(
    study: Study, version: ProtocolVersion, played: Played, started: datetime
) -> Interview:
    sitting = played.sitting
    finished = started + timedelta(seconds=sum(move.seconds for move in sitting.moves))
    return Interview(
        respondent=Respondent(
            study=study,
            dataset=Dataset.SIMULATED,
            code=played.code,
            group=played.group,
            version=version,
            created=started,
        ),
        mode=played.mode,
        interviewer_name=played.interviewer,
        language=sitting.protocol.language,
        block=played.block,
        seed=played.seed,
        plan=sitting.plan,
        step=len(played.offers) + 1,
        moves=sitting.moves,
        status=played.status,
        attributes=sitting.attributes(),
        started=started,
        updated=finished,
        finished=finished,
    )


def _answers(interview: Interview, played: Played) -> Iterator[Answer]:
    sitting, elapsed = played.sitting, 0.0
    steps = [(Act(move.kind), move.task, move.choice, move.seconds) for move in sitting.moves]
    if sitting.position.task is not None:
        steps.append((Act.BREAK_OFF, sitting.position.task, "", 0.0))
    for step, (offer, move) in enumerate(zip(played.offers, steps, strict=True), start=1):
        act, task, choice, seconds = move
        elapsed += seconds
        yield Answer(
            interview_id=interview.pk,
            step=step,
            act=act,
            task=task + 1,
            offer=offer.record(),
            choice=choice if act == Act.ANSWER else None,
            language=interview.language,
            time=interview.started + timedelta(seconds=elapsed),
            seconds=seconds,
            author=played.interviewer,
        )
