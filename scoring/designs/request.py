"""From the options of `design` to a design and its rating, for the command and Python alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from elicitation.instruments import Instrument
from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, warning
from elicitation.tables.arguments import as_names
from scoring.designs.files import read_design
from scoring.designs.information import ChoiceInformation, ValueInformation
from scoring.designs.pairs import PairSearch
from scoring.designs.priors import open_priors
from scoring.designs.rating import Information, Rating, broken_rules, rate
from scoring.designs.space import Design, Progress, Space
from scoring.designs.states import StateSearch

MAX_TASKS = 5000
MAX_YEARS = 150
_MAX_DURATIONS = 20
_RANDOM_DESIGNS = 9
_LONG_BLOCK = 30


@dataclass(frozen=True)
class Outcome:
    design: Design
    rating: Rating
    notices: tuple[Notice, ...]


def make_design(
    instrument: Instrument,
    *,
    pairs: int | None = None,
    states: int | None = None,
    evaluate: Any = None,
    priors: Any = None,
    overlap: int | None = None,
    years: Iterable[object] | float | None = None,
    forbid: Iterable[str] | None = None,
    blocks: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Search for so many `pairs` or `states`, or `evaluate` a design from a file or data frame."""
    if sum(each is not None for each in (pairs, states, evaluate)) != 1:
        cures = (
            Cure("pairs", None, "For choices"),
            Cure("states", None, "For trade-offs or gambles"),
            Cure("evaluate", None, "To rate a design that you have"),
        )
        raise InputError(error("design-kind", "Ask for exactly one kind of design.", *cures))
    space = Space(instrument, as_names(forbid))
    lengths = _lengths(as_names(years))
    rng = np.random.default_rng(_whole("seed", seed or 0, 0, 2**63))
    known = open_priors(priors, space)
    notices = list(known.notices)
    design = None
    if evaluate is not None:
        _refuse_unused("the design that is rated has its own", years=years, blocks=blocks)
        design, said = read_design(evaluate, instrument)
        notices += said
        if design.years is not None:
            lengths = sorted(set(design.years.ravel().tolist()) - {0})
    has_pairs = design.has_pairs if design else pairs is not None
    if not has_pairs:
        _refuse_unused("this is for pairs, and not for single states", overlap=overlap, years=years)
    # Without durations, a pair needs one item on which each of its states is the better.
    min_overlap = _whole("overlap", overlap or 0, 0, max(0, len(space.worst) - 2 + bool(lengths)))
    information: Information = (
        ChoiceInformation(space, known, lengths) if has_pairs else ValueInformation(space, known)
    )
    if design is None:
        option, asked = ("pairs", pairs) if has_pairs else ("states", states)
        count = _whole(option, asked, 1, MAX_TASKS)
        if count < len(information.names):
            text = f"there are {len(information.names)} parameters, so at least as many are needed"
            raise InputError(error("design-too-small", text, place=Place(option=option)))
        number = _whole("blocks", 1 if blocks is None else blocks, 1, count)
        report = progress or (lambda stage, done, total: None)
        if isinstance(information, ChoiceInformation):
            design = PairSearch(information, min_overlap, lengths).search(
                count, number, rng, report
            )
        else:
            design = StateSearch(information, count, number).search(rng, report)
        notices += _about_blocks(count, number)
    notices += [*information.notices, *broken_rules(design, space, min_overlap)]
    others = list(_random_like(design, information, min_overlap, lengths))
    return Outcome(design, rate(design, information, others), tuple(notices))


def _random_like(
    design: Design, information: Information, min_overlap: int, years: list[float]
) -> Iterator[Design]:
    """There are none if a design from elsewhere has more tasks than our rules allow."""
    rng = np.random.default_rng(0)
    try:
        if isinstance(information, ChoiceInformation):
            pairs = PairSearch(information, min_overlap, years[:_MAX_DURATIONS])
            for _ in range(_RANDOM_DESIGNS):
                yield pairs.design(pairs.at_random(len(design), rng, spread=False), design.blocks)
        else:
            states = StateSearch(information, len(design), len(np.unique(design.blocks)))
            for _ in range(_RANDOM_DESIGNS):
                yield Design(states.at_random(rng)[:, None], states.block)
    except InputError:
        return


def _about_blocks(count: int, blocks: int) -> Iterator[Notice]:
    if count > _LONG_BLOCK * blocks:
        text = f"Each respondent would get {count // blocks:,} tasks, which is more than is usual."
        yield warning("long-blocks", text, Cure("blocks", -(-count // 12), "To share them out"))


def _whole(option: str, given: object, least: int, most: int) -> int:
    if not isinstance(given, int | np.integer) or not least <= int(given) <= most:
        text = f"this cannot be {quoted(str(given))}; give a whole number from {least} to {most:,}"
        raise InputError(error("bad-option", text, place=Place(option=option)))
    return int(given)


def _lengths(given: tuple[str, ...]) -> list[float]:
    try:
        lengths = sorted(set(map(float, given)))
    except ValueError:
        lengths = []
    sound = all(0 < length <= MAX_YEARS for length in lengths)
    if given and not (sound and 2 <= len(lengths) <= _MAX_DURATIONS):
        text = (
            f"give from 2 to {_MAX_DURATIONS} different lengths of life, above 0 and up to "
            f"{MAX_YEARS} years, as in 1,4,7,10"
        )
        raise InputError(error("bad-option", text, place=Place(option="years")))
    return lengths


def _refuse_unused(cause: str, **options: object) -> None:
    for name, given in options.items():
        if given is not None:
            cure = Cure(name, remove=True)
            raise InputError(error("option-without-effect", cause, cure, place=Place(option=name)))
