"""Starting a preview at any section of the interview."""

from contextlib import suppress

from django.db import transaction

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import lock_study
from elicitation.methods.base import Section
from elicitation.methods.base.parts import Mode
from elicitation.methods.retest.section import Retest
from elicitation.models import Interview, Member
from elicitation.notices import InputError, error
from elicitation.protocols import Protocol, Sitting
from elicitation.protocols.labels import section_labels
from elicitation.protocols.length import Arm, arms
from scoring.simulation import DEFAULT_NOISE, SimulatedRespondent, Truth


@transaction.atomic
def start_preview(
    *, member: Member, mode: str, block: str, group: str, language: str, section: str = ""
) -> Interview:
    """Of the draft, if there is one. A mode, block or group that is blank is chosen to suit."""
    study = member.study
    lock_study(study)
    protocol = study.working_protocol
    if section and section not in protocol.by_name:
        raise InputError(error("no-such-section", "The protocol has no such section now."))
    wished: Mode = "led" if (mode or protocol.modes[0]) == "led" else "self"
    group = group if group in protocol.groups else ""
    arm = Arm(wished, block, group or next(iter(protocol.groups), ""))
    if section:
        arm = _arm_with(protocol, protocol.by_name[section], (mode, block, group))
    interview = start_interview(
        study=study,
        mode=arm.mode,
        interviewer=member.user if arm.mode == "led" else None,
        group=arm.group,
        block=arm.block,
        language=language,
        preview=True,
        of_draft=True,
    )
    if section:
        sitting = interview.sitting = _played_up_to(interview.sitting, protocol.by_name[section])
        interview.moves, interview.attributes = sitting.moves, sitting.attributes()
        interview.save(update_fields=["moves", "attributes"])
    return interview


def _arm_with(protocol: Protocol, section: Section, wishes: tuple[str, str, str]) -> Arm:
    """One that has the section, and tasks of its own in it if any has."""
    fitting = [
        arm
        for arm in arms(protocol)
        if section.applies(*arm)
        and all(wish in ("", own) for wish, own in zip(wishes, arm, strict=True))
    ]
    if not fitting:
        text = (
            f"The section “{section_labels(protocol)[section.name]}” is not in that interview. "
            "Choose another block, group or way of taking part."
        )
        raise InputError(error("section-not-given", text))
    dealt = getattr(section, "by_block", {})
    return min(fitting, key=lambda arm: not dealt.get(arm.block))


def _played_up_to(start: Sitting, section: Section) -> Sitting:
    """A simulated respondent answers the earlier tasks, so that a review has values to show."""
    retest = isinstance(section, Retest)
    name = section.of if isinstance(section, Retest) else section.name
    own = [n for n, task in enumerate(start.plan) if task.section == name and task.repeat == retest]
    sitting, person = start, None
    with suppress(InputError):  # A draft may not be fit to simulate.
        person = SimulatedRespondent(Truth(start.protocol), noise=DEFAULT_NOISE, seed=0)
    while own and (task := sitting.position.task) is not None and task < own[0]:
        answered = person.step(sitting) if person else None
        goes_on = answered is not None and answered.position.ending is None
        sitting = answered if answered and goes_on else sitting.skip()
    if sitting.position.task not in own:
        text = f"The section “{section_labels(start.protocol)[section.name]}” has nothing to show."
        raise InputError(error("section-empty", f"{text} It may have no states yet."))
    return sitting
