"""A report on one fit, by the topics of the CREATE checklist (Xie et al. 2015)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from elicitation.protocols import Protocol
from scoring.estimators import MODELS, Table
from scoring.fitting import FitResult
from scoring.results import estimation, techniques, words
from scoring.results.evidence import NO_EVIDENCE, is_untested
from scoring.results.sample import Fieldwork, Sample
from scoring.results.tables import interval_note, result_tables
from scoring.valuesets.formulas import StateMeans
from scoring.valuesets.provenance import facts

_MODES = {"led": "led by an interviewer", "self": "completed unaided, through a link"}


@dataclass(frozen=True)
class Topic:
    """`lines` and `tables` come from the records; `ask` is what only the researcher can say."""

    title: str
    lines: Sequence[str] = ()
    tables: Sequence[Table] = ()
    ask: str = ""


def build_report(
    result: FitResult, sample: Sample, protocols: Mapping[int, Protocol], standing: str
) -> dict[str, list[Topic]]:
    """`protocols` are the versions that interviews used; `standing` places the fit in its study."""
    tables = result_tables(result, sample)

    def pick(*keys: str) -> list[Table]:
        return [tables[key] for key in keys if key in tables]

    own = [table for key, table in tables.items() if key.startswith("table-")]
    return {
        "Instrument": _instrument(result),
        "States": _states(sample, protocols, pick("valued")),
        "Sampling": _sampling(result, sample.fieldwork),
        "Technique": _technique(sample, protocols),
        "Exclusions and sample": [
            Topic(
                "Who and what was left out",
                [_kept(result)],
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
            *_model(result),
            Topic(
                "How well it fits",
                _doubts(result, shown="evidence" in tables),
                [*pick("evidence"), *own],
            ),
        ],
        "Scoring algorithm": [
            Topic("Why this model", [standing], ask="By what criteria was it preferred to others?"),
            Topic(
                "How to score a state",
                [*estimation.equation(result), dict(facts(result.value_set))["Scale"]],
                pick("parameters"),
            ),
        ],
    }


def _listed(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{name}, {count:,}" for name, count in counts.items())


def _instrument(result: FitResult) -> list[Topic]:
    instrument = result.value_set.instrument
    lines, tables = [], []
    if instrument.items:
        lines.append(
            f"{words.counted(len(instrument.items), 'item')} in "
            f"{words.counted(len(instrument.dimensions), 'dimension')} describe "
            f"{instrument.state_count:,} states. Level 1 is an item's best."
        )
        rows = tuple(
            (
                words.dimension_label(instrument, item.dimension),
                item.name,
                item.worst,
                " / ".join(filter(None, item.levels)),
            )
            for item in instrument.items
        )
        columns = ("dimension", "item", "levels", "wording, best first")
        tables.append(Table(title="Items and levels", columns=columns, rows=rows))
    if instrument.vignettes:
        texts = tuple(instrument.vignettes.items())
        tables.append(Table(title="Vignettes", columns=("name", "text"), rows=texts))
    lines += filter(None, [instrument.notice])
    ask = "Where does the instrument come from, and how was it developed?"
    return [Topic("What was described", lines, tables, ask)]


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
        f"{words.METHODS[use.method]}: {use.valuations:,} from "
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
            f"The protocol's bound on values below dead: {words.BOUNDS[protocol.bound]}.",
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
    options = result.options
    response = "The value of a state between its anchors."
    if options.model in ("logit", "hybrid"):
        response = "Which of two states was chosen."
        response += " Also each state's value." * (options.model == "hybrid")
    bound = (
        f"Bound on raw values below dead: {words.BOUNDS[options.bound]}." if options.bound else ""
    )
    terms = "One loss for each level of each item, combined as under “How to score a state”."
    if isinstance(result.value_set.formula, StateMeans):
        terms = "One mean for each state."
    specification = [
        f"{words.model_label(options.model)}. {MODELS[options.model].summary}",
        *(f"{label}: {text}." for label, text in words.option_texts(options).items()),
    ]
    return [
        Topic("What the model explains", list(filter(None, [response, bound]))),
        Topic("What it explains it by", [terms]),
        Topic("Specification", specification),
        Topic("Estimation", [estimation.estimator(result), interval_note(result)]),
    ]


def _doubts(result: FitResult, *, shown: bool) -> list[str]:
    """`shown` says that the table of evidence follows, with its own note."""
    warnings = [f"Warning: {words.for_page(text)}" for text in result.warnings]
    said = warnings or ["The fit converged, with no warnings."]
    return said + [NO_EVIDENCE] * (is_untested(result) and not shown)
