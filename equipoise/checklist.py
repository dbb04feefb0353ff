"""The steps of a study, from its instrument to its paper, each worked out from what is stored."""

from dataclasses import dataclass
from typing import NamedTuple

from django.urls import reverse

from elicitation.models import Dataset, Stage, Study
from elicitation.protocols.length import length_text
from scoring.models import Fit
from scoring.models.fit import FitStatus


class Action(NamedTuple):
    label: str
    address: str


@dataclass(frozen=True)
class Step:
    """`text` says what was done, or what there is to do. An optional step is never the next."""

    title: str
    text: str
    is_done: bool
    action: Action
    others: tuple[Action, ...] = ()
    is_optional: bool = False


def checklist(study: Study, complete: int, imported: int) -> list[Step]:
    """`complete` and `imported` count the respondents of the study's present kind of data."""
    if study.laptop_copy:
        return _on_a_laptop(study, complete)
    if study.protocol.sections:
        steps = [_instrument(study), _tasks(study), _sample_size(study)]
        if study.stage == Stage.PILOT:
            steps.append(_pilot(study, complete))
            complete = imported = 0
        steps += [_amendment(study)] if study.draft else []
        steps += [_launch(study), _collect(study, complete, imported)]
        if study.stage == Stage.DRAFT and imported:  # Its data came from elsewhere after all.
            steps = [_instrument(study), _import(study, imported)]
    elif imported or _only_imports(study):
        steps = [_instrument(study), _import(study, imported)]
    else:
        steps = [_instrument(study), _tasks(study), _sample_size(study), _launch(study)]
        steps.append(_collect(study, 0, 0))
    return steps + _analysis(study)


def next_step(steps: list[Step]) -> Step | None:
    return next((step for step in steps if not (step.is_done or step.is_optional)), None)


def _only_imports(study: Study) -> bool:
    """No interview can be built for states that have no wording."""
    protocol = study.protocol
    if items := protocol.instrument.items:
        return not any(text for item in items for text in item.levels)
    return bool(protocol.fit) and not protocol.instrument.vignettes


def _go(study: Study, label: str, route: str) -> Action:
    return Action(label, reverse(route, args=[study.pk]))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _instrument(study: Study) -> Step:
    instrument, done = study.protocol.instrument, True
    if instrument.items:
        text = f"{_count(len(instrument.items), 'item')}, and {instrument.state_count:,} states."
    elif instrument.vignettes:
        text = f"{_count(len(instrument.vignettes), 'vignette')}."
    elif study.protocol.sections or _only_imports(study) or study.imports.exists():
        text = "The states have names, and no items or levels."
    else:
        text, done = "Type or upload the instrument's items and levels, or write vignettes.", False
    return Step("Describe the health states", text, done, _go(study, "Add them", "instrument"))


def _tasks(study: Study) -> Step:
    title, action = "Choose the states and tasks", _go(study, "Build the interview", "design")
    if study.protocol.sections:
        text = f"The interview takes about {length_text(study.protocol)}."
        texts = _go(study, "Put in your consent text and questions", "protocol")
        return Step(title, text, True, action, () if study.is_launched else (texts,))
    text = "Choose a method, such as time trade-off, and the states and the interview are drawn up."
    return Step(title, text, False, action, (_go(study, "I already have data", "data"),))


def _sample_size(study: Study) -> Step:
    text = "See how precise the weights would be with so many respondents, and set a target."
    if study.target:
        text = f"The target is {_count(study.target, 'complete interview')}."
    action = _go(study, "Work it out", "sample_size")
    return Step("Choose the sample size", text, bool(study.target), action, is_optional=True)


def _pilot(study: Study, complete: int) -> Step:
    text = f"{_count(complete, 'pilot interview')} complete. They stay apart from the real data."
    action = _go(study, "Interview or invite people", "desk")
    others = (_go(study, "See how they went", "dashboard"),) if complete else ()
    return Step("Run the pilot", text, bool(complete), action, others)


def _amendment(study: Study) -> Step:
    text = "The protocol has changes that no respondent sees yet. Publish them, or discard them."
    return Step("Publish the draft", text, False, _go(study, "Check and amend", "launch"))


def _launch(study: Study) -> Step:
    done = study.stage in (Stage.LIVE, Stage.CLOSED)
    text = "Preview the interview and read the checks. Then open the study, as a pilot or for real."
    if study.stage == Stage.PILOT:
        text = "Mend what the pilot showed, and go live."
    elif done:
        text = "The study was launched."
    others = () if study.simulated else (_go(study, "Rehearse with simulated data", "simulate"),)
    return Step("Check and launch", text, done, _go(study, "Check and launch", "launch"), others)


def _collect(study: Study, complete: int, imported: int) -> Step:
    have, closed = complete + imported, study.stage == Stage.CLOSED
    done = bool(have) and (closed or bool(study.target and have >= study.target))
    text = "Lead interviews, or send links to people who answer by themselves."
    if have:
        text = f"{_count(have, 'respondent')} so far"
        text += f", of a target of {study.target:,}." if study.target else "."
        if not (done or study.target):
            text += " Close the study below when you have enough."
    action = _go(study, "Interview or invite people", "desk")
    others = (_go(study, "Check progress and quality", "dashboard"),) if have else ()
    return Step("Collect the answers", text, done, action, others)


def _import(study: Study, imported: int) -> Step:
    title, action = "Import the valuations", _go(study, "Upload a file", "data")
    if imported:
        others = (_go(study, "Check their quality", "dashboard"),)
        return Step(title, f"{_count(imported, 'respondent')}.", True, action, others)
    return Step(title, "You check how the file is read before anything is stored.", False, action)


def _on_a_laptop(study: Study, complete: int) -> list[Step]:
    start, send = _go(study, "Start an interview", "desk"), _go(study, "Save them", "laptops")
    return [
        Step("Lead the interviews", f"{complete:,} complete.", not study.is_open, start),
        Step("Send them back", "Save a file for the main study after each day.", False, send),
    ]


def _analysis(study: Study) -> list[Step]:
    """A pilot's fits tick nothing off. Only its authors know when the paper is done."""
    fits = Fit.objects.filter(study=study, status=FitStatus.DONE).exclude(dataset=Dataset.PILOT)
    latest, chosen = fits.order_by("-number").first(), fits.filter(chosen=True).first()
    fitting = "Estimate the weights with the suggested model, or compare the candidates."
    choosing = "Read the result and its warnings, and make one fit the study's value set (tariff)."
    analyse = choose = _go(study, "Fit the model", "fits")
    if latest:
        fitting = f"The latest is fit {latest.number}: {latest.title}."
        shown = chosen or latest
        choose = Action(f"Open fit {shown.number}", shown.get_absolute_url())
    if chosen:
        choosing = f"It is fit {chosen.number}: {chosen.title}."
    writing = "Complete the manuscript, and download it for Word with its figures and value set."
    return [
        Step("Fit and compare models", fitting, bool(latest), analyse),
        Step("Choose the value set", choosing, bool(chosen), choose),
        Step("Write the paper", writing, False, _go(study, "Publish", "publish")),
    ]
