"""Whole simulated interviews, and the valuations table that they give."""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from elicitation.notices import InputError, Place, error
from elicitation.protocols import Offer, Sitting, draw_plan
from elicitation.protocols.plan import BLOCK, emptiest_blocks
from elicitation.protocols.sections import Mode
from elicitation.valuations import Valuation, Valuations
from elicitation.valuations.table import COLUMNS
from scoring.simulation.respondent import (
    DEFAULT_ATTENTION,
    DEFAULT_NOISE,
    Manner,
    SimulatedRespondent,
)
from scoring.simulation.truth import Truth

MAX_RESPONDENTS = 100_000


@dataclass(frozen=True)
class Played:
    """One interview. `offers` has what was on screen at each move, and last at a break-off."""

    code: str
    mode: Mode
    interviewer: str
    block: str
    group: str
    seed: int
    sitting: Sitting
    offers: Sequence[Offer]

    @property
    def status(self) -> str:
        return self.sitting.position.ending or "broken-off"


def play_interviews(
    truth: Truth,
    respondents: int,
    *,
    noise: float = DEFAULT_NOISE,
    seed: int = 0,
    mode: Mode | None = None,
    interviewers: Sequence[Manner] = ("careful",),
    drop_out: float = 0.0,
    first_number: int = 1,
    slips: float = 0.0,
    attention: float = DEFAULT_ATTENTION,
) -> Iterator[Played]:
    """Interviews are led where the protocol allows, by interviewers who take turns.

    A longer run begins with the interviews of a shorter one, and blocks are even all along.
    """
    protocol = truth.protocol
    if not 1 <= respondents <= MAX_RESPONDENTS:
        text = f"give from 1 to {MAX_RESPONDENTS:,} respondents, not {respondents:,}"
        raise InputError(error("respondents-out-of-range", text, place=Place(option="respondents")))
    mode = mode or ("led" if "led" in protocol.modes else "self")
    if mode not in protocol.modes:
        text = f"the protocol has no mode '{mode}'; use '{protocol.modes[0]}'"
        raise InputError(error("mode-not-in-protocol", text, place=Place(option="mode")))
    groups = protocol.groups or ("",)
    filled = {group: defaultdict[str, Counter[str]](Counter) for group in groups}
    for number in range(first_number, first_number + respondents):
        rng = random.Random(f"{seed} {number}")
        own_seed = rng.getrandbits(53)
        group = groups[(number - 1) // len(interviewers) % len(groups)]
        dealt = emptiest_blocks(protocol, filled[group], own_seed)
        block = dealt.get(BLOCK, "")
        turn = (number - 1) % len(interviewers)
        manner = interviewers[turn] if mode == "led" else "careful"
        person = SimulatedRespondent(
            truth, noise=noise, seed=own_seed, manner=manner, slips=slips, attention=attention
        )
        plan = draw_plan(
            protocol, mode=mode, seed=own_seed, block=block, group=group, own_blocks=dealt
        )
        leaves_at = rng.randint(1, max(len(plan) - 1, 1)) if rng.random() < drop_out else None
        sitting, offers = Sitting(protocol, plan), []
        while offer := sitting.position.offer:
            offers.append(offer)
            if sitting.position.task == leaves_at:
                break
            sitting = person.step(sitting)
        if sitting.position.ending == "complete":
            for column, got in {BLOCK: block, **sitting.attributes()}.items():
                filled[group][column][got] += 1
        name = f"simulated-{turn + 1}" if mode == "led" else ""
        yield Played(f"SIM-{number:05}", mode, name, block, group, own_seed, sitting, offers)


def simulate(
    truth: Truth,
    respondents: int,
    *,
    noise: float = DEFAULT_NOISE,
    seed: int = 0,
    mode: Mode | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    slips: float = 0.0,
    attention: float = DEFAULT_ATTENTION,
) -> Valuations:
    """The table that a study of these respondents would export, less its practice rows."""
    rows: list[Valuation] = []
    interviews = play_interviews(
        truth, respondents, noise=noise, seed=seed, mode=mode, slips=slips, attention=attention
    )
    for done, played in enumerate(interviews, start=1):
        rows += _rows(played)
        if progress:
            progress("Interviewing", done, respondents)
    if not rows:
        raise InputError("the protocol values no state; add a section of tasks that do")
    return Valuations.from_rows(rows)


def _rows(played: Played) -> Iterator[Valuation]:
    about = _texts(
        (name, getattr(played, name))
        for name in ("interviewer", "mode", "status", "block", "group")
    )
    about |= {"language": played.sitting.protocol.language, "simulated": "1"}
    about |= _texts(sorted(played.sitting.attributes().items()))
    for task in range(len(played.sitting.plan)):
        for row in played.sitting.rows(task):
            if not row["practice"]:
                fixed = {name: cell for name, cell in row.items() if name in COLUMNS}
                own = row.pop("extras", None) or {}
                extras = _texts(item for item in row.items() if item[0] not in COLUMNS)
                yield Valuation(played.code, **fixed, extras=extras | own | about)


def _texts(cells: Iterable[tuple[str, object]]) -> dict[str, str]:
    filled = ((name, value) for name, value in cells if value not in (None, ""))
    return {name: str(int(value) if isinstance(value, bool) else value) for name, value in filled}
