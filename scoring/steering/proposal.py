"""Better states and pairs for the rest of a study, and the interviews that they would save."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from elicitation.instruments import DEAD
from elicitation.notices import InputError, Notice, error
from elicitation.protocols import Protocol
from elicitation.protocols.sections import AnchoredSection, StateSection
from elicitation.protocols.stored import dump_stored, load_stored
from scoring.designs.information import ChoiceInformation
from scoring.designs.request import MAX_TASKS, make_design
from scoring.designs.sections import design_of, forbidden, put_design
from scoring.designs.space import overlap
from scoring.fitting import Progress
from scoring.steering.expected import Expected, why_not
from scoring.steering.forecast import MIN_INTERVIEWS, Forecast
from scoring.steering.sections import Size, fitted_sections, size_of
from scoring.valuesets.formulas import Floats

# More tasks than this for each loss add little, and fewer leave gains untaken.
_TASKS_A_LOSS = 5
# Pairs that serve only the losses' ratios would leave their common scale loose, and the
# ratios' intervals then cover too seldom. In a hybrid, the values set the scale.
_WEIGHT_OF_SCALE, _WEIGHT_IN_HYBRID = 0.1, 0.001
# A smaller saving is within the error of the forecast, or is not worth an amendment.
_FEW_SHARE, _FEW_INTERVIEWS = 0.1, 10

_TOO_EARLY = error(
    "too-early-to-improve",
    f"The estimates are too rough to design with until there are {MIN_INTERVIEWS} interviews.",
)
_NOTHING_TO_REPLACE = error(
    "nothing-to-redesign",
    "No section can be designed again. That needs choices between coded states, or trade-offs or "
    "gambles of coded states between full health and dead.",
)


class Change(BaseModel):
    section: str
    before: Size
    after: Size


class Proposal(BaseModel):
    """`before` and `after` are the interviews still needed, with the present tasks and the new."""

    model_config = ConfigDict(frozen=True)

    interviews: int
    pilot: bool
    before: int
    after: int
    changes: tuple[Change, ...]
    stored: str = Field(repr=False, description="The whole protocol, with the new tasks")

    @property
    def protocol(self) -> Protocol:
        return load_stored(self.stored)

    @property
    def saving(self) -> int:
        return self.before - self.after

    @property
    def saves_few(self) -> bool:
        return self.saving < max(_FEW_SHARE * self.before, _FEW_INTERVIEWS)


def replaceable(protocol: Protocol, sections: list[StateSection]) -> Iterator[StateSection]:
    """The largest section of single states, and the largest of pairs, that a search can fill."""
    for states_a_task in (1, 2):
        alike = [s for s in sections if s.states_a_task == states_a_task and _is_plain(protocol, s)]
        if alike:
            yield max(alike, key=lambda section: size_of(protocol, section).tasks)


def _is_plain(protocol: Protocol, section: StateSection) -> bool:
    instrument = protocol.instrument
    states = {instrument.state(state) for entry in section.entries() for state in entry.states}
    if not isinstance(section, AnchoredSection):
        return all(map(instrument.levels, states - {DEAD}))
    anchors = {
        (instrument.state(e.upper or section.upper), instrument.state(e.lower or section.lower))
        for e in section.entries()
    }
    return anchors == {(instrument.full, DEAD)} and all(map(instrument.levels, states))


def propose(
    forecast: Forecast,
    goal: float,
    *,
    wave: int = 2,
    seed: int = 0,
    progress: Progress | None = None,
) -> Proposal:
    """Each respondent keeps as many tasks. A section changes only if that saves interviews."""
    measured, expected, present = forecast.measured, forecast.expected, forecast.protocol
    if (obstacle := unavailable(forecast)) or expected is None:
        raise InputError(obstacle or _NOTHING_TO_REPLACE)
    if (before := forecast.total_for(goal)) is None:
        text = "More interviews alone will not meet the goal, and nor would other tasks."
        raise InputError(error("goal-out-of-reach", text))
    fitted = fitted_sections(present, set(measured.rows.method.tolist()))

    protocol, after, changes = present, before, []
    for section in replaceable(present, fitted) if before > forecast.start else ():
        search = _Search(expected, protocol, section, forecast.pilot)
        trial = search.run(after - forecast.start, wave, seed, progress)
        total = replace(forecast, protocol=trial).total_for(goal)
        if total is not None and total < after:
            new = trial.by_name[section.name]
            assert isinstance(new, StateSection)
            sizes = {"before": size_of(present, section), "after": size_of(trial, new)}
            changes.append(Change(section=section.name, **sizes))
            protocol, after = trial, total
    return Proposal(
        interviews=measured.interviews,
        pilot=forecast.pilot,
        before=before - forecast.start,
        after=after - forecast.start,
        changes=tuple(changes),
        stored=dump_stored(protocol),
    )


class _Search:
    """A section's rules are read from its tasks: its overlap, lengths of life and common states."""

    def __init__(
        self, expected: Expected, protocol: Protocol, section: StateSection, pilot: bool
    ) -> None:
        self.expected, self.protocol, self.section, self.pilot = expected, protocol, section, pilot
        self.design = design_of(protocol.instrument, section)

    def run(self, respondents: int, wave: int, seed: int, progress: Progress | None) -> Protocol:
        expected, design, protocol = self.expected, self.design, self.protocol
        sizes = np.bincount(design.blocks)
        length, present = int(sizes.max()), len(sizes)
        wanted = math.ceil(_TASKS_A_LOSS * len(expected.losses) / length)
        wanted = min(wanted, protocol.instrument.state_count // length)
        blocks = min(max(present, wanted), respondents, MAX_TASKS // length) or 1
        name = f"the fit to the first {expected.measured.interviews:,} interviews"
        if self.pilot:
            name = f"the fit to {expected.measured.interviews:,} pilot interviews"
        outcome = make_design(
            protocol.instrument,
            pairs=blocks * length if design.has_pairs else None,
            states=None if design.has_pairs else blocks * length,
            blocks=blocks,
            priors=replace(expected.priors, name=name),
            forbid=forbidden(protocol),
            overlap=self._overlap() if design.has_pairs else None,
            years=design.lengths() or None,
            common=None if design.has_pairs else self._common(),
            moments=self._moments() if design.has_pairs else None,
            collected=None if self.pilot else expected.measured.rows,
            respondents=max(respondents, 1),
            alone=False,
            seed=seed,
            progress=progress,
        )
        return put_design(protocol, self.section.name, outcome, wave=1 if self.pilot else wave)

    def _overlap(self) -> int:
        """Pairs with full health or death have few items in common, whatever the rule."""
        levels = self.design.levels
        ordinary = levels[levels.max(axis=2).min(axis=1) > 1]
        most = levels.shape[2] - 2 + (self.design.years is not None)
        return max(int(overlap(ordinary).min(initial=most)), 0) if len(ordinary) else 0

    def _common(self) -> list[tuple[int, ...]] | None:
        """None leaves it to the search, which gives every block the all-worst state."""
        instrument = self.protocol.instrument
        shared = self.section.tasks if self.section.by_block else ()
        found = [instrument.levels(instrument.state(entry.states[0])) for entry in shared]
        return [levels for levels in found if levels] or None

    def _moments(self) -> Floats:
        """Of all states, so that the search does not cater for the few by which it is judged."""
        expected, lengths = self.expected, self.design.lengths()
        x = expected.space.dummies(expected.space.sample())
        if lengths:
            names = ChoiceInformation(expected.space, expected.priors, lengths).names
            return np.pad(x.T @ x / len(x), (0, len(names) - x.shape[1]))
        ratios = expected.as_shares_of_worst(x)
        weight = _WEIGHT_OF_SCALE if expected.model.latent else _WEIGHT_IN_HYBRID
        return np.asarray((ratios.T @ ratios + weight * x.T @ x) / len(x))


def unavailable(forecast: Forecast) -> Notice | None:
    """Why there is no design to improve, if there is none."""
    measured = forecast.measured
    if fixed := why_not(measured.options):
        return fixed
    if measured.interviews < MIN_INTERVIEWS:
        return _TOO_EARLY
    fitted = fitted_sections(forecast.protocol, set(measured.rows.method.tolist()))
    return None if any(replaceable(forecast.protocol, fitted)) else _NOTHING_TO_REPLACE
