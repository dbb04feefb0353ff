"""The results' account of who took part: the flow from invited to analysed, and the sample."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator

from elicitation.charts.flow import Stage, flow_chart
from elicitation.methods.labels import METHOD_LABELS
from elicitation.methods.own_health.section import OWN_HEALTH
from elicitation.quality import FLAGS
from scoring.fitting.population import folded
from scoring.results import words
from scoring.results.flow import IMPORTED, OTHER_ITEMS, UNUSED, Flow
from scoring.results.manuscript.document import Block, Figure, Heading, Passage, Tabular, say
from scoring.results.manuscript.record import Record, listed, lower_first, method_name, trimmed
from scoring.results.names import in_words
from scoring.results.sample import Trait

HEADING = "Respondents"
#: The keys of the population's figures, which the authors type into the table of the sample.
SHARE_KEY = re.compile("share-[0-9a-f]{16}")
_MOST_REASONS = 6
_NO_VALUES = "Gave no valuation"
_WITHOUT_VALUES = {
    "refused": "Declined to take part",
    "screened-out": "Screened out",
    "full": "Turned away by a full quota",
    "broken-off": "Broke off before giving a usable valuation",
    **dict.fromkeys(("open", "paused"), "Had not yet given a usable valuation"),
    **dict.fromkeys(("complete", IMPORTED), _NO_VALUES),
    OTHER_ITEMS: "Answered a version with other items or levels",
}
_LEFT_OUT = {
    "marked as excluded": "All their answers were marked as excluded",
    "sampling weight of 0": "Had a sampling weight of 0",
    UNUSED: "Gave no answer of a kind that the model uses",
}


def section(record: Record) -> Iterator[Block]:
    yield Heading(HEADING)
    yield from _flow_text(record)
    yield from _sample_text(record)


def flow_of(record: Record) -> Flow:
    """An older fit did not follow each person, so its own totals stand in."""
    if record.sample.flow:
        return record.sample.flow
    work, counts = record.sample.fieldwork, record.result.counts
    left_out = Counter(one.reasons[0] for one in record.result.exclusions)
    left_out[UNUSED] = counts.respondents_given - counts.respondents_fitted - left_out.total()
    silent = sum(work.outcomes.values()) - counts.respondents_given
    return Flow(
        not_started=work.unopened_links,
        without_values=+Counter({IMPORTED: silent, OTHER_ITEMS: work.other_items}),
        left_out=+left_out,
        analysed=counts.respondents_fitted,
    )


def invited(record: Record) -> int | None:
    """The number that the authors typed, with or without marks between its thousands."""
    typed = re.fullmatch(
        r"[0-9]{1,9}|[0-9]{1,3}([ ,.'][0-9]{3}){1,2}", record.texts.get("invited", "")
    )
    return int(re.sub(r"\D", "", typed[0])) if typed else None


def stages(record: Record) -> list[Stage]:
    """They are added up from the end, so each is the next one and those who were lost."""
    flow = flow_of(record)
    left_out = [*_researchers_reasons(flow)]
    left_out += [(_reason(code), count) for code, count in Counter(flow.left_out).most_common()]
    silent = Counter({"Withdrew, and their data were erased": flow.withdrawn})
    for status, count in flow.without_values.items():
        silent[_WITHOUT_VALUES.get(status, _NO_VALUES)] += count
    first = "Started" if record.sample.fieldwork.modes else "In the data"
    found = [Stage("Analysed", flow.analysed)]
    for label, lost in (("Gave valuations", left_out), (first, (+silent).most_common())):
        if lost or label == first:
            found.insert(0, Stage(label, found[0].people + sum(n for _, n in lost), lost))
    if not +silent and left_out:
        found[:2] = [found[1]._replace(label=first)]
    known = found[0].people + flow.not_started
    asked = max(invited(record) or 0, known)
    if flow.not_started or invited(record) == asked:
        absent = [("Did not start", asked - found[0].people)] * (asked > found[0].people)
        found.insert(0, Stage("Invited", asked, absent))
    return found


def _reason(code: str) -> str:
    return _LEFT_OUT.get(code) or words.readable(FLAGS.get(code, code)).rstrip(".")


def _reasons_given(flow: Flow) -> list[tuple[str, int]]:
    return Counter(one.reason or "reason erased" for one in flow.excluded).most_common()


def _researchers_reasons(flow: Flow) -> Iterator[tuple[str, int]]:
    reasons = _reasons_given(flow)
    yield from ((f"Excluded by the researchers: {why}", n) for why, n in reasons[:_MOST_REASONS])
    if others := sum(n for _, n in reasons[_MOST_REASONS:]):
        yield "Excluded by the researchers for other reasons", others


def _flow_text(record: Record) -> Iterator[Block]:
    flow, found, counts = flow_of(record), stages(record), record.result.counts
    top, typed = found[0], record.texts.get("invited", "")
    known = top.label == "Invited"
    wrong = bool(typed) and (not known or invited(record) != top.people)
    asked = Passage(
        "invited",
        record.ask("invited").question
        + f" What is typed is not used: give a whole number of at least {top.people:,}." * wrong,
        typed,
        needed=not known,
        short=True,
        hidden=True,
        refused=wrong,
    )
    title = "Flow of respondents through the study"
    figure = Figure(
        title,
        flow_chart(title, found),
        "Each person is counted once, under the first reason that applied.",
    )
    started = found[known].people
    opening = f"The data held {words.counted(started, 'respondent')}"
    declined = flow.without_values.get("refused", 0)
    if known:
        opening = f"Of {top.people:,} people who were invited, {started:,} started"
    elif record.sample.fieldwork.modes:
        opening = f"In all, {words.counted(started, 'respondent')} started"
    share = (
        f"{flow.analysed:,} ({flow.analysed / started:.1%})" if flow.analysed < started else "all"
    )
    reasons = Tabular(
        "The researchers' reasons for excluding respondents",
        ("Reason", "Respondents"),
        [(why, f"{n:,}") for why, n in _reasons_given(flow)],
        (False, True),
        appendix=True,
    )
    # The flow chart has room for only a few reasons, and for about a sentence of each.
    cut = len(reasons.rows) > _MOST_REASONS or any(len(one.reason) > 120 for one in flow.excluded)
    left_out = listed(
        f"{count:,} {_rows_reason(record, why)}" for why, count in counts.rows_left_out.items()
    )
    yield say(
        (f"{opening}, and {share} of them were analysed (", figure, ")."),
        f"The response rate was {(started - declined) / top.people:.1%}"
        + f", without the {declined:,} who started and then declined" * bool(declined)
        + "."
        if known
        else "",
        ("The researchers' reasons are given in full in ", reasons, ".") if cut else "",
        f"Those analysed include {flow.unfinished:,} who did not complete the interview, whose "
        "finished tasks were kept." * bool(flow.unfinished),
        f"The chart omits {words.counted(flow.withdrawn_elsewhere, 'withdrawal')} for which it is "
        "not recorded whether the person belonged to this sample." * bool(flow.withdrawn_elsewhere),
        f"The analysis used {counts.rows_fitted:,} of the "
        f"{words.counted(counts.rows_given, 'answer')} on record.",
        f"It left out {left_out}." * bool(left_out),
        "Some of those counted as used had no bearing on the estimates (see Cautions)."
        * record.has_notice("unused-valuations"),
    )
    yield asked
    yield record.ask("response", needed=False)


def _rows_reason(record: Record, reason: str) -> str:
    known = {
        "practice": "given for practice",
        "marked as excluded": "marked as excluded",
        "retest": "repeated as a check",
        "respondent flagged": "from respondents who failed a check of quality",
        "sampling weight of 0": "with a sampling weight of 0",
    }
    if (method := reason.partition(",")[0]) in METHOD_LABELS:
        return f"by {method_name(method)}, which this analysis does not use"
    other = lower_first(in_words(words.reason_label(reason), record.instrument))
    return known.get(reason) or f"for another reason ({other})"


def _sample_text(record: Record) -> Iterator[Block]:
    weighted = record.own_table("variable", "category", "population")
    rows = list(_sample_rows(record))
    if rows:
        note = "Shares are of the respondents analysed, and are not weighted."
        table = Tabular(
            "The sample beside the population",
            ("Characteristic", "Respondents", "Sample", "Population"),
            rows,
            (False, True, True, True),
            f"{note} {weighted.note}" if weighted else note,
        )
        yield say(
            (trimmed(table), " describes the respondents who were analysed."),
            "They were weighted to match the population." * bool(weighted),
        )
    yield record.ask("sample", needed=not weighted)


def _sample_rows(record: Record) -> Iterator[tuple[str | Passage, ...]]:
    weighted, variables = record.own_table("variable", "category", "population"), set()
    rows = weighted.rows if weighted else ()
    for variable, category, people, _, population, *_ in rows:
        # The fit's own share is under the sampling weights, so would not match the count.
        sample = float(people or 0) / sum(float(row[2] or 0) for row in rows if row[0] == variable)
        if (name := folded(str(variable))) not in variables:
            variables.add(name)
            yield (words.readable(str(variable)),)
        yield str(category), f"{people:,}", f"{sample:.1%}", f"{population:.1%}"
    asked = [name for protocol in record.protocols.values() for name in protocol.questions]
    place = {name: at for at, name in enumerate(dict.fromkeys(asked))}
    for trait in sorted(record.sample.traits, key=lambda trait: place.get(trait.name, len(place))):
        if folded(trait.name) not in variables and _is_background(record, trait):
            yield from _trait_rows(record, trait)


def _is_background(record: Record, trait: Trait) -> bool:
    """How the interview went does not say who the respondent was."""
    sections = [part for each in record.protocols.values() for part in each.by_name.values()]
    conduct = {name for section in sections for name in section.attribute_labels()}
    asked = (each for protocol in record.protocols.values() for each in protocol.questions.values())
    conduct |= {question.name for question in asked if question.interviewer}
    return trait.name not in {*conduct, OWN_HEALTH}


def _trait_rows(record: Record, trait: Trait) -> Iterator[tuple[str | Passage, ...]]:
    name, total = words.readable(trait.name.replace("-", " ")), sum(trait.counts.values())

    untouched = not any(text and SHARE_KEY.fullmatch(key) for key, text in record.texts.items())

    def population(category: str) -> Passage:
        key = "share-" + hashlib.sha256(f"{trait.name}\n{category}".encode()).hexdigest()[:16]
        text = " ".join(record.texts.get(key, "").split())
        return Passage(key, f"{name} in the population: {category}", text, untouched, short=True)

    yield (name,)
    if trait.mean is not None:
        spread = "" if trait.sd is None else f" ({trait.sd:,.1f})"
        given = "" if trait.given is None else f"{trait.given:,}"
        yield "Mean (SD)", given, f"{trait.mean:z,.1f}{spread}", population("mean")
    order = [
        option
        for protocol in record.protocols.values()
        if (question := protocol.questions.get(trait.name))
        for option in question.options
    ]
    for category in sorted(
        trait.counts, key=lambda c: order.index(c) if c in order else len(order)
    ):
        count = trait.counts[category]
        yield (
            category[:1].upper() + category[1:],
            f"{count:,}",
            f"{count / total:.1%}",
            population(category),
        )
