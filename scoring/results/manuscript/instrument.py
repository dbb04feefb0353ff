"""The methods' account of what was described to respondents, in each wording that they saw."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace

from elicitation.formatting import Formatter
from elicitation.instruments import Instrument
from scoring.results import words
from scoring.results.manuscript.document import Block, Heading, Tabular, cite, say
from scoring.results.manuscript.record import Record, listed, span, trimmed

HEADING = "Description of health"
_MOST_ITEMS_IN_TEXT = 8


def section(record: Record) -> Iterator[Block]:
    instrument = record.instrument
    yield Heading(HEADING)
    yield record.ask("instrument")
    seen = _wordings_seen(record)
    unseen = bool(seen) and all(not _alike(record, each, instrument) for each, _ in seen)
    tables = _tables(record, instrument)
    if unseen or len(seen) > 1:
        tables = [
            replace(table, caption=f"{table.caption}, as seen in {versions_named(numbers)}")
            for each, numbers in seen
            for table in _tables(record, each)
        ]
    yield say(
        _structure(instrument) if _is_coded(record) else "",
        _vignettes(record),
        ("The descriptions are set out in ", *cite(tables), ".") if tables else "",
        "The wording was changed after the last interview. The tables give what respondents saw, "
        "and the value set carries the later wording." * unseen,
        instrument.notice * (not tables),
    )


def versions_named(numbers: Sequence[int]) -> str:
    return f"version{'s' * (len(numbers) > 1)} {listed(map(str, numbers))} of the protocol"


def _is_coded(record: Record) -> bool:
    return bool(record.instrument.items)


def _valued_vignettes(record: Record, instrument: Instrument) -> dict[str, str]:
    """Without those that only served for practice."""
    used = {state for one in record.sample.valued for state in (one.state, one.upper, one.lower)}
    return {name: text for name, text in instrument.vignettes.items() if name in used}


def _vignettes(record: Record) -> str:
    if not (count := len(_valued_vignettes(record, record.instrument))):
        return ""
    also = " also" * _is_coded(record)
    return f"Health states were{also} described in words, as {words.counted(count, 'vignette')}."


def _structure(instrument: Instrument) -> str:
    dimensions, levels = instrument.dimensions, [item.worst for item in instrument.items]
    parts = words.counted(len(dimensions), "dimension")
    if len(levels) > len(dimensions):
        parts = f"{len(levels)} items in {parts}"
    names = listed(words.dimension_label(instrument, name) for name in dimensions)
    thing = "item" if len(levels) > len(dimensions) else "dimension"
    return (
        f"The descriptive system has {parts}: {names}. Each {thing} has "
        f"{span(min(levels), max(levels))} levels, so that it describes "
        f"{instrument.state_count:,} health states. A state is written with one digit for each "
        f"{thing}, from {instrument.full} (full health) to {instrument.worst} (the all-worst "
        "state)."
    )


def _wordings_seen(record: Record) -> list[tuple[Instrument, list[int]]]:
    fieldwork = record.sample.fieldwork
    answered = fieldwork.versions if fieldwork.answered is None else fieldwork.answered
    seen: list[tuple[Instrument, list[int]]] = []
    for number, protocol in record.protocols.items():
        if answered.get(number):
            same = [numbers for each, numbers in seen if _alike(record, each, protocol.instrument)]
            if same:
                same[0].append(number)
            else:
                seen.append((protocol.instrument, [number]))
    return seen


def _alike(record: Record, first: Instrument, second: Instrument) -> bool:
    ours, theirs = (list(map(astuple, _tables(record, each))) for each in (first, second))
    return ours == theirs


def _tables(record: Record, instrument: Instrument) -> list[Tabular]:
    several = len(instrument.items) > len(instrument.dimensions)
    items = Tabular(
        "The descriptive system",
        ("Dimension", "Item", "Levels", "Wording, from best to worst"),
        [
            (
                words.dimension_label(instrument, item.dimension),
                words.readable(item.name) * several,
                str(item.worst),
                "\n".join(f"{n}. {text}" for n, text in enumerate(item.levels, start=1) if text),
            )
            for item in instrument.items
        ],
        (False, False, True, False),
        instrument.notice,
        appendix=len(instrument.items) > _MOST_ITEMS_IN_TEXT,
    )
    markdown = any(each.formatted_text for each in record.protocols.values())
    formatter = Formatter(markdown=markdown, files={})
    vignettes = Tabular(
        "The vignettes",
        ("State", "Description"),
        [
            (
                words.state_label(instrument, name),
                "\n".join(line for line, _ in formatter.lines(text)),
            )
            for name, text in _valued_vignettes(record, instrument).items()
        ],
        (False, False),
        instrument.notice * (not instrument.items),
        appendix=not record.is_means,
    )
    # Without wording, and with as many levels everywhere, the text has said all that there is.
    adds = several or any(any(item.levels) for item in instrument.items)
    adds = adds or len({item.worst for item in instrument.items}) > 1
    return [trimmed(table) for table in [*[items] * adds, vignettes] if table.rows]
