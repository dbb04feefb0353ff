"""What a researcher should know about a protocol before the first interview."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from elicitation.instruments import DEAD
from elicitation.notices import Notice, Severity, error, remark, warning
from elicitation.protocols import Protocol, draw_plan
from elicitation.protocols import sections as kinds
from elicitation.protocols.labels import section_labels, with_section_labels
from elicitation.protocols.length import Arm, arms, section_minutes
from elicitation.protocols.shortfalls import shortfalls
from elicitation.protocols.translations import missing_texts
from elicitation.valuations import Valuations
from scoring.builder.design.identification import missing_from_design, planned_valuations
from scoring.builder.design.states import is_implausible
from scoring.results.names import in_words
from scoring.results.words import model_label, readable

Topic = Literal["interview", "design", "model", "instrument", "texts", "languages"]
Level = Literal["problem", "caution", "fine"]
_LEVELS: dict[Severity, Level] = {"error": "problem", "warning": "caution", "remark": "fine"}
#: An interview is nearly empty if it has under this share of the fullest one's tasks and time.
_NEARLY_EMPTY = 0.5
_MAX_LISTED = 4
_MAX_DETAIL = 200


@dataclass(frozen=True)
class Finding:
    """A notice, the things that it is about, and the `topic` that says where it is mended.

    An error keeps the protocol from going live. A warning may be what the researcher intends.
    """

    notice: Notice
    topic: Topic
    details: Sequence[str] = ()

    @property
    def level(self) -> Level:
        return _LEVELS[self.notice.severity]

    @property
    def text(self) -> str:
        return self.notice.text

    def summary(self) -> Notice:
        """The notice, with the first of the details in its text."""
        if not self.details:
            return self.notice
        listed = [
            each if len(each) <= _MAX_DETAIL else f"{each[:_MAX_DETAIL]}…"
            for each in self.details[:_MAX_LISTED]
        ]
        if (more := len(self.details) - len(listed)) > 0:
            listed.append(f"and {more:,} more")
        return replace(self.notice, text=f"{self.text} {'; '.join(listed).rstrip('.')}.")


def problems(protocol: Protocol, live: Protocol | None = None) -> list[Notice]:
    """What keeps the protocol from going live, but for the kinds that `live` has as many of."""
    found = [one for one in findings(protocol) if one.level == "problem"]
    grown = _tally(found) - _tally(findings(live) if live and found else [])
    return [one.summary() for one in found if one.notice.code in grown]


def _tally(found: Sequence[Finding]) -> Counter[str]:
    return Counter(one.notice.code for one in found for _ in one.details or [one.text])


def findings(protocol: Protocol) -> list[Finding]:
    """Problems first."""
    if not protocol.sections:
        return [Finding(error("launch-no-interview", "There is no interview yet."), "design")]
    planned = planned_valuations(protocol)
    found = [
        *_model(protocol, planned),
        *_interview(protocol),
        *_blocks(protocol),
        *_lengths(protocol),
    ]
    found += [*_states(protocol, planned), *_trades(protocol), *_texts(protocol)]
    found += [
        Finding(replace(one, text=with_section_labels(one.text, protocol)), "interview")
        for one in shortfalls(protocol)
    ]
    return sorted(found, key=lambda finding: ("problem", "caution", "fine").index(finding.level))


def _model(protocol: Protocol, planned: Valuations) -> Iterator[Finding]:
    model = model_label(str(protocol.fit.get("model", "")))
    if not protocol.fit:
        yield Finding(
            warning("launch-no-model", "No model is chosen, so the design was not checked."),
            "model",
        )
    elif missing := missing_from_design(protocol, planned):
        text = f"The design does not identify the model ({model}). It lacks:"
        lacks = [in_words(one, protocol.instrument) for one in missing]
        yield Finding(error("launch-not-identified", text), "design", lacks)
    else:
        yield Finding(
            remark(
                "launch-identified",
                f"The design identifies the model ({model}), so it can be fitted.",
            ),
            "design",
        )
        valued = (planned.method != "choice") & (planned.method != "importance")
        against_dead = valued & ((planned.lower == DEAD) | (planned.state == DEAD))
        if not (against_dead.any() or "other_years" in planned.extras):
            text = "No task places a state against dead, so the weights cannot give QALYs."
            yield Finding(warning("launch-no-dead", text), "design")


def _interview(protocol: Protocol) -> Iterator[Finding]:
    unasked, idle = [], []
    for arm in arms(protocol):
        plan = draw_plan(protocol, mode=arm.mode, block=arm.block, group=arm.group, seed=0)
        sections = [protocol.by_name[task.section] for task in plan]
        if not any(section.prerequisite for section in sections):
            unasked.append(_who(arm))
        if not any(map(_values_states, sections)):
            idle.append(_who(arm))
    if idle:
        yield Finding(
            error("launch-nothing-valued", "These interviews value nothing:"), "interview", idle
        )
    if unasked:
        yield Finding(
            warning("launch-no-consent", "These interviews do not ask for consent:"),
            "interview",
            unasked,
        )


def _labelled(protocol: Protocol, sections: Sequence[str]) -> list[str]:
    labels = section_labels(protocol)
    return [labels[name] for name in sections]


def _who(arm: Arm) -> str:
    who = "led by an interviewer" if arm.mode == "led" else "self-completed"
    return who + f", group {arm.group}" * bool(arm.group) + f", block {arm.block}" * bool(arm.block)


def _values_states(section: kinds.Section) -> bool:
    return section.elicits and not section.is_practice


def _blocks(protocol: Protocol) -> Iterator[Finding]:
    """Blocks that were left out when a section's tasks were dealt."""
    valued = [section for section in protocol.sections if _values_states(section)]
    left_out: dict[str, list[str]] = defaultdict(list)
    served = set[str]()
    for section in valued:
        dealt = {name for name, own in getattr(section, "shared_by_block", {}).items() if own}
        takers = section.blocks or protocol.blocks
        served |= dealt.intersection(takers) if dealt else set(section.blocks)
        for block in takers:
            if dealt and block not in dealt:
                left_out[block] += _labelled(protocol, [section.name])
    empty = [
        f"{block} (give it some in the section “{sections[0]}”, after a line “Block: {block}”)"
        for block, sections in left_out.items()
        if block not in served
    ]
    if empty:
        text = "These blocks have no tasks of their own:"
        yield Finding(error("launch-empty-block", text), "interview", empty)
    gaps = [f"{name}, in {', '.join(left_out[name])}" for name in left_out if name in served]
    if gaps:
        text = "These blocks have no tasks of their own in a section that deals tasks by block:"
        yield Finding(warning("launch-block-left-out", text), "interview", gaps)


def _lengths(protocol: Protocol) -> Iterator[Finding]:
    """Interviews that are nearly empty beside those of another block or group.

    A block or group for which a whole section was made may be short by design, as in the 15D.
    """
    every = list(arms(protocol))
    if len(every) == len(protocol.modes):
        return
    valued = [section for section in protocol.sections if _values_states(section)]
    planned_groups = {group for section in valued for group in section.groups}
    planned_blocks = {block for section in valued for block in section.blocks}
    sizes = {arm: _size(protocol, arm, {section.name for section in valued}) for arm in every}
    fullest: dict[tuple[str, str], _Size] = {}
    for arm, size in sizes.items():
        fullest[arm.mode, arm.group] = max(size, fullest.get((arm.mode, arm.group), size))
    short: dict[bool, list[str]] = {False: [], True: []}
    for arm, size in sizes.items():
        peers = {arm.group} if arm.group in planned_groups else {arm.group, *planned_groups}
        full = max(fullest[arm.mode, group] for group in peers)
        if all(0 < own < _NEARLY_EMPTY * most for own, most in zip(size, full, strict=True)):
            states = f"states asked about: {size.states}, against {full.states}"
            short[arm.block in planned_blocks].append(f"{_who(arm)} ({states})")
    if short[False]:
        text = "These interviews have under half the tasks of others, so give them more:"
        yield Finding(error("launch-short-interview", text), "interview", short[False])
    if short[True]:
        text = "These interviews have sections of their own, but under half the tasks of others:"
        yield Finding(warning("launch-uneven-blocks", text), "interview", short[True])


class _Size(NamedTuple):
    """Both are measured, since a few trade-offs take as long as many ratings."""

    minutes: float
    states: int


def _size(protocol: Protocol, arm: Arm, sections: set[str]) -> _Size:
    plan = draw_plan(protocol, mode=arm.mode, block=arm.block, group=arm.group, seed=0)
    minutes = section_minutes(protocol, arm)
    states = sum(len(task.subjects) for task in plan if task.section in sections)
    return _Size(sum(minutes.get(name, 0) for name in sections), states)


def _states(protocol: Protocol, planned: Valuations) -> Iterator[Finding]:
    instrument = protocol.instrument
    empty = [
        section.name
        for section in protocol.sections
        if isinstance(section, kinds.StateSection)
        and not any(section.entries())
        and not section.borrows_from
    ]
    if empty:
        yield Finding(
            warning("launch-empty-section", "These sections have no states yet:"),
            "interview",
            _labelled(protocol, empty),
        )
    asked = {
        instrument.state(state)
        for section in protocol.sections
        if isinstance(section, kinds.StateSection)
        for entry in section.entries()
        for state in entry.states
    }
    if unused := sorted(instrument.vignettes.keys() - asked - {*planned.upper, *planned.lower}):
        yield Finding(
            warning("launch-unused-vignette", "No task shows these vignettes:"), "design", unused
        )
    ruled_out = [
        state
        for state in sorted({*planned.state, *planned.other, *planned.lower})
        if (levels := instrument.levels(state))
        and is_implausible(instrument, levels, protocol.implausible)
    ]
    if ruled_out:
        text = "The interview shows states that you ruled out as implausible:"
        yield Finding(warning("launch-implausible-state", text), "design", ruled_out)


def _trades(protocol: Protocol) -> Iterator[Finding]:
    """Slips that come from editing one section and not the rest."""
    endless = [s.name for s in protocol.sections if s.falls_below_minus_one and not s.is_practice]
    if endless and protocol.bound == "none":
        text = "Values worse than dead have no bound, so a few far below −1 can sway the weights:"
        yield Finding(warning("launch-unbounded", text), "model", _labelled(protocol, endless))
    timed = [s for s in protocol.sections if s.time_horizon and not (s.blocks or s.groups)]
    if len({section.time_horizon for section in timed}) > 1:
        labels = section_labels(protocol)
        details = [f"{section.time_horizon} in “{labels[section.name]}”" for section in timed]
        yield Finding(
            warning("launch-horizons-differ", "The trade-offs differ in their time:"),
            "interview",
            details,
        )


def _texts(protocol: Protocol) -> Iterator[Finding]:
    instrument = protocol.instrument
    blank = [
        f"{readable(item.name)}, level {level}"
        for item in instrument.items
        for level, text in enumerate(item.levels, start=1)
        if not text.strip()
    ]
    blank += [f"the vignette {name}" for name, text in instrument.vignettes.items() if not text]
    if blank:
        yield Finding(
            error("launch-blank-text", "Respondents would see no text for:"), "instrument", blank
        )
    else:
        yield Finding(remark("launch-worded", "Every state has its wording."), "instrument")
    if instrument.notice:
        yield Finding(warning("launch-instrument-notice", instrument.notice), "instrument")
    for language in protocol.languages:
        name = protocol.wording(language).locale.english_name
        own = language == protocol.language
        if keys := missing_texts(protocol, language):
            text = f"{name} lacks {len(keys)} translation{'s' * (len(keys) > 1)}:"
            sources = [protocol.source_texts[key] for key in keys]
            yield Finding(error("launch-untranslated", text), "languages", sources)
        elif count := len(protocol.by_language[language].machine_translated):
            text = (
                f"{name} has machine-translated texts that nobody has approved: {count:,}. "
                "Have a fluent speaker check them."
            )
            yield Finding(warning("launch-machine-translated", text), "languages")
        elif not own:
            yield Finding(
                remark("launch-translated", f"The {name} translation is complete."), "languages"
            )
