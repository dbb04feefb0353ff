"""The methods' account of the states that were valued, the sampling and the interviews."""

import re
from collections.abc import Iterator, Mapping
from datetime import date

from elicitation.methods.base.emphasis import emphasis_in_words
from elicitation.protocols import Protocol
from elicitation.protocols.labels import section_labels
from elicitation.protocols.wording import locale
from scoring.results import techniques, words
from scoring.results.manuscript.document import Block, Heading, Tabular, cite, say
from scoring.results.manuscript.instrument import versions_named
from scoring.results.manuscript.record import (
    Record,
    listed,
    lower_first,
    method_name,
    span,
)
from scoring.results.pictures import VALUE_METHODS
from scoring.results.versions import version_tables
from scoring.steering.waves import wave_sentences, wave_table

STATES, SAMPLING, COLLECTION = "Health states valued", "Sampling and recruitment", "Data collection"
_MODES = {"led": "led by an interviewer", "self": "completed unaided through a link"}


def sections(record: Record) -> Iterator[Block]:
    yield from _states(record)
    yield Heading(SAMPLING)
    yield from map(record.ask, ("population", "sampling", "recruitment", "size"))
    yield from _collection(record)


def tasks_sentence(record: Record) -> str:
    methods = [use.method for use in record.methods]
    states = {one.state for one in record.sample.valued if one.method != "importance"}
    by = listed(method_name(each) for each in methods if each in VALUE_METHODS)
    done = [f"valued {words.counted(len(states), 'health state')} by {by}"] * bool(states)
    done += ["rated the importance of each dimension"] * ("importance" in methods)
    if "choice" in methods:
        pairs = record.sample.choices
        among = words.counted(pairs.pairs, "pair") if pairs else "pairs"
        done.append(f"made discrete choices in {among} of options")
    return f"Between them, respondents {listed(done)}."


def _states(record: Record) -> Iterator[Block]:
    protocols = record.protocols
    yield Heading(STATES)
    each = listed(
        f"{span(use.fewest, use.most)} by {method_name(use.method)} (n = {use.respondents:,})"
        for use in record.methods
    )
    yield say(tasks_sentence(record), f"The answers analysed for each respondent numbered {each}.")
    origins = _by_version(record, {n: _origins(protocol) for n, protocol in protocols.items()})
    yield say(*origins)
    yield record.ask("states", needed=not origins or bool(record.imported))
    blocks, parts = {n: _blocks(each) for n, each in protocols.items()}, _parts_tables(record)
    shown = (*cite(parts), f" show{'s' * (len(parts) == 1)} who was given which tasks.")
    yield say(*_by_version(record, blocks), shown if parts else "")
    fitted = record.sample.fieldwork.fitted or {}
    if waves := wave_table(protocols, fitted):
        listing = (record.tabular(waves), " lists the waves.")
        yield say(*wave_sentences(protocols, fitted), listing)
    yield record.ask("assignment", needed=bool(record.imported) or not parts)


def _origins(protocol: Protocol) -> list[str]:
    labels = section_labels(protocol)
    return [
        f"For “{labels[section.name]}”, {lower_first(made)}"
        for section in techniques.state_sections(protocol)
        if (made := techniques.how_made(section))
    ]


def _blocks(protocol: Protocol) -> list[str]:
    said = (
        f"The states were divided into {len(protocol.blocks)} blocks, and each respondent was "
        "assigned to the block with the fewest interviews so far."
    )
    return [said] if protocol.blocks else []


def _by_version(record: Record, lines: Mapping[int, list[str]]) -> list[str]:
    """Each sentence once, naming its versions unless it holds for all."""
    found = []
    for line in dict.fromkeys(line for each in lines.values() for line in each if line):
        numbers = [number for number, each in lines.items() if line in each]
        everywhere = len(numbers) == len(record.protocols)
        found.append(line if everywhere else f"In {versions_named(numbers)}, {lower_first(line)}")
    return found


def _parts_tables(record: Record) -> list[Tabular]:
    """One for each form that the interview took."""
    forms: dict[tuple[tuple[str, str], ...], list[int]] = {}
    for number, protocol in record.protocols.items():
        rows = tuple(
            (label, _labelled(techniques.assignment(section), protocol))
            for section in techniques.state_sections(protocol)
            for label in [section_labels(protocol)[section.name]]
        )
        if rows:
            forms.setdefault(rows, []).append(number)
    return [
        Tabular(
            "The parts of the interview" + f", in {versions_named(numbers)}" * (len(forms) > 1),
            ("Part", "Tasks for each respondent"),
            rows,
            (False, False),
            appendix=place < len(forms),
        )
        for place, (rows, numbers) in enumerate(forms.items(), start=1)
    ]


def _labelled(text: str, protocol: Protocol) -> str:
    """As a sentence, with each section that it quotes called by its label and not by its key."""
    labels = section_labels(protocol)
    named = re.sub("“([^”]+)”", lambda name: f"“{labels.get(name[1], name[1])}”", text)
    return named[:1].upper() + named[1:]


def _techniques(record: Record, *, practice: bool) -> Iterator[tuple[str, str]]:
    """Each way of asking once, after the parts that used it."""
    found: dict[str, dict[int, list[str]]] = {}
    for number, protocol in record.protocols.items():
        labels = section_labels(protocol)
        for section in protocol.sections:
            if section.is_practice == practice and (text := techniques.technique(section)):
                parts = found.setdefault(_labelled(text, protocol), {})
                parts.setdefault(number, []).append(labels[section.name])
    for text, parts in found.items():
        names = "; ".join(dict.fromkeys(label for each in parts.values() for label in each))
        everywhere = len(parts) == len(record.protocols)
        yield names + f" (in {versions_named(list(parts))})" * (not everywhere), text


def _collection(record: Record) -> Iterator[Block]:
    work, imported = record.sample.fieldwork, record.imported
    yield Heading(COLLECTION)
    yield say(
        *_interviews(record),
        f"The answers of {words.counted(imported, 'respondent')} were collected by other means, "
        "and imported for analysis." * bool(imported and work.modes),
    )
    yield record.ask("setting", needed=bool(imported) or "led" in work.modes)
    tasks, practice = (list(_techniques(record, practice=each)) for each in (False, True))
    yield from (say(text, lead=parts) for parts, text in tasks)
    table = Tabular("Tutorials and practice", ("Part", "Task"), practice, (False, False), "", True)
    emphasis = {
        number: [f"On the cards that described the states, {how}."]
        for number, one in record.protocols.items()
        if one.instrument.items
        for how in [emphasis_in_words(one.emphasis).partition(": ")[2]]
    }
    yield say(
        ("The tutorials and practice tasks are described in ", table, ".") if practice else "",
        *_by_version(record, emphasis),
    )
    yield record.ask("tasks", needed=bool(imported) or not tasks)
    yield from _versions(record)


def _interviews(record: Record) -> Iterator[str]:
    work = record.sample.fieldwork
    if not work.modes:
        return
    if work.first and work.last:
        days = f"from {_day(work.first)} to {_day(work.last)}"
        days = f"on {_day(work.first)}" if work.first == work.last else days
        yield f"Interviews took place {days}, on screen, with the Equipoise software."
    if len(work.modes) == 1:
        yield f"All were {_MODES[next(iter(work.modes))]}."
    else:
        yield f"Of them, {listed(f'{n:,} were {_MODES[mode]}' for mode, n in work.modes.items())}."
    if work.interviewers:
        yield f"The study had {words.counted(work.interviewers, 'interviewer')}."
    names = {locale(code).english_name or code: n for code, n in work.languages.items()}
    if len(names) == 1:
        yield f"The language was {next(iter(names))}."
    elif names:
        yield f"The languages were {listed(f'{name} (n = {n:,})' for name, n in names.items())}."


def _day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def _versions(record: Record) -> Iterator[Block]:
    protocols = record.protocols
    found = (
        version_tables(record.sample.fieldwork, protocols, record.instrument) if protocols else []
    )
    changed = len(protocols) > 1 or len(found) > 1
    # A version that nobody answered still made changes, which the next one kept.
    first, last = min(protocols, default=0), max(protocols, default=0)
    amendments = [each for each in record.amendments if first < each.version <= last]
    if changed:
        tables = [record.tabular(table, appendix=True) for table in found]
        yield say(
            ("The protocol was amended during the study (", *cite(tables), ")."),
            *(
                f"Version {each.version} took effect on {_day(each.day)}"
                + f", for this reason: “{each.reason.rstrip('.')}”" * bool(each.reason)
                + "."
                for each in amendments
            ),
        )
    explained = {each.version for each in amendments if each.reason}
    if changed or record.texts.get("versions"):
        needed = changed and not (explained and explained >= protocols.keys() - {first})
        yield record.ask("versions", needed=needed)
