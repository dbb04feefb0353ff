"""What a researcher should know about a protocol before the first interview."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from elicitation.instruments import DEAD
from elicitation.protocols import Protocol, draw_plan
from elicitation.protocols import sections as kinds
from elicitation.protocols.length import arms
from elicitation.protocols.translations import missing_texts
from elicitation.valuations import Valuations
from scoring.builder.design.identification import missing_from_design, planned_valuations
from scoring.builder.design.states import is_implausible

Topic = Literal["interview", "design", "model", "instrument", "texts", "languages"]


@dataclass(frozen=True)
class Finding:
    """`topic` says where it is mended. A caution may be what the researcher intends."""

    level: Literal["fine", "caution", "problem"]
    topic: Topic
    text: str
    details: Sequence[str] = ()


def findings(protocol: Protocol) -> list[Finding]:
    """Problems first."""
    if not protocol.sections:
        return [Finding("problem", "design", "There is no interview yet.")]
    planned = planned_valuations(protocol)
    found = [*_model(protocol, planned), *_interview(protocol)]
    found += [*_states(protocol, planned), *_trades(protocol), *_texts(protocol)]
    return sorted(found, key=lambda finding: ("problem", "caution", "fine").index(finding.level))


def _model(protocol: Protocol, planned: Valuations) -> Iterator[Finding]:
    model = protocol.fit.get("model")
    if not protocol.fit:
        yield Finding("caution", "model", "No model is chosen, so the design was not checked.")
    elif missing := missing_from_design(protocol, planned):
        text = f"The design does not identify the {model} model. It lacks:"
        yield Finding("problem", "design", text, missing)
    else:
        yield Finding("fine", "design", f"The design identifies the {model} model.")
        valued = (planned.method != "choice") & (planned.method != "importance")
        if not (valued & ((planned.lower == DEAD) | (planned.state == DEAD))).any():
            text = "No task places a state against dead, so the weights cannot give QALYs."
            yield Finding("caution", "design", text)


def _interview(protocol: Protocol) -> Iterator[Finding]:
    unasked, idle = [], []
    for arm in arms(protocol):
        plan = draw_plan(protocol, mode=arm.mode, block=arm.block, group=arm.group, seed=0)
        sections = [protocol.by_name[task.section] for task in plan]
        who = "led by an interviewer" if arm.mode == "led" else "self-completed"
        who += f", group {arm.group}" * bool(arm.group) + f", block {arm.block}" * bool(arm.block)
        if not any(isinstance(section, kinds.Consent) for section in sections):
            unasked.append(who)
        if not any(
            isinstance(section, kinds.StateSection | kinds.Importance)
            and not getattr(section, "practice", False)
            for section in sections
        ):
            idle.append(who)
    if idle:
        yield Finding("problem", "interview", "These interviews value nothing:", idle)
    if unasked:
        yield Finding("caution", "interview", "These interviews do not ask for consent:", unasked)


def _states(protocol: Protocol, planned: Valuations) -> Iterator[Finding]:
    instrument = protocol.instrument
    empty = [
        section.name
        for section in protocol.sections
        if isinstance(section, kinds.StateSection)
        and not any(section.entries())
        and not getattr(section, "states_from", None)
    ]
    if empty:
        yield Finding("caution", "interview", "These sections have no states yet:", empty)
    asked = {
        instrument.state(state)
        for section in protocol.sections
        if isinstance(section, kinds.StateSection)
        for entry in section.entries()
        for state in entry.states
    }
    if unused := sorted(instrument.vignettes.keys() - asked - {*planned.upper, *planned.lower}):
        yield Finding("caution", "design", "No task shows these vignettes:", unused)
    ruled_out = [
        state
        for state in sorted({*planned.state, *planned.other, *planned.lower})
        if (levels := instrument.levels(state))
        and is_implausible(instrument, levels, protocol.implausible)
    ]
    if ruled_out:
        text = "The interview shows states that you ruled out as implausible:"
        yield Finding("caution", "design", text, ruled_out)


def _trades(protocol: Protocol) -> Iterator[Finding]:
    """Slips that come from editing one section and not the rest."""
    trades = [s for s in protocol.sections if isinstance(s, kinds.Tto | kinds.Gamble)]
    endless = [
        section.name
        for section in trades
        if section.worse_than_dead not in ("none", "lead-time")
        and not section.practice
        and any((entry.lower or section.lower) == DEAD for entry in section.entries())
    ]
    if endless and protocol.bound == "none":
        text = "Values worse than dead have no bound, so a few far below −1 can sway the weights:"
        yield Finding("caution", "model", text, endless)
    timed = [s for s in trades if isinstance(s, kinds.Tto) and not (s.blocks or s.groups)]
    if len({section.horizon for section in timed}) > 1:
        details = [f"{section.name}: {section.horizon}" for section in timed]
        yield Finding("caution", "interview", "The trade-offs differ in their time:", details)


def _texts(protocol: Protocol) -> Iterator[Finding]:
    instrument = protocol.instrument
    blank = [
        f"{item.name}, level {level}"
        for item in instrument.items
        for level, text in enumerate(item.levels, start=1)
        if not text.strip()
    ]
    blank += [f"the vignette {name}" for name, text in instrument.vignettes.items() if not text]
    if blank:
        yield Finding("problem", "instrument", "Respondents would see no text for:", blank)
    else:
        yield Finding("fine", "instrument", "Every state has its wording.")
    if instrument.notice:
        yield Finding("caution", "instrument", instrument.notice)
    for language in protocol.languages:
        name = protocol.wording(language).locale.english_name
        own = language == protocol.language
        if keys := missing_texts(protocol, language):
            text = f"{name} lacks {len(keys)} translation{'s' * (len(keys) > 1)}:"
            sources = [protocol.source_texts[key] for key in keys]
            yield Finding("problem", "texts" if own else "languages", text, sources)
        elif not own:
            yield Finding("fine", "languages", f"The {name} translation is complete.")
