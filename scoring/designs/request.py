"""From the options of `design` to a design and its rating, for the command and Python alike."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from elicitation.instruments import Instrument
from elicitation.methods.base.origin import Origin
from elicitation.notices import Cure, InputError, Notice, Place, error, quoted, warning
from elicitation.tables.arguments import as_names
from elicitation.valuations import Valuations
from scoring.designs.collected import collected_design
from scoring.designs.files import read_design
from scoring.designs.information import ChoiceInformation, Information, ValueInformation
from scoring.designs.pairs import PairSearch
from scoring.designs.priors import Priors, open_priors
from scoring.designs.rating import (
    MAX_DURATIONS,
    RESPONDENTS,
    Rating,
    broken_rules,
    cannot_estimate,
    random_like,
    rate,
)
from scoring.designs.space import Aim, Design, Progress, Space
from scoring.designs.states import StateSearch
from scoring.valuesets.formulas import Floats

MAX_TASKS = 5000
MAX_YEARS = 150
MAX_RESPONDENTS = 1_000_000
_LONG_BLOCK = 30
_DIGITS = 6


@dataclass(frozen=True)
class Outcome:
    design: Design
    rating: Rating
    notices: tuple[Notice, ...]
    information: Information
    origin: Origin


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
    respondents: int | None = None,
    progress: Progress | None = None,
    collected: Valuations | None = None,
    moments: Floats | None = None,
    common: Sequence[Sequence[int]] | None = None,
    quick: bool = False,
    alone: bool = True,
) -> Outcome:
    """Search for so many `pairs` or `states`, or `evaluate` a design from a file or data frame.

    The arguments after `progress` are not the command's. The search allows for the answers that
    were `collected`, given that so many `respondents` will take the new design. `moments` and
    `quick` are those of `Aim`, and `common` the levels of the states in every block. A design that
    does not stand `alone` need not estimate every parameter, and is not rated.
    """
    if sum(each is not None for each in (pairs, states, evaluate)) != 1:
        cures = (
            Cure("pairs", None, "For choices"),
            Cure("states", None, "For trade-offs or gambles"),
            Cure("evaluate", None, "To rate a design that you have"),
        )
        raise InputError(error("design-kind", "Ask for exactly one kind of design.", *cures))
    space = Space(instrument, as_names(forbid))
    lengths = read_lengths(as_names(years))
    rng = np.random.default_rng(_whole("seed", seed or 0, 0, 2**63))
    known = open_priors(priors, space)
    notices = list(known.notices)
    people = _whole(
        "respondents", RESPONDENTS if respondents is None else respondents, 1, MAX_RESPONDENTS
    )
    design, answers = None, 0
    if evaluate is not None:
        _refuse_unused("the design that is rated has its own", years=years, blocks=blocks)
        design, said = read_design(evaluate, instrument)
        notices += said
        lengths = design.lengths()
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
        if alone and collected is None and count < len(information.names):
            text = f"there are {len(information.names)} parameters, so at least as many are needed"
            raise InputError(error("design-too-small", text, place=Place(option=option)))
        number = _whole("blocks", 1 if blocks is None else blocks, 1, count)
        report = progress or (lambda stage, done, total: None)
        aim = Aim(0.0, moments, quick)
        if collected is not None:
            so_far = collected_design(information, collected)
            aim = Aim(information.matrix(so_far) * number / people, moments, quick)
            answers = len(so_far)
        if isinstance(information, ChoiceInformation):
            search = PairSearch(information, min_overlap, lengths)
            design = search.search(count, number, rng, report, aim)
        else:
            fixed = (
                None if common is None else np.array(common, np.intp).reshape(-1, len(space.worst))
            )
            design = StateSearch(information, count, number, fixed).search(rng, report, aim)
        notices += _about_blocks(count, number)
    notices += [*information.notices, *broken_rules(design, space, min_overlap)]
    rating: Rating = []
    # A later wave may leave to the earlier ones what they have measured well.
    if alone and (collected is None or not cannot_estimate(design, information)):
        rating = rate(design, information, random_like(design, information, min_overlap), people)
    origin = origin_of(
        design,
        information,
        known,
        source="search" if evaluate is None else "file",
        bayesian=has_pairs and known.covariance is not None,
        overlap=min_overlap,
        seed=int(seed or 0),
        for_predictions=moments is not None or not has_pairs,
        collected=answers,
    )
    return Outcome(design, rating, tuple(notices), information, origin)


def origin_of(design: Design, information: Information, priors: Priors, **more: Any) -> Origin:
    """Its digest is filled in when a section takes the tasks."""
    used, d_error = information.assumed(), None
    if isinstance(information, ChoiceInformation) and not cannot_estimate(design, information):
        d_error = round(information.d_error(design, used.losses[None]), _DIGITS)
    return Origin(
        digest="none",
        priors=priors.name,
        losses=tuple(round(loss, _DIGITS) for loss in used.losses.tolist()),
        further={name: round(float(number), _DIGITS) for name, number in used.further.items()},
        latent=used.latent,
        d_error=d_error,
        **more,
    )


def _about_blocks(count: int, blocks: int) -> Iterator[Notice]:
    if count > _LONG_BLOCK * blocks:
        text = f"Each respondent would get {count // blocks:,} tasks, which is more than is usual."
        yield warning("long-blocks", text, Cure("blocks", -(-count // 12), "To share them out"))


def _whole(option: str, given: object, least: int, most: int) -> int:
    if not isinstance(given, int | np.integer) or not least <= int(given) <= most:
        text = f"this cannot be {quoted(str(given))}; give a whole number from {least} to {most:,}"
        raise InputError(error("bad-option", text, place=Place(option=option)))
    return int(given)


def read_lengths(given: tuple[str, ...]) -> list[float]:
    try:
        lengths = sorted(set(map(float, given)))
    except ValueError:
        lengths = []
    sound = all(0 < length <= MAX_YEARS for length in lengths)
    if given and not (sound and 2 <= len(lengths) <= MAX_DURATIONS):
        text = (
            f"give from 2 to {MAX_DURATIONS} different lengths of life, above 0 and up to "
            f"{MAX_YEARS} years, as in 1,4,7,10"
        )
        raise InputError(error("bad-option", text, place=Place(option="years")))
    return lengths


def _refuse_unused(cause: str, **options: object) -> None:
    for name, given in options.items():
        if given is not None:
            cure = Cure(name, remove=True)
            raise InputError(error("option-without-effect", cause, cure, place=Place(option=name)))
