"""A panel member who comes back in another browser, with nothing to show but their identifier.

Others may know or guess an identifier. So it lets its holder answer what is left, and no more.
"""

from typing import NamedTuple

from django.core import signing
from django.db import transaction

from elicitation.actions.interviews import take_step
from elicitation.models import Act, Interview

#: The author of the answers that are given in such a visit. No user name can hold a space.
ELSEWHERE = "the respondent, in another browser"


class Visit(NamedTuple):
    """It began at this `step`, when the interview had this many `moves`."""

    interview_id: int
    step: int
    moves: int

    @property
    def token(self) -> str:
        return _signer().sign("-".join(map(str, self)))

    @classmethod
    def from_token(cls, token: str) -> "Visit | None":
        try:
            return cls(*map(int, _signer().unsign(token).split("-")))
        except signing.BadSignature:
            return None

    def is_latest(self, interview: Interview) -> bool:
        """It ends when anyone else takes a step, so that nobody can look on at later answers."""
        return not interview.answers.filter(step__gte=self.step).exclude(author=ELSEWHERE).exists()

    def would_reveal(self, interview: Interview) -> bool:
        """Whether the current screen shows the answers to tasks from before the visit."""
        sitting = interview.sitting
        task, offer, _ = sitting.position
        if task is None or offer is None:
            return False
        earlier = {move.task for move in sitting.moves[: self.moves]}
        if sitting.section(task).reviewed_section:
            return bool(earlier.intersection(sitting.affected_by(task)))
        shown = {state for state, _ in offer.placed}.difference(sitting.plan[task].subjects)
        return any(shown.intersection(sitting.plan[number].subjects) for number in earlier)


def _signer() -> signing.Signer:
    return signing.Signer(salt="resume", sep=".")


@transaction.atomic
def begin_visit(*, interview_id: int) -> Visit | None:
    """None if the respondent has just withdrawn.

    A valuation task that is under way starts again, since its offers tell what was answered.
    """
    interview = Interview.objects.select_for_update().filter(pk=interview_id).first()
    if interview is None:
        return None
    if interview.is_unfinished:
        while _in_mid_task(interview):
            take_step(interview=interview, step=interview.step, act=Act.UNDO, author=ELSEWHERE)
        # This step has no author, and so ends any earlier visit.
        take_step(interview=interview, step=interview.step, act=Act.PAUSE)
    return Visit(interview.pk, interview.step, len(interview.moves))


def _in_mid_task(interview: Interview) -> bool:
    sitting = interview.sitting
    task = sitting.position.task
    return task is not None and sitting.section(task).elicits and bool(sitting.choices(task))
