"""Which lines of a card tell it from the other cards of its board."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

from elicitation.methods.base.cards import Card, Describer, Line

_Keys = tuple[tuple[Hashable, float], ...]


def minor_lines(states: Describer, card: Card, among: Sequence[str]) -> frozenset[Line]:
    """The lines of a card of problems that a crowded board may leave out.

    No other card has all the lines that are left, unless it has all of this card's.
    """
    if not card.lines[1:] or card.state not in among:
        return frozenset()
    kept = _kept(tuple(_keys(states, state) for state in among))[among.index(card.state)]
    return frozenset(line for at, line in enumerate(card.lines) if at not in kept)


def _keys(states: Describer, state: str) -> _Keys:
    """What each line of its card says, with how severe that is from 0 to 1."""
    if levels := states.instrument.levels(state):
        return _coded_keys(levels, tuple(item.worst for item in states.instrument.items))
    return tuple((line.text, 1) for line in states.problems(state).lines)


@lru_cache(maxsize=4096)
def _coded_keys(levels: tuple[int, ...], worsts: tuple[int, ...]) -> _Keys:
    items = enumerate(zip(levels, worsts, strict=True))
    return tuple(
        ((at, level), (level - 1) / (worst - 1)) for at, (level, worst) in items if level > 1
    )


@lru_cache(maxsize=256)
def _kept(cards: tuple[_Keys, ...]) -> list[set[int]]:
    said = [{key for key, _ in card} for card in cards]
    return [_telling(card, said[:at] + said[at + 1 :]) for at, card in enumerate(cards)]


def _telling(card: _Keys, rivals: list[set[Hashable]]) -> set[int]:
    """The first is one of the card's worse problems, so that it is not taken for a mild card."""
    worst_first = sorted(range(len(card)), key=lambda at: -card[at][1])
    candidates, kept = worst_first[: (len(card) + 1) // 2], set[int]()
    while candidates:
        sharing = {at: [each for each in rivals if card[at][0] in each] for at in candidates}
        best = min(candidates, key=lambda at: len(sharing[at]))
        if kept and len(sharing[best]) == len(rivals):
            break
        kept.add(best)
        rivals, candidates = sharing[best], [at for at in worst_first if at not in kept]
    return kept
