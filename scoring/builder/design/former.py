"""Two functions of earlier releases, which programs may still call. Both use today's search."""

from collections.abc import Collection, Sequence

from elicitation.instruments import Instrument
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols.sections import Choice, Combination, Entry, StateSection, Tto
from scoring.builder.design.search import Search
from scoring.builder.design.states import is_implausible


def balanced_states(
    instrument: Instrument,
    count: int,
    *,
    ruled_out: Sequence[Combination] = (),
    besides: Collection[str] = (),
    seed: int = 0,
) -> list[str]:
    """Fewer than `count` if there are no more. Full health and `besides` are never chosen."""
    common = tuple(Entry(states=(state,)) for state in besides)
    search = Search(count=count, common=common, seed=seed)
    found = _tasks(instrument, ruled_out, Tto(name="states", kind="tto"), search)
    worst = tuple(item.worst for item in instrument.items)
    if instrument.worst not in besides and not is_implausible(instrument, worst, ruled_out):
        found.append((instrument.worst,))
    return [state for (state,) in found[:count]]


def balanced_pairs(
    instrument: Instrument, count: int, *, ruled_out: Sequence[Combination] = (), seed: int = 0
) -> list[tuple[str, str]]:
    """In each pair, each state is the better one on some item."""
    search = Search(count=count, seed=seed)
    found = _tasks(instrument, ruled_out, Choice(name="pairs", kind="choice"), search)
    return [(first, second) for first, second in found]


def _tasks(
    instrument: Instrument, ruled_out: Sequence[Combination], section: StateSection, search: Search
) -> list[tuple[str, ...]]:
    protocol = Protocol(name="design", instrument=instrument, implausible=tuple(ruled_out))
    try:
        proposal, _ = search.run(protocol, section, quick=True)
    except InputError:
        return []
    return [entry.states for entry in proposal.tasks.tasks[len(search.common) :]]
