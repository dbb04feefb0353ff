"""The whole questionnaire as one document, for an ethics board or a paper's appendix.

Its screens are the real ones, met by a simulated respondent. A new kind of section therefore
prints with no code of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from elicitation.methods.base import Offer, Screen, Section, StateSection, Step
from elicitation.methods.base.cards import Describer, Line
from elicitation.methods.base.pairs import PairSection
from elicitation.methods.base.section import counted
from elicitation.methods.questions.section import Question
from elicitation.methods.questions.steps import QuestionPlayer
from elicitation.methods.registry import KINDS
from elicitation.methods.retest.section import Retest
from elicitation.notices import InputError
from elicitation.protocols import Protocol, Sitting, draw_plan
from elicitation.protocols.labels import section_labels, with_labels
from elicitation.protocols.length import Arm, arms
from elicitation.protocols.tasklists import task_lines
from elicitation.protocols.wording import Wording, kinds_showing, plain_texts
from scoring.simulation import DEFAULT_NOISE, SimulatedRespondent, Truth

_WAYS = {"led": "with an interviewer", "self": "alone, through a link"}


class Specimen(NamedTuple):
    """A screen, and in `remarks` the rules that it follows."""

    screen: Screen
    remarks: Sequence[str]


@dataclass
class Chapter:
    """One section. `tasks` lists its states by their codes, one task a line."""

    label: str
    remarks: list[str]
    tasks: str = ""
    led: bool = False
    specimens: list[Specimen] = field(default_factory=list)


def chapters(protocol: Protocol, words: Wording) -> Iterator[Chapter]:
    """Every section that anyone is given, in order."""
    ways, played = list(arms(protocol)), dict[Arm, tuple[Sitting, list[Step[Any]]]]()
    for section in protocol.by_name.values():
        given = [arm for arm in ways if section.applies(*arm)]
        if not given:
            continue
        # A section may have states in some blocks only, and an interviewer is asked more.
        filled = getattr(section, "shared_by_block", {})
        arm = min(given, key=lambda arm: (arm.mode != "led", not filled.get(arm.block)))
        if arm not in played:
            played[arm] = _play(protocol, arm)
        yield _chapter(section, *played[arm], words)


def _play(protocol: Protocol, arm: Arm) -> tuple[Sitting, list[Step[Any]]]:
    """An interview at its start, and the steps that one simulated respondent takes through it."""
    plan = draw_plan(protocol, mode=arm.mode, block=arm.block, group=arm.group, seed=0)
    start = sitting = Sitting(protocol, plan)
    steps: list[Step[Any]] = []
    try:
        person = SimulatedRespondent(Truth(protocol), noise=DEFAULT_NOISE, seed=0)
        while sitting.position.offer:
            steps.append(sitting.current_step())
            sitting = person.step(sitting)
    except InputError:
        pass  # A draft may not be fit to simulate. Each section then shows its opening screen.
    return start, steps


def _chapter(
    section: Section, start: Sitting, steps: Sequence[Step[Any]], words: Wording
) -> Chapter:
    protocol, kind = start.protocol, KINDS[section.kind]
    numbers = [number for number, task in enumerate(start.plan) if task.section == section.name]
    # A retest's tasks are planned under the name of the section that they repeat.
    repeats = [number for number, task in enumerate(start.plan) if task.repeat]
    numbers = [n for n in numbers if n not in repeats]
    if isinstance(section, Retest):
        numbers = [n for n in repeats if start.plan[n].section == section.of]
    title = words(f"section:{section.name}:title")
    chapter = Chapter(
        f"{kind.label}: {title}" if title else section_labels(protocol)[section.name],
        list(_remarks(section, protocol, len(numbers))),
        task_lines(section) if isinstance(section, StateSection) else "",
        led="led" in section.modes and "led" in protocol.modes,
    )
    seen = set()
    for step in _steps_of(numbers, start, steps):
        screen = step.build_screen(words)
        # Valuation tasks repeat a few screens many times, with other states and other offers.
        form = step.offer.kind, step.offer.worse, screen.shown.get("guide")
        likeness = form if section.elicits else (*form, step.offer.subjects, screen.heading)
        if likeness not in seen:
            seen.add(likeness)
            question = screen.shown.get("question")
            rules = list(_rules(question)) if isinstance(question, Question) else []
            chapter.specimens.append(Specimen(screen, rules))
    return chapter


def _steps_of(
    numbers: Sequence[int], start: Sitting, steps: Sequence[Step[Any]]
) -> Iterator[Step[Any]]:
    """Also the questions and tasks that the simulated respondent did not reach."""
    for number in numbers:
        player = start.player(number)
        if isinstance(player, QuestionPlayer):
            yield start.step(number, Offer("question", player.task.subjects))
        elif taken := [step for step in steps if step.player.number == number]:
            yield from taken
        elif offer := player.offer():
            yield start.step(number, offer)


def _remarks(section: Section, protocol: Protocol, tasks: int) -> Iterator[str]:
    if technique := section.technique():
        yield f"Method: {with_labels(technique, section, section_labels(protocol))}."
    if section.elicits or not tasks:
        yield KINDS[section.kind].about
    if section.elicits and tasks:
        yield (
            f"A respondent does about {counted(tasks, 'task')} here. Each form of screen is "
            "shown once, as an example."
        )
    if source := getattr(section, "states_from", None):
        label = section_labels(protocol)[source]
        yield f"It also has the states that were drawn for the section “{label}”."
    if own := section.own_block_names():
        yield f"Each respondent gets one of this section's own {counted(len(own), 'block')}."
    if isinstance(section, PairSection) and (checks := section.attention_checks()):
        yield f"To check their attention, each respondent also gets {' and '.join(checks)}."
        for entry in section.dominated_pairs:
            yield f"A dominated pair: {', '.join(entry.states)}."
    modes = [mode for mode in protocol.modes if mode in section.modes]
    if len(modes) < len(protocol.modes):
        yield f"Only when completed {_WAYS[modes[0]]}."
    for what, names in (("groups", section.groups), ("blocks", section.blocks)):
        if names:
            yield f"Only in these {what}: {', '.join(names)}."


def _rules(question: Question) -> Iterator[str]:
    yield f"Stored as {question.name}."
    if question.depends_on:
        answers = " or ".join(f"“{each}”" for each in question.shown_for)
        yield f"Asked only if the answer to {question.depends_on} is {answers}."
    if question.interviewer:
        yield "The interviewer answers this, unseen by the respondent."
    if question.lowest is not None:
        yield f"The lowest number allowed is {question.lowest:g}."
    if question.highest is not None:
        yield f"The highest number allowed is {question.highest:g}."
    for option in question.screen_out:
        yield f"“{option}” ends the interview."


def item_levels(protocol: Protocol, words: Wording) -> Iterator[tuple[str, list[Line]]]:
    """Each item with its levels, in the order of the digits of a state's code."""
    states = Describer(protocol.instrument, words, (), focus=False)
    for item in protocol.instrument.items:
        yield states.label(item), [states.line(item, n) for n in range(1, item.worst + 1)]


def standard_texts(protocol: Protocol, words: Wording) -> list[str]:
    """Everything else that this interview can say, such as its errors and its endings."""
    kinds, showing = {section.kind for section in protocol.sections}, kinds_showing()
    found = []
    for key in plain_texts():
        table = key.partition(":")[0]
        shown_by = showing.get(table, set()) | showing.get(key, set())
        if (not shown_by or shown_by & kinds) and (table != "script" or "led" in protocol.modes):
            found.append(words(key))
    return list(dict.fromkeys(filter(None, found)))
