"""What a section's design buys, in a researcher's terms, beside another design and random ones."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from elicitation.charts import Bar, Chart, bars
from elicitation.instruments import DEAD
from elicitation.methods.base.origin import Origin
from elicitation.methods.base.pairs import PairSection
from elicitation.notices import Notice
from elicitation.protocols import Protocol
from elicitation.protocols.sections import AnchoredSection, StateSection
from scoring.designs.information import ChoiceInformation, Information, ValueInformation
from scoring.designs.priors import EVEN, Priors, open_priors
from scoring.designs.rating import broken_rules, cannot_estimate, measures, random_like
from scoring.designs.request import origin_of
from scoring.designs.sections import design_of, forbidden, origin_priors, with_follow_ups
from scoring.designs.space import Space

RANDOM = "Random design"
_WIDTH = "state-width"
_MODELS_WITH_FIXED_STATES = ("multiplicative", "additive", "means")
#: The measures that a page shows: each one's label, what it means, and its format.
_SHOWN = {
    _WIDTH: ("Width of a state's 95% interval", "On average. Lower is better.", ".3f"),
    "d-error": ("D-error", "Lower is better, among designs with as many pairs.", "#.3g"),
    "balance": ("Level balance", "An item's rarest level over its commonest; 1 is even.", ".2f"),
    "overlap": ("Overlap", "Items that are the same in both states of a pair.", ".1f"),
    "mild": ("Mild tasks", "", ".0%"),
    "middling": ("Middling tasks", "", ".0%"),
    "severe": ("Severe tasks", "", ".0%"),
}


class Row(NamedTuple):
    label: str
    meaning: str
    cells: list[str]


class Rival(NamedTuple):
    """Another design, with the respondents that it needs to match the first one's precision."""

    label: str
    respondents: int
    verdict: str


@dataclass(frozen=True)
class Appraisal:
    """`margin` is half the first design's mean interval, or None if it cannot be had."""

    margin: float | None
    rivals: list[Rival]
    columns: list[str]
    rows: list[Row]
    chart: Chart | None
    #: The designs that cannot estimate every level by themselves.
    lacking: list[str]
    priors: str


def can_be_appraised(protocol: Protocol, section: StateSection) -> bool:
    """Whether a regression on levels would be fitted to its answers."""
    instrument = protocol.instrument
    if section.practice or section.borrows_from or not instrument.items:
        return False
    if str(protocol.fit.get("model")).partition("-")[0] in _MODELS_WITH_FIXED_STATES:
        return False
    if not isinstance(section, AnchoredSection):
        return isinstance(section, PairSection)
    uppers = {section.upper, *(entry.upper for entry in section.entries() if entry.upper)}
    return section.lower_anchors() == {DEAD} and {*map(instrument.state, uppers)} == {
        instrument.full
    }


def _information(protocol: Protocol, section: StateSection, priors: Priors | None) -> Information:
    space = Space(protocol.instrument, forbidden(protocol))
    priors = priors or origin_priors(space, section.origin) or open_priors(EVEN, space)
    if isinstance(section, PairSection):
        return ChoiceInformation(space, priors, design_of(protocol.instrument, section).lengths())
    return ValueInformation(space, priors)


def judge_upload(
    protocol: Protocol, section: StateSection, priors: Priors
) -> tuple[Origin, list[Notice]]:
    """For a section with a user's tasks: their origin, and the rules of ours that they break."""
    information, design = (
        _information(protocol, section, priors),
        design_of(protocol.instrument, section),
    )
    notices = [*information.notices, *broken_rules(design, information.space, 0)]
    return origin_of(design, information, priors, source="file"), notices


def appraise(
    protocol: Protocol, sections: Mapping[str, StateSection], respondents: int
) -> Appraisal:
    """The sections are by label. The first sets the priors, and the size of the random designs."""
    (first, leading), *_ = sections.items()
    information = _information(protocol, leading, None)
    designs = {label: design_of(protocol.instrument, each) for label, each in sections.items()}
    groups = {
        label: [design] * (cannot_estimate(design, information) is None)
        for label, design in designs.items()
    }
    lacking = [label for label, group in groups.items() if not group]
    if first in lacking:
        return Appraisal(None, [], [], [], None, lacking, "")
    groups[RANDOM] = random_like(
        designs[first], information, leading.origin.overlap if leading.origin else 0
    )
    groups = {label: group for label, group in groups.items() if group}
    # The questions that follow a pair narrow the intervals, but are no part of the design itself.
    asked = {
        label: [with_follow_ups(protocol.instrument, leading, each) for each in group]
        for label, group in groups.items()
        if leading.has_years
    }
    figures = {
        measure.key: {
            label: measure.median(asked.get(label, group) if measure.key == _WIDTH else group)
            or 0.0
            for label, group in groups.items()
        }
        for measure in measures(information, respondents)
        if measure.key in _SHOWN
    }
    rows = [
        Row(label, meaning, [format(figure, spec) for figure in figures[key].values()])
        for key, (label, meaning, spec) in _SHOWN.items()
        if key in figures
    ]
    priors = leading.origin.priors if leading.origin else ""
    if not (widths := figures.get(_WIDTH)):
        return Appraisal(None, [], list(groups), rows, None, lacking, priors)
    chart = bars(
        f"Expected width of a state's 95% interval, with {respondents:,} respondents",
        [Bar(*each) for each in widths.items()],
        label="Design",
        value_label="Mean width (narrower is better)",
    )
    rivals = list(_rivals(widths, respondents))
    return Appraisal(widths[first] / 2, rivals, list(groups), rows, chart, lacking, priors)


def _rivals(widths: Mapping[str, float], respondents: int) -> Iterator[Rival]:
    """A variance falls in proportion to the number of respondents."""
    (_, own), *others = widths.items()
    for label, width in others:
        change = (width / own) ** 2 - 1
        verdict = f"{abs(change):.0%} {'more' if change > 0 else 'fewer'}"
        needed = round(respondents * (1 + change))
        name = f"{'a' if label == RANDOM else 'the'} {label.lower()}"
        yield Rival(name, needed, verdict if abs(change) >= 0.01 else "about as many")
