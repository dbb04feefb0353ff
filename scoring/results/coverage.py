"""How much data a model has to go on, before it is fitted."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from elicitation import charts
from elicitation.charts import Bar, Chart
from elicitation.instruments import Instrument
from elicitation.protocols import Protocol
from elicitation.protocols.sections import StateSection
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions, count_valuations, get_model
from scoring.results import words

_MAX_BARS = 16
_MAX_STATES = 96


def coverage(
    protocol: Protocol, valuations: Valuations, options: FitOptions
) -> tuple[str, list[Chart]]:
    """A sentence and charts: by needed state, by level or by state, as suits the model."""
    instrument, model = protocol.instrument, get_model(options.model)
    methods = [options.method] if options.method else sorted(model.methods)
    rows = valuations.usable()
    rows = rows.select(np.isin(rows.method, methods))
    if model.needs == "needed-states" and instrument.items:
        unit, things, groups = "Valuations", "needed state", _by_need(instrument, rows)
    elif model.needs == "levels" and instrument.items:
        unit, things, groups = "Observations", "level", _by_level(instrument, rows)
    else:
        unit, things, groups = "Valuations", "state", _by_state(protocol, rows)
    counts = [int(bar.value or 0) for bars in groups.values() for bar in bars]
    drawn = [
        charts.bars(
            title,
            part,
            label=things.capitalize(),
            value_label=unit,
            reach=[max(counts)],
        )
        for name, bars in groups.items()
        for title, part in _parts(name, bars[:_MAX_STATES])
    ]
    sentence = _sentence(counts, things, unit.lower().removesuffix("s"))
    if hidden := sum(max(len(bars) - _MAX_STATES, 0) for bars in groups.values()):
        sentence += f" The charts leave out {words.counted(hidden, things)}."
    return sentence, drawn


def _parts(title: str, bars: list[Bar]) -> Iterator[tuple[str, list[Bar]]]:
    """A long list of bars as several numbered charts of about one length."""
    count = math.ceil(len(bars) / _MAX_BARS)
    for n in range(count):
        part = bars[len(bars) * n // count : len(bars) * (n + 1) // count]
        yield (f"{title}, {n + 1} of {count}" if count > 1 else title), part


def _sentence(counts: Sequence[int], thing: str, unit: str) -> str:
    if not counts:
        return f"No {thing} has any {unit}s yet."
    if empty := counts.count(0):
        verb = "has" if empty == 1 else "have"
        return f"{empty:,} of {words.counted(len(counts), thing)} {verb} no {unit}s yet."
    least = "" if min(counts) == max(counts) else "at least "
    return f"Every {thing} has {least}{words.counted(min(counts), unit)}."


def _by_need(instrument: Instrument, rows: Valuations) -> dict[str, list[Bar]]:
    levels, items, dimensions = [], [], []
    for one in count_valuations(instrument, rows):
        match one.needed.parameter.split(":"):
            case ["level", item, n]:
                levels.append(Bar(f"{words.item_label(instrument, item)} {n}", one.valuations))
            case ["weight", _, item]:
                items.append(Bar(words.readable(item), one.valuations))
            case ["weight", name]:
                dimensions.append(Bar(words.dimension_label(instrument, name), one.valuations))
            case _:
                dimensions.append(Bar("All at once", one.valuations))
    return {
        "Levels in between": levels,
        "Items at their worst": items,
        "Dimensions at their worst": dimensions,
    }


def _by_level(instrument: Instrument, rows: Valuations) -> dict[str, list[Bar]]:
    seen: Counter[tuple[int, int]] = Counter()
    for state, count in Counter([*rows.state.tolist(), *rows.other.tolist()]).items():
        seen.update(dict.fromkeys(enumerate(instrument.levels(state) or ()), count))
    return {
        words.dimension_label(instrument, name): [
            Bar(f"{words.readable(item.name) if len(positions) > 1 else 'Level'} {n}", seen[at, n])
            for at in positions
            for item in [instrument.items[at]]
            for n in range(2, item.worst + 1)
        ]
        for name, positions in instrument.dimensions.items()
    }


def _by_state(protocol: Protocol, rows: Valuations) -> dict[str, list[Bar]]:
    """A vignette that serves only for practice needs no valuations."""
    shown: dict[bool, set[str]] = {True: set(), False: set()}
    for section in protocol.sections:
        if isinstance(section, StateSection):
            shown[section.practice].update(s for entry in section.entries() for s in entry.states)
    practice = set(map(protocol.instrument.state, shown[True] - shown[False]))
    wanted = [name for name in protocol.instrument.vignettes if name not in practice]
    counts = dict.fromkeys(wanted, 0) | Counter(sorted(rows.state.tolist()))
    fewest_first = sorted(counts.items(), key=lambda pair: pair[1])
    return {"States, the least valued first": [Bar(*pair) for pair in fewest_first]}
