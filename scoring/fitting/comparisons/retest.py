"""How closely respondents repeat themselves."""

from collections import defaultdict

import numpy as np

from elicitation.valuations import Valuations
from elicitation.valuations.durations import DURATIONS
from scoring.estimators.tables import Cell, Table
from scoring.fitting.comparisons.statistics import pearson

_TASK = ("respondent", "method", "state", "other", "upper", "lower")


def retest_tables(rows: Valuations) -> tuple[Table, ...]:
    """Pair each retest with the same respondent's first answer to the same task."""
    first: dict[tuple[str, ...], list[float]] = defaultdict(list)
    again = []
    tasks = zip(*(getattr(rows, name).tolist() for name in _TASK), strict=True)
    lengths = zip(*(rows.numbers(name).astype(str).tolist() for name in DURATIONS), strict=True)
    answers = zip(tasks, lengths, rows.value.tolist(), rows.repeat, strict=True)
    for task, (years, other_years), value, repeat in answers:
        who, method, state, other, *anchors = task
        if method == "choice":  # the same states for other lengths are another pair
            state, other = f"{state} {years}", f"{other} {other_years}"
            task = (who, method, state, other, *anchors)
        if method == "choice" and other < state:  # the same pair, whichever side each stood on
            task, value = (who, method, other, state, *anchors), 1 - value
        if repeat:
            again.append((task, value))
        else:
            first[task].append(value)
    lines: list[tuple[Cell, ...]] = []
    for method in sorted({task[1] for task, _ in again if task in first}):
        paired = [(task, value) for task, value in again if task[1] == method and task in first]
        before = np.array([np.mean(first[task]) for task, _ in paired])
        after = np.array([value for _, value in paired])
        change = after - before
        figures = (pearson(before, after), np.sqrt((change**2).mean() / 2), change.mean())
        lines.append(
            (
                method,
                len({task[0] for task, _ in paired}),
                len(paired),
                *((None,) * len(figures) if method == "choice" else figures),
                (np.abs(change) < 1e-9).mean(),
            )
        )
    alone = sum(task not in first for task, _ in again)
    table = Table(
        title="Retest reliability",
        columns=(
            *("method", "respondents", "pairs", "Pearson's r", "error of measurement"),
            *("mean change", "share unchanged"),
        ),
        rows=tuple(lines),
        note="Retests are never fitted."
        + f" {alone:,} of them had no first answer to compare with." * bool(alone)
        + " A dominated pair, which checks attention, has none."
        * any(task[1] == "choice" and task not in first for task, _ in again),
    )
    return (table,) if again else ()
