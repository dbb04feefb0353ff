"""Changes to a protocol that touch several of its parts. Each raises InputError."""

from collections.abc import Iterator, Mapping, Sequence

from pydantic import ValidationError

from elicitation.instruments import Instrument
from elicitation.instruments.files import without_outlived_notice
from elicitation.methods.base.section import counted
from elicitation.notices import InputError, Notice, explain, warning
from elicitation.protocols import sections as kinds
from elicitation.protocols.labels import section_labels
from elicitation.protocols.protocol import Protocol


def revise(protocol: Protocol, **fields: object) -> Protocol:
    if isinstance(instrument := fields.get("instrument"), Instrument):
        fields["instrument"] = without_outlived_notice(instrument)
    try:
        return protocol.changed(**fields)
    except ValidationError as error:
        raise explain(error, "Protocol") from None


def put_section(protocol: Protocol, section: kinds.Section, place: int, old: str = "") -> Protocol:
    """Put a section at this place, instead of the one called `old`. Its new blocks are added."""
    sections: list[kinds.Section] = [
        other.model_copy(update=dict.fromkeys(_fields_naming(other, old), section.name))
        for other in protocol.sections
        if other.name != old
    ]
    sections.insert(place, section)
    # A block that only the old section filled would now leave its respondents without tasks.
    emptied = set(getattr(protocol.by_name.get(old), "shared_by_block", ()))
    emptied -= set(used_blocks(sections))
    blocks = [name for name in protocol.blocks if name not in emptied]
    blocks += [name for name in getattr(section, "shared_by_block", ()) if name not in blocks]
    return revise(protocol, sections=sections, blocks=blocks)


def _fields_naming(section: kinds.Section, name: str) -> list[str]:
    return [each.name for each in section.references if getattr(section, each.name) == name]


def used_blocks(sections: Sequence[kinds.Section]) -> list[str]:
    named = (name for s in sections for name in s.named_blocks())
    return list(dict.fromkeys(named))


def remove_section(protocol: Protocol, name: str) -> Protocol:
    others = [section for section in protocol.sections if section.name != name]
    kind = protocol.by_name[name].kind if name in protocol.by_name else ""
    heirs = [other.name for other in others if other.kind == kind and not other.is_practice]
    sections = []
    for section in others:
        if not (fields := _fields_naming(section, name)):
            sections.append(section)
        elif section.accessory:
            sections += [
                section.model_copy(update=dict.fromkeys(fields, heir)) for heir in heirs[-1:]
            ]
        else:
            labels = section_labels(protocol)
            raise InputError(
                f"The section “{labels[section.name]}” depends on “{labels[name]}”. Change or "
                "remove it first."
            )
    return revise(
        protocol, sections=sections, blocks=protocol.blocks if used_blocks(sections) else ()
    )


def unused_name(stem: str, taken: Sequence[str]) -> str:
    names = (stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def frame(protocol: Protocol) -> tuple[list[kinds.Section], list[kinds.Section]]:
    """The consent and questions that come before the first valuation task, and those after it.

    They make sense with any instrument and any design.
    """
    before: list[kinds.Section] = []
    after: list[kinds.Section] = []
    side = before
    for section in protocol.sections:
        if section.background:
            side.append(section.model_copy(update={"blocks": ()}))
        elif section.elicits:
            side = after
    if side is before and sum(isinstance(each, kinds.Questions) for each in before) > 1:
        return before[:-1], before[-1:]  # with no task between them, the last is the debriefing
    return before, after


def replace_instrument(protocol: Protocol, new: Instrument, *, drop_tasks: bool) -> Protocol:
    """Tasks stay if their codes still fit. Vignettes and translations stay unless given anew."""
    old = protocol.instrument
    has_tasks = any(isinstance(section, kinds.StateSection) for section in protocol.sections)
    if has_tasks and not drop_tasks and sorted(new.structure) == sorted(old.structure):
        by_name = {item.name: item for item in new.items}
        new = new.changed(items=[by_name[item.name] for item in old.items])
    spelling = {language.casefold(): language for language in protocol.languages}
    given = {spelling.get(code.casefold(), code): texts for code, texts in new.translations.items()}
    fields: dict[str, object] = {
        "instrument": new.changed(
            vignettes=new.vignettes or old.vignettes,
            translations={
                language: old.translations.get(language, {}) | given.get(language, {})
                for language in (*old.translations, *given)
            },
        ),
        "translations": {
            language: {k: text for k, text in texts.items() if k not in given.get(language, ())}
            for language, texts in protocol.translations.items()
        },
    }
    if new.structure != old.structure:
        fields["fit"] = {k: v for k, v in protocol.fit.items() if k not in ("most", "second_stage")}
        worst = {item.name: item.worst for item in new.items}
        fields["implausible"] = [
            combination
            for combination in protocol.implausible
            if all(max(levels) <= worst.get(name, 0) for name, levels in combination.items())
        ]
    if drop_tasks:
        before, after = frame(protocol)
        fields |= {"sections": [*before, *after], "blocks": ()}
    elif has_tasks and _shape(new) != _shape(old):
        raise InputError(
            f"The interview's states were made for {_sizes(old)}, and this instrument has "
            f"{_sizes(new)}. Match those, or tick the box to remove the valuation tasks."
        )
    return revise(protocol, **fields)


def dropped_along(old: Protocol, new: Protocol) -> Iterator[Notice]:
    """What else went when the instrument or its vignettes changed, because it no longer fitted."""
    if options := ", ".join(name for name in old.fit if name not in new.fit):
        text = f"These model options were for the old items, and were dropped: {options}."
        yield warning("fit-options-dropped", text)
    if (count := len(old.implausible) - len(new.implausible)) > 0:
        text = (
            f"Dropped {counted(count, 'implausible combination')} of items or levels that are gone."
        )
        yield warning("combinations-dropped", text)
    for section in new.sections:
        before = old.by_name.get(section.name)
        if isinstance(before, kinds.StateSection) and isinstance(section, kinds.StateSection):
            count = len(list(before.entries())) - len(list(section.entries()))
            if count > 0:
                label = section_labels(old)[section.name]
                text = f"The section “{label}” lost {counted(count, 'task')} with those states."
                yield warning("tasks-dropped", text)


def _shape(instrument: Instrument) -> object:
    return [item.worst for item in instrument.items], list(instrument.dimensions.values())


def _sizes(instrument: Instrument) -> str:
    levels = ", ".join(str(item.worst) for item in instrument.items) or "no"
    return f"{len(instrument.dimensions)} dimensions and items of {levels} levels"


def rename_states(
    instrument: Instrument, section: kinds.Section, names: Mapping[str, str | None]
) -> object:
    """The section's fields, with states renamed. One that is renamed to None leaves its tasks."""
    if not isinstance(section, kinds.StateSection):
        return section

    def renamed(state: str) -> str | None:
        return names.get(instrument.state(state), state)

    def anchors(part: object) -> dict[str, str]:
        given = {end: state for end in ("upper", "lower") if (state := getattr(part, end, None))}
        return {end: renamed(state) or state for end, state in given.items()}

    def kept(entries: Sequence[kinds.Entry]) -> list[dict[str, object]]:
        fewest = section.states_a_task or 1
        return [
            {"states": states, **anchors(entry)}
            for entry in entries
            if len(states := list(filter(None, map(renamed, entry.states)))) >= fewest
        ]

    by_block = {block: kept(entries) for block, entries in section.by_block.items()}
    return dict(section) | anchors(section) | {"tasks": kept(section.tasks), "by_block": by_block}
