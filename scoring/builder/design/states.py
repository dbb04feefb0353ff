"""What the builder asks about an instrument's states."""

from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import import_module

from elicitation.instruments import Instrument
from elicitation.protocols.sections import Combination

Row = tuple[int, ...]


def __getattr__(name: str) -> object:
    if name not in ("balanced_states", "balanced_pairs"):
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module("scoring.builder.design.former"), name)


def parameter_count(instrument: Instrument) -> int:
    return sum(item.worst - 1 for item in instrument.items)


def severity(instrument: Instrument, levels: Sequence[int]) -> float:
    """From 0 at full health to 1 at the all-worst state, taking all steps of an item as equal."""
    pairs = zip(levels, instrument.items, strict=True)
    return sum((level - 1) / (item.worst - 1) for level, item in pairs) / len(levels)


def is_implausible(instrument: Instrument, levels: Row, ruled_out: Sequence[Combination]) -> bool:
    if not ruled_out:
        return False
    at = {item.name: level for item, level in zip(instrument.items, levels, strict=True)}
    return any(all(at[name] in among for name, among in rule.items()) for rule in ruled_out)


def level_counts(instrument: Instrument, states: Iterable[str]) -> dict[str, list[int]]:
    """For each item, how many of these states have each of its levels."""
    seen = Counter(pair for state in states for pair in enumerate(instrument.levels(state) or ()))
    return {
        item.name: [seen[position, level + 1] for level in range(item.worst)]
        for position, item in enumerate(instrument.items)
    }
