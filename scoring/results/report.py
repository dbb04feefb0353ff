"""A report on one fit, by the topics of the CREATE checklist (Xie et al. 2015)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from elicitation.instruments import Instrument
from elicitation.methods.base.emphasis import emphasis_in_words
from elicitation.methods.labels import METHOD_LABELS
from elicitation.notices import Page, Severity
from elicitation.protocols import Protocol
from scoring.estimators import Table, get_model
from scoring.estimators.options import OPTIONS
from scoring.fitting import FitResult
from scoring.fitting.choosing.result import Comparison
from scoring.results import choosing, estimation, techniques, words
from scoring.results.evidence import NO_EVIDENCE, is_untested
from scoring.results.options import option_texts
from scoring.results.sample import Fieldwork, Sample
from scoring.results.scales import is_latent
from scoring.results.sources import sources_sentence
from scoring.results.tables import interval_note, result_tables
from scoring.results.versions import other_items_notices, version_tables
from scoring.valuesets.formulas import StateMeans
from scoring.valuesets.provenance import facts

_BOUNDS = OPTIONS["bound"].choices
_MODES = {"led": "led by an interviewer", "self": "completed unaided, through a link"}


@dataclass(frozen=True)
class Topic:
    """`lines` and `tables` come from the records; `ask` is what only the researcher can say."""

    title: str
    lines: Sequence[str] = ()
    tables: Sequence[Table] = ()
    ask: str = ""


def build_report(
    result: FitResult,
    sample: Sample,
    protocols: Mapping[int, Protocol],
    standing: str,
    comparison: Comparison | None = None,
) -> dict[str, list[Topic]]:
    """`protocols` are the versions that interviews used; `standing` places the fit in its study."""
    instrument = result.value_set.instrument
    tables = result_tables(result, sample)

    def pick(*keys: str) -> list[Table]:
        return [tables[key] for key in keys if key in tables]

    own = [table for key, table in tables.items() if key.startswith("table-")]
    return {
        "Instrument": [
            _instrument(instrument, sample.fieldwork, protocols),
            *_versions(instrument, sample.fieldwork, protocols),
        ],
        "States": _states(sample, protocols, pick("valued")),
        "Sampling": _sampling(result, sample.fieldwork),
        "Technique": _technique(sample, protocols),
        "Exclusions and sample": [
            Topic(
                "Who and what was left out",
                [
                    _kept(result),
                    *(n.text for n in other_items_notices(sample.fieldwork.other_items)),
                ],
                pick("reasons", "left-out"),
                "Why were these rules chosen, and were they set before the data was seen?"
                * bool(result.exclusions),
            ),
            Topic(
                "Who the respondents were",
                [] if "sample" in tables else ["No background answers are on record."],
                pick("sample"),
                "How do they compare with the target population?" * (not result.options.population),
            ),
        ],
        "Model and fit": [
            *_notes(result),
            *_model(result),
            Topic(
                "How well it fits",
                _warnings(result, shown="evidence" in tables),
                [*pick("evidence"), *own],
            ),
            *[Topic("How sure the scores are", [sources_sentence(result)], pick("uncertainty"))]
            * ("uncertainty" in tables),
        ],
        "Scoring algorithm": [
            _why(standing, comparison),
            Topic(
                _scoring_title(result),
                [*estimation.equation(result), dict(facts(result.value_set))["Scale"]],
                pick("parameters"),
            ),
        ],
    }


def _why(standing: str, comparison: Comparison | None) -> Topic:
    if comparison is None:
        ask = "By what criteria was it preferred to others?"
        return Topic("Why this model", [standing], ask=ask)
    lines = [standing, choosing.recommendation(comparison)]
    if comparison.agreement:
        lines.append(choosing.agreement_sentence(comparison.agreement))
    return Topic("Why this model", lines, [choosing.ranking_table(comparison)])


def _listed(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{name}, {count:,}" for name, count in counts.items())


def _instrument(
    instrument: Instrument, fieldwork: Fieldwork, protocols: Mapping[int, Protocol]
) -> Topic:
    """With each wording that respondents saw, which may not be the value set's own."""
    lines = []
    if instrument.items:
        lines.append(
            f"{words.counted(len(instrument.items), 'item')} in "
            f"{words.counted(len(instrument.dimensions), 'dimension')} describe "
            f"{instrument.state_count:,} states. Level 1 is an item's best."
        )
    seen: dict[tuple[Table, ...], list[int]] = {}
    for number, protocol in protocols.items():
        if (fieldwork.versions if fieldwork.answered is None else fieldwork.answered).get(number):
            seen.setdefault(_wording(protocol.instrument), []).append(number)
    present = _wording(instrument)
    tables = list(present)
    if seen.keys() - {present}:
        tables = [
            table.model_copy(update={"title": f"{table.title}, as seen in {_named(numbers)}"})
            for wording, numbers in seen.items()
            for table in wording
        ]
        if present not in seen:
            lines.append(
                "The wording was changed after the last of these interviews. The tables give "
                "what respondents saw, and the value set carries the later wording."
            )
    lines += filter(None, [instrument.notice])
    ask = "Where does the instrument come from, and how was it developed?"
    return Topic("What was described", lines, tables, ask)


def _named(numbers: Sequence[int]) -> str:
    return f"protocol version{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _wording(instrument: Instrument) -> tuple[Table, ...]:
    items = Table(
        title="Items and levels",
        columns=("dimension", "item", "levels", "wording, best first"),
        rows=tuple(
            (
                words.dimension_label(instrument, item.dimension),
                item.name,
                item.worst,
                " / ".join(filter(None, item.levels)),
            )
            for item in instrument.items
        ),
    )
    texts = tuple(instrument.vignettes.items())
    vignettes = Table(title="Vignettes", columns=("name", "text"), rows=texts)
    return tuple(table for table in (items, vignettes) if table.rows)


def _versions(
    instrument: Instrument, fieldwork: Fieldwork, protocols: Mapping[int, Protocol]
) -> list[Topic]:
    if not protocols:
        return []
    tables = version_tables(fieldwork, protocols, instrument)
    if len(protocols) == len(tables) == 1:
        return [Topic("Versions", [f"Every interview used {_named(list(protocols))}."])]
    ask = "Why was the protocol changed, and could that have changed the answers?"
    return [Topic("Versions", tables=tables, ask=ask)]


def _by_version(protocols: Mapping[int, Protocol], lines: Mapping[int, list[str]]) -> list[str]:
    """Each line once, naming its versions unless it holds for all."""
    found = []
    for line in dict.fromkeys(line for each in lines.values() for line in each if line):
        numbers = [str(number) for number, each in lines.items() if line in each]
        everywhere = len(numbers) == len(protocols)
        found.append(line if everywhere else f"Protocol version {', '.join(numbers)}: {line}")
    return found


def _if_imported(fieldwork: Fieldwork, question: str) -> str:
    count = fieldwork.outcomes.get("Imported", 0)
    return f"The data of {words.counted(count, 'respondent')} was imported. {question}" * (
        count > 0
    )


def _states(sample: Sample, protocols: Mapping[int, Protocol], valued: list[Table]) -> list[Topic]:
    states = {one.state for one in sample.valued if one.method != "importance"}
    each = [
        f"{METHOD_LABELS[use.method]}: {use.valuations:,} from "
        f"{words.counted(use.respondents, 'respondent')}, "
        f"{use.fewest if use.fewest == use.most else f'{use.fewest} to {use.most}'} each."
        for use in sample.methods
    ]
    given = {
        number: [
            f"Each interview got the least filled of {len(protocol.blocks)} blocks."
            * bool(protocol.blocks),
            *map(techniques.assignment, techniques.state_sections(protocol)),
        ]
        for number, protocol in protocols.items()
    }
    return [
        Topic(
            "Which states were valued",
            [f"The fit used values of {words.counted(len(states), 'state')}."] * bool(states),
            valued,
            "How were these states chosen?",
        ),
        Topic("Valuations fitted for each respondent", each),
        Topic(
            "Who valued which states",
            _by_version(protocols, given),
            ask=_if_imported(sample.fieldwork, "How were states given to them?"),
        ),
    ]


def _sampling(result: FitResult, fieldwork: Fieldwork) -> list[Topic]:
    outcomes = [f"Respondents on record, by outcome: {_listed(fieldwork.outcomes)}."]
    if fieldwork.unopened_links:
        outcomes.append(f"Personal links that were never started: {fieldwork.unopened_links:,}.")
    if fieldwork.outcomes.keys() & {"Open", "Paused", "Broken off"}:
        outcomes.append("The finished tasks of an unfinished interview count as valuations.")
    fitted = f"The fit rests on {words.counted(result.counts.respondents_fitted, 'respondent')}."
    return [
        Topic("Sample size", [fitted], ask="What size was planned, and on what grounds?"),
        Topic("Target population", ask="Whose values is the study meant to represent?"),
        Topic("Sampling method", ask="How were people drawn from that population?"),
        Topic("Recruitment", ask="How were they approached, and were they paid?"),
        Topic("Response", outcomes, ask="How many were approached in all, and so what rate?"),
    ]


def _technique(sample: Sample, protocols: Mapping[int, Protocol]) -> list[Topic]:
    work, lines = sample.fieldwork, []
    if work.modes:
        modes = " and ".join(f"{count:,} {_MODES[mode]}" for mode, count in work.modes.items())
        lines += [
            f"Interviews were on screen: {modes}.",
            f"They took place from {work.first} to {work.last}, with "
            f"{words.counted(work.interviewers, 'interviewer')}.",
            f"Interviews by language: {_listed(work.languages)}.",
        ]
    asked = {
        number: [
            *map(techniques.technique, protocol.sections),
            f"The protocol's bound on values below dead: {_BOUNDS[protocol.bound]}.",
            f"Emphasis on cards. {emphasis_in_words(protocol.emphasis)}.",
        ]
        for number, protocol in protocols.items()
    }
    setting = "Were led interviews in person or remote, and how were interviewers trained?"
    return [
        Topic(
            "How answers were collected",
            lines,
            ask=_if_imported(work, "How was it collected?") or setting * ("led" in work.modes),
        ),
        Topic(
            "The tasks",
            _by_version(protocols, asked),
            ask=_if_imported(work, "Which form of each task did they get?"),
        ),
    ]


def _kept(result: FitResult) -> str:
    counts = result.counts
    return (
        f"The fit used {counts.rows_fitted:,} of {words.counted(counts.rows_given, 'valuation')}, "
        f"from {counts.respondents_fitted:,} of the {counts.respondents_given:,} who gave any."
    )


def _model(result: FitResult) -> list[Topic]:
    options, model = result.options, get_model(result.options.model).given(result.options)
    bound = f"Bound on raw values below dead: {_BOUNDS[options.bound]}." if options.bound else ""
    terms = f"One loss for each level of each item, combined as under “{_scoring_title(result)}”."
    if isinstance(result.value_set.formula, StateMeans):
        terms = "One mean for each state."
    specification = [
        f"{model.label}. {model.summary}",
        *(f"{label}: {text}." for label, text in option_texts(options).items()),
    ]
    return [
        Topic("What the model explains", list(filter(None, [model.response, bound]))),
        Topic("What it explains it by", [terms]),
        Topic("Specification", specification),
        Topic("Estimation", [estimation.estimator(result), interval_note(result)]),
    ]


def _scoring_title(result: FitResult) -> str:
    return "How to find a latent loss" if is_latent(result.value_set) else "How to score a state"


def _said(result: FitResult, severity: Severity) -> list[str]:
    """The notices without their cures, since a report's reader has no form to apply them in."""
    return [Page().word(notice) for notice in result.notices if notice.severity == severity]


def _notes(result: FitResult) -> list[Topic]:
    remarks = _said(result, "remark")
    return [Topic("How the data were read and prepared", remarks)] * bool(remarks)


def _warnings(result: FitResult, *, shown: bool) -> list[str]:
    """`shown` says that the table of evidence follows, with its own note."""
    warnings = [f"Warning: {text}" for text in _said(result, "warning")]
    said = warnings or ["The fit converged, with no warnings."]
    return said + [NO_EVIDENCE] * (is_untested(result) and not shown)
