"""What researchers' pages call a protocol's sections, whose short names are meant for files."""

import re
from collections import Counter
from collections.abc import Mapping

from elicitation.instruments import Instrument
from elicitation.methods.base import Section, StateSection
from elicitation.methods.registry import KINDS
from elicitation.protocols.protocol import Protocol

_QUOTED = re.compile(r"(?:“|(?<=section )')([\w-]+)[”']")


def section_labels(protocol: Protocol) -> dict[str, str]:
    """By short name: the kind of section, and then its heading or what it is about.

    Sections that would share a label are numbered.
    """
    labels = {section.name: _label(protocol, section) for section in protocol.by_name.values()}
    shared, seen = Counter(labels.values()), Counter[str]()
    for name, label in labels.items():
        if shared[label] > 1:
            seen[label] += 1
            labels[name] = f"{label} ({seen[label]} of {shared[label]})"
    return labels


def with_labels(text: str, section: Section, labels: Mapping[str, str]) -> str:
    """A section knows others by their short names only, and quotes those in what it says."""
    for reference in section.references:
        if (name := getattr(section, reference.name)) in labels:
            text = text.replace(f"“{name}”", f"“{labels[name]}”")
    return text


def with_section_labels(text: str, protocol: Protocol) -> str:
    """A message in which sections are quoted by their short names, as a page shows it."""
    labels = section_labels(protocol)
    return _QUOTED.sub(lambda name: f"“{labels[name[1]]}”" if name[1] in labels else name[0], text)


def _label(protocol: Protocol, section: Section) -> str:
    about = section.title or _about(protocol, section)
    return KINDS[section.kind].label + f": {about}" * bool(about)


def _about(protocol: Protocol, section: Section) -> str:
    if isinstance(section, StateSection):
        if section.practice:
            return "practice" + " in worse than dead" * getattr(section, "begin_worse", False)
        source = protocol.by_name.get(section.borrows_from or "")
        own = source if isinstance(source, StateSection) and not any(section.entries()) else section
        return _valued(protocol.instrument, own)
    if served := protocol.by_name.get(getattr(section, "of", "")):
        return KINDS[served.kind].label.lower()
    if hasattr(section, "questions"):
        if section not in protocol.sections:
            return "for the interviewer"
        later = protocol.sections[protocol.sections.index(section) + 1 :]
        last = not any(each.elicits or hasattr(each, "questions") for each in later)
        return "debriefing" if last and any(s.elicits for s in protocol.sections) else "background"
    return ""


def _valued(instrument: Instrument, section: StateSection) -> str:
    states = {instrument.state(state) for entry in section.entries() for state in entry.states}
    if states == {instrument.worst}:
        return "the worst state"
    coded = filter(None, map(instrument.levels, states - {instrument.full, instrument.worst}))
    problems = [
        [item for item, level in zip(instrument.items, levels, strict=True) if level > 1]
        for levels in coded
    ]
    if not problems:
        return "vignettes" if states & instrument.vignettes.keys() else ""
    if all(len(items) == 1 for items in problems):
        return "one problem at a time"
    if all(len({item.dimension for item in items}) == 1 for items in problems):
        return "one dimension at a time"
    return "whole health states"
