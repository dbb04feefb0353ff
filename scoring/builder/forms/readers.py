"""How the reading step shows the builder's uploads: instruments, states, texts and protocols."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from elicitation.instruments import Instrument
from elicitation.instruments import files as instrument_files
from elicitation.notices import Cure, Place, error
from elicitation.protocols import Protocol, parse_protocol
from elicitation.protocols.length import length_text
from elicitation.protocols.tasklists import Tasks, read_task_table
from elicitation.protocols.translations import KEY, SOURCE, read_translation_table, translations_of
from elicitation.tables import Table
from elicitation.uploads import Arrangement, Choices, Reader, Role, Understood
from elicitation.uploads.reader import FIRST_ROWS, NamedColumns
from scoring.builder.design.identification import check_analysis
from scoring.builder.forms.words import as_codes
from scoring.designs.files import design_in, has_items_for_each_side, paired_columns
from scoring.designs.sections import design_tasks
from scoring.results.words import counted


def is_worded(instrument: Instrument) -> bool:
    return any(instrument.vignettes.values()) or any(any(item.levels) for item in instrument.items)


@dataclass(frozen=True)
class InstrumentReader(Reader[Instrument]):
    """An interview `needs_wording`, which must not be lost to a column with another heading."""

    needs_wording: bool = False

    action = "Use this instrument"
    layouts = instrument_files.LAYOUTS

    def headings(self) -> Iterable[str]:
        return instrument_files.INSTRUMENT_HEADINGS

    def arrange(self, table: Table, layout: str | None) -> Arrangement:
        found, columns = instrument_files.guess_layout(table, layout)
        names = instrument_files.LAYOUT_ROLES[found]
        roles = [Role(name, instrument_files.ROLES[name]) for name in names]
        return Arrangement(roles, columns, found)

    def read(self, choices: Choices) -> Understood[Instrument]:
        reading = instrument_files.interpret_instrument(
            choices.table(),
            name=choices.stem,
            layout=choices.layout,
            columns={**choices.columns, **dict.fromkeys(choices.vacant, "")},
        )
        instrument, notices = reading.instrument, list(reading.notices)
        if self.needs_wording and not is_worded(instrument):
            text = "there is no wording for respondents to read"
            cure = Cure("columns", None, "If a column holds each level's wording")
            notices.append(error("no-wording", text, cure, place=Place(choices.name)))
        rows: list[Sequence[object]] = [
            (item.dimension, item.name, level, text)
            for item in instrument.items
            for level, text in enumerate(item.levels, start=1)
        ]
        rows += [("Vignette", name, "", text) for name, text in instrument.vignettes.items()]
        headings = ("Dimension", "Item", "Level", "Wording")
        return Understood(instrument, _describe(instrument), headings, rows, notices)


def _describe(instrument: Instrument) -> str:
    parts = []
    if instrument.items:
        parts.append(
            f"{counted(len(instrument.items), 'item')} in "
            f"{counted(len(instrument.dimensions), 'dimension')}. Level 1 must be the best, so "
            f"that {instrument.full} is full health and {instrument.worst} the all-worst state."
        )
    if instrument.vignettes:
        parts.append(f"{counted(len(instrument.vignettes), 'vignette')}.")
    return " ".join(parts)


@dataclass(frozen=True)
class StatesReader(NamedColumns[Tasks]):
    instrument: Instrument
    has_years: bool = False

    action = "Continue with these states"

    def roles(self) -> Sequence[Role]:
        lengths = Role("years", "Years in the state"), Role("other_years", "Years in the second")
        own = (
            Role("state", "State"),
            Role("other", "Second state of a pair"),
            *lengths[: 2 * self.has_years],
            Role("block", "Block"),
            Role("task", "Number of the task", main=False),
            Role("upper", "Upper anchor", main=False),
            Role("lower", "Lower anchor", main=False),
        )
        items = {item.name: f"Level of {item.name}" for item in self.instrument.items}
        by_item = [Role(name, label, main=False) for name, label in items.items()]
        return [*(role for role in own if role.name not in items), *by_item]

    def arrange(self, table: Table, layout: str | None) -> Arrangement:
        found = super().arrange(table, layout)
        if self.instrument.items and has_items_for_each_side(table, self.instrument):
            return found
        roles = {role.name for role in found.roles}
        paired = {name: at for name, at in paired_columns(table).items() if name in roles}
        return Arrangement(found.roles, paired | dict(found.columns))

    def read(self, choices: Choices) -> Understood[Tasks]:
        table = choices.mapped_table()
        if self.instrument.items and has_items_for_each_side(table, self.instrument):
            design, notices = design_in(table, self.instrument)
            found = design_tasks(self.instrument, design)
            notices = [notice for notice in notices if notice.code != "one-block"]
        else:
            found, notices = read_task_table(table, self.instrument), list(table.notices)
        rows = [
            (block or "Every block", as_codes(entry), entry.upper or "", entry.lower or "")
            for block, entries in {"": found.tasks, **found.by_block}.items()
            for entry in entries
        ]
        summary = counted(len(rows), "task")
        summary += f", in {counted(len(found.by_block), 'block')}." if found.by_block else "."
        headings = ("Block", "States", "Upper anchor", "Lower anchor")
        width = len(headings) if any(row[2] or row[3] for row in rows) else 2
        first = [row[:width] for row in rows[:FIRST_ROWS]]
        return Understood(found, summary, headings[:width], first, notices)


@dataclass(frozen=True)
class TranslationsReader(NamedColumns[Protocol]):
    protocol: Protocol

    action = "Use these translations"

    def roles(self) -> Sequence[Role]:
        languages = [
            Role(code, self.protocol.wording(code).locale.english_name or code)
            for code in translations_of(self.protocol)
        ]
        return [Role(KEY, "Key of the text", required=True), Role(SOURCE, "Source"), *languages]

    def read(self, choices: Choices) -> Understood[Protocol]:
        table = choices.mapped_table()
        revised, notices = read_translation_table(self.protocol, table)
        before, sources = translations_of(self.protocol), self.protocol.source_texts
        changed = [
            (code, sources.get(key, key), text)
            for code, texts in translations_of(revised).items()
            for key, text in texts.items()
            if before[code].get(key) != text
        ]
        summary = f"New or changed translations: {len(changed):,}."
        headings, rows = ("Language", "Source", "Translation"), list(islice(changed, FIRST_ROWS))
        return Understood(revised, summary, headings, rows, [*table.notices, *notices])


class ProtocolReader(Reader[Protocol]):
    action = "Use this protocol"

    def is_table(self, content: bytes) -> bool:
        return False

    def read(self, choices: Choices) -> Understood[Protocol]:
        protocol = parse_protocol(choices.content, choices.name)
        check_analysis(protocol, choices.name)
        summary = f"The protocol “{protocol.title or protocol.name}”, which takes about "
        summary += f"{length_text(protocol)}. {_describe(protocol.instrument)}"
        rows = [(section.name, section.kind) for section in protocol.sections]
        return Understood(protocol, summary, ("Section", "Kind"), rows)
