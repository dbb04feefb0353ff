"""Every flag: who raises it, and why."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from elicitation.instruments import Instrument
from elicitation.quality import anchors, attention, conduct, lives, values
from elicitation.quality.answers import NO_ROW, ROUNDING, Answers, Finding, Mask
from elicitation.quality.limits import Limits
from elicitation.valuations import Valuation, Valuations

# A rule judges each respondent by their own rows. Only no-anchor and choice-pattern also ask about
# the others' rows, which `summaries` and `queries/peers.py` allow for.
_RULES: dict[str, tuple[Callable[[Answers, Limits], Finding], str]] = {
    "above-best": (values.above_best, "A level was rated above the best level."),
    "below-worst": (values.below_worst, "A state was valued below the all-worst state."),
    "worst-not-lowest": (
        values.worst_not_lowest,
        "The all-worst state was valued well above the respondent's lowest value.",
    ),
    "all-same": (values.all_same, "Every state was given the same value."),
    "non-trader": (values.non_trader, "Every state was given the value of full health."),
    "no-anchor": (
        values.no_anchor,
        "States were valued against a living anchor that was not itself valued.",
    ),
    "inconsistent": (
        values.inconsistent,
        "A state was valued above one that is no worse in any way.",
    ),
    "too-fast": (conduct.too_fast, "The tasks took less time than the study expects."),
    "short-practice": (conduct.short_practice, "The practice was shorter than the study expects."),
    "no-worse-than-dead-practice": (
        conduct.no_worse_than_dead_practice,
        "The practice never showed how to value a state as worse than dead.",
    ),
    "choice-pattern": (
        conduct.choice_pattern,
        "The choices were all on one side, or went from side to side in turn.",
    ),
    lives.LONGER_LIFE: (
        lives.longer_life,
        "The longer of two lives was always chosen, whatever the health in it.",
    ),
    attention.CHOSE_DOMINATED: (
        attention.chose_dominated,
        "In a check of attention, the plainly worse of two options was chosen.",
    ),
    attention.CHANGED_CHOICE: (
        attention.changed_choice,
        "When a pair came again, the other option was chosen.",
    ),
    anchors.COLLAPSED_ANCHORS: (
        anchors.collapsed,
        "A rating scale's anchors were put close together, alike or upside down.",
    ),
}
FLAGS = {name: explanation for name, (_, explanation) in _RULES.items()}
#: The four by which EuroQol judges an interviewer.
CONDUCT_FLAGS = ("worst-not-lowest", "too-fast", "short-practice", "no-worse-than-dead-practice")

_EXAMPLES = 3


@dataclass(frozen=True)
class Evidence:
    """Why one respondent has one flag. `rows` are positions in the valuations."""

    flag: str
    text: str
    rows: tuple[int, ...]


def flag_respondents(
    instrument: Instrument, valuations: Valuations, limits: Limits | None = None
) -> dict[str, tuple[str, ...]]:
    """Every respondent, in order of first appearance, with their flags in the order of FLAGS.

    Excluded rows count, since a flag describes the interview and not a fit.
    """
    if not len(valuations):
        return {}
    answers = Answers(instrument, valuations)
    raised: list[tuple[str, ...]] = [()] * len(answers.names)
    for flag, found in flag_masks(answers, limits or Limits()).items():
        for person in np.flatnonzero(found).tolist():
            raised[person] += (flag,)
    return dict(zip(answers.names, raised, strict=True))


def uncheckable(instrument: Instrument, valuations: Valuations, limits: Limits) -> tuple[str, ...]:
    """The flags that nobody could raise: the data lack what they need, or their check is off."""
    if not len(valuations):
        return ()
    return conduct.unchecked_flags(Answers(instrument, valuations), limits)


def flag_masks(answers: Answers, limits: Limits) -> dict[str, Mask]:
    """For each flag, which of `answers.names` raise it."""
    return {
        flag: np.bincount(answers.who[rule(answers, limits).rows], minlength=len(answers.names)) > 0
        for flag, (rule, _) in _RULES.items()
    }


def flag_evidence(
    instrument: Instrument,
    valuations: Valuations,
    limits: Limits | None = None,
    *,
    only: str | None = None,
) -> dict[str, list[Evidence]]:
    """The same respondents and flags, each flag with the answers that raised it.

    `only` names the one respondent to report. The others' rows still matter to two of the rules.
    """
    if not len(valuations):
        return {}
    answers = Answers(instrument, valuations)
    seconds = valuations.numbers("seconds")
    evidence: dict[str, list[Evidence]] = {
        name: [] for name in answers.names if only in (None, name)
    }
    wanted = np.array([name in evidence for name in answers.names])[answers.who]
    for flag, (rule, _) in _RULES.items():
        found = rule(answers, limits or Limits())
        pairs: dict[str, list[tuple[int, int]]] = {}
        for row, against in np.column_stack([found.rows, found.against])[
            wanted[found.rows]
        ].tolist():
            pairs.setdefault(valuations.respondent[row], []).append((row, against))
        for name, own in pairs.items():
            spent = float(sum(seconds[row] for row, _ in own))
            rows = tuple(sorted({row for pair in own for row in pair} - {NO_ROW}))
            if flag == anchors.COLLAPSED_ANCHORS:
                text = anchors.describe(answers, rows)
            else:
                text = _describe(flag, valuations, own, spent)
            evidence[name].append(Evidence(flag, text, rows))
    return evidence


def _describe(flag: str, rows: Valuations, pairs: list[tuple[int, int]], seconds: float) -> str:
    tasks = "1 task" if len(pairs) == 1 else f"{len(pairs)} tasks"
    match flag:
        case "all-same" | "non-trader":
            given = dict.fromkeys(f"{rows.value[row]:.3g}" for row, _ in pairs)
            return f"{len(pairs)} values are all {' or '.join(given)}."
        case "no-anchor":
            return f"No value for {', '.join(dict.fromkeys(rows.lower[row] for row, _ in pairs))}."
        case "too-fast" | "short-practice":
            return f"{tasks} took {seconds:.0f} s."
        case "no-worse-than-dead-practice":
            return f"Practice had {tasks}, and stayed at or above dead."
        case "choice-pattern":
            return f"{len(pairs)} choices follow the pattern."
        case lives.LONGER_LIFE:
            return f"The longer life was chosen in all {len(pairs)} choices between two lengths."
        case attention.CHANGED_CHOICE:
            changes = (_conflict(rows, row, NO_ROW) for row, _ in pairs[:_EXAMPLES])
            return f"The second time, {'; '.join(changes)}."
    shown = [_conflict(rows, row, against) for row, against in pairs[:_EXAMPLES]]
    more = [f"and {len(pairs) - _EXAMPLES} more"] if len(pairs) > _EXAMPLES else []
    return "; ".join(shown + more) + "."


def _conflict(rows: Valuations, row: int, against: int) -> str:
    state, value = rows.state[row], rows.value[row]
    if against != NO_ROW:
        return f"{state} got {value:.3g}, but {rows.state[against]} got {rows.value[against]:.3g}"
    if rows.method[row] == "choice":
        (choice,) = rows.select(np.array([row])).rows()
        return " was chosen over ".join(lives.chosen_and_other(choice))
    if value == 0:
        return f"{state} was found worse than {rows.lower[row]}"
    return f"{state} got {value:.3g}, where {rows.upper[row]} is 1 and {rows.lower[row]} is 0"


def contradictions(
    instrument: Instrument, earlier: Iterable[Valuation], new: Valuation, tolerance: float = 0
) -> list[Valuation]:
    """The earlier valuations that a new one reverses, the widest reversal first.

    One of the two states is better on some item and worse on none, yet has the lower value.
    Excluded rows, such as answers that were redone, contradict nothing.
    """
    rows = [row for row in earlier if not row.excluded]
    if new.excluded or not rows:
        return []
    a = Answers(instrument, Valuations.from_rows([*rows, new]))
    last = np.full(len(a.state), a.state[-1])
    rise = a.rows.value - new.value
    reverses = a.better(last, a.state) & (rise > tolerance + ROUNDING)
    reverses |= a.better(a.state, last) & (-rise > tolerance + ROUNDING)
    reverses &= a.valued & a.valued[-1] & (a.scale == a.scale[-1])
    return [rows[i] for i in sorted(np.flatnonzero(reverses), key=lambda i: -abs(rise[i]))]
