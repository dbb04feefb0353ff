"""One respondent's values, flags and background."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicitation.charts import Chart
from elicitation.charts.fieldwork import dots
from elicitation.instruments import DEAD
from elicitation.methods.base.cards import Describer, short_name
from elicitation.methods.labels import SHORT_METHOD_LABELS, is_choice
from elicitation.models import Respondent
from elicitation.monitoring.roster import usable_limits
from elicitation.protocols import Protocol
from elicitation.quality import FLAGS, flag_evidence
from elicitation.quality.lives import chosen_and_other
from elicitation.quality.profiles import Floats
from elicitation.queries.peers import deciding_peers, mean_values, peers_of
from elicitation.queries.valuations import TASK_COLUMNS, load_valuations
from elicitation.valuations import Valuation, Valuations
from elicitation.valuations.columns import TAKEN_BACK

_MAX_DOTS = 100


class Flag(NamedTuple):
    name: str
    meaning: str
    evidence: str


class Given(NamedTuple):
    """One valuation. `flags` are those that it is evidence for."""

    row: Valuation
    method: str
    state: str
    words: str
    marks: list[str]
    flags: list[str]
    task: int | None
    seconds: float | None
    moves: float | None

    @property
    def has_value(self) -> bool:
        """A choice has none, and nor has the row that records a scale whose anchors were alike."""
        return not is_choice(self.row.method) and self.row.extras.get("anchor_gap") not in (
            "0",
            "0.0",
        )


@dataclass(frozen=True)
class Record:
    flags: list[Flag]
    values: list[Given]
    charts: list[Chart]
    background: list[tuple[str, str]]
    #: How many others the charts' means are taken from, if not from all.
    sample: int | None = None

    @property
    def other_anchors(self) -> bool:
        return any(str(row[0]).endswith(" *") for chart in self.charts for row in chart.rows)


def describe_respondent(respondent: Respondent, protocol: Protocol, *, compare: bool) -> Record:
    """With `compare`, the charts show the others' means too. Few other respondents are read."""
    peers, instrument = peers_of(respondent), protocol.instrument
    rows = load_valuations(Respondent.objects.filter(pk=respondent.pk), about=False)
    pool = rows
    if others := deciding_peers(peers, instrument, rows):
        pool = load_valuations(peers.filter(pk__in=[respondent.pk, *others]), about=False)
    places = np.flatnonzero(pool.respondent == respondent.code)
    limits, _ = usable_limits(respondent.study)
    found = flag_evidence(instrument, pool, limits, only=respondent.code)
    evidence = found.get(respondent.code, [])
    # A respondent's exclusion marks all their rows, which would hide those left out singly.
    singly = respondent.valuations.order_by("task", "pk").values_list("excluded", flat=True)
    numbers = (rows.numbers(name).tolist() for name in ("task", "seconds", "moves"))
    values = [
        _given(protocol, row, left_out, [one.flag for one in evidence if at in one.rows], *more)
        for at, row, left_out, *more in zip(places, rows.rows(), singly, *numbers, strict=False)
    ]
    usual, sample = np.full(len(rows), np.nan), None
    if compare and len(rows):
        usual, sample = mean_values(peers.exclude(pk=respondent.pk), rows)
    return Record(
        [Flag(one.flag, FLAGS[one.flag], one.text) for one in evidence],
        values,
        _charts(protocol, values, usual),
        _background(respondent, protocol, rows),
        sample,
    )


def state_name(protocol: Protocol, state: str) -> str:
    return short_name(protocol.instrument, state)


def state_words(protocol: Protocol, state: str) -> str:
    """The state's problems, as respondents read them."""
    describer = Describer(
        protocol.instrument, protocol.wording(), [state], focus=True, formatter=protocol.formatter
    )
    return "; ".join(describer.brief(state))


def _given(
    protocol: Protocol, row: Valuation, left_out: bool, flags: list[str], *numbers: float
) -> Given:
    task, seconds, moves = (None if np.isnan(number) else number for number in numbers)
    state, upper, lower = (state_name(protocol, each) for each in (row.state, row.upper, row.lower))
    if is_choice(row.method):
        state = " over ".join(chosen_and_other(row, lambda each: state_name(protocol, each)))
    elif row.upper != protocol.instrument.full:
        state = f"{state} between {upper} and {lower}"
    elif row.lower != DEAD:
        state = f"{state} vs {lower}"
    practice = row.extras.get("practice") == "1"
    marks = {
        "Practice": practice,
        "Retest": row.repeat,
        "Taken back": row.extras.get(TAKEN_BACK) == "1",
        "Left out": left_out and not practice,
        "Beyond the scale": row.extras.get("censored") == "1",
    }
    return Given(
        row,
        SHORT_METHOD_LABELS.get(row.method, row.method),
        state,
        "" if is_choice(row.method) else state_words(protocol, row.state),
        [mark for mark, holds in marks.items() if holds],
        flags,
        int(task) if task and np.isfinite(task) else None,
        seconds,
        moves,
    )


def _charts(protocol: Protocol, values: list[Given], usual: Floats) -> list[Chart]:
    """One a method. States that the others value most come first, so a reversal is plain to see."""
    by_method: dict[str, list[tuple[str, float, float | None]]] = {}
    for given, mean in zip(values, usual.tolist(), strict=False):
        if given.has_value and not {"Practice", "Retest"} & set(given.marks):
            dot = (_label(protocol, given), given.row.value, None if np.isnan(mean) else mean)
            by_method.setdefault(given.method, []).append(dot)
    return [
        dots(
            method
            if len(rows) <= _MAX_DOTS
            else f"{method}: the first {_MAX_DOTS} of {len(rows):,}",
            sorted(rows[:_MAX_DOTS], key=lambda r: -(r[1] if r[2] is None else r[2])),
        )
        for method, rows in by_method.items()
    ]


def _label(protocol: Protocol, given: Given) -> str:
    """A state with one problem goes by its item and level, which say more than a long code."""
    instrument = protocol.instrument
    levels = zip(instrument.items, instrument.levels(given.row.state) or (), strict=False)
    problems = [f"{item.name.replace('_', ' ')} {level}" for item, level in levels if level > 1]
    name = problems[0] if len(problems) == 1 else state_name(protocol, given.row.state)
    usual = (given.row.upper, given.row.lower) == (instrument.full, DEAD)
    return name if usual else f"{name} *"


def _background(
    respondent: Respondent, protocol: Protocol, rows: Valuations
) -> list[tuple[str, str]]:
    """Answers to questions; of an imported respondent, the columns that their rows agree in."""
    if not hasattr(respondent, "interview"):
        cells = {name: set(rows.extras[name]) - {""} for name in rows.extras}
        return [
            (name, texts.pop())
            for name, texts in cells.items()
            if len(texts) == 1 and name not in TASK_COLUMNS
        ]
    answers, questions = respondent.interview.attributes, protocol.questions
    asked = [(one.text, answers[name]) for name, one in questions.items() if name in answers]
    others = [(name, answer) for name, answer in answers.items() if name not in questions]
    return asked + [(name.replace("_", " ").capitalize(), answer) for name, answer in others]
