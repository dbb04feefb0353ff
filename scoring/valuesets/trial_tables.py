"""What a trial's report needs: the arms' difference in QALYs, and utility and gaps over time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from elicitation import charts
from elicitation.notices import Cure, InputError, Notice, quoted, remark, warning
from elicitation.tables import Column
from scoring.valuesets.answers import Flags
from scoring.valuesets.arms import Comparison, Difference, reference_arm
from scoring.valuesets.draws import DEFAULT_DRAWS, state_draws
from scoring.valuesets.formulas import Floats
from scoring.valuesets.provenance import label
from scoring.valuesets.qalys import PersonQalys
from scoring.valuesets.summaries import Analysis, Summary, summarise
from scoring.valuesets.trial import Places, Trial
from scoring.valuesets.uncertainty import MAX_CELLS
from scoring.valuesets.valueset import ValueSet

EVERYONE, COMPLETE = "all with QALYs", "followed to the end"
_WHO = {EVERYONE: "with QALYs and a baseline", COMPLETE: "who was followed to the end"}

_MAX_LINES = 8


@dataclass(frozen=True)
class Scoring:
    """The trial under one value set. `state` is each visit's place in `states`, or -1."""

    value_set: ValueSet
    states: Sequence[str]
    state: Places
    results: Sequence[PersonQalys]


@dataclass(frozen=True)
class Arms:
    """`of` gives each person's place in `names`, or -1 if they are in no arm."""

    names: Sequence[str]
    of: Places


def compare_arms(
    trial: Trial, arms: Arms, scorings: Sequence[Scoring], discount: float, reference: str | None
) -> Analysis:
    """One row for each value set, each way to choose the people, and each arm but the reference."""
    control = reference_arm(arms.names, reference)
    order = [
        arms.names.index(control),
        *(n for n, name in enumerate(arms.names) if name != control),
    ]
    rows: list[tuple[object, ...]] = []
    notices: list[Notice] = []
    sentences, bars = [], []
    for scoring in scorings:
        baselines = trial.baselines(scoring.results)
        started = (baselines >= 0) & (arms.of >= 0)
        ended = started & trial.followed_to_the_end(scoring.results)
        if scoring is scorings[0]:
            notices += _who_is_missing(scoring, arms, started, ended)
        samples = {EVERYONE: started} | ({COMPLETE: ended} if (started != ended).any() else {})
        weights = trial.weights(scoring.results, discount) @ _by_state(scoring)
        utilities = np.nan_to_num(scoring.value_set.utilities(scoring.states))
        draws, name = _draws(scoring, notices), label(scoring.value_set)
        if scoring is not scorings[0] and name == label(scorings[0].value_set):
            name += ", second value set"  # Two fits of one model to the same data share a label.
        for sample, who in samples.items():
            present = [arm for arm in order if (arms.of[who] == arm).any()]
            if len(present) < 2 or present[0] != order[0]:
                text = f"Too few groups have anyone {_WHO[sample]}, so those cannot be compared."
                notices.append(warning("no-comparison", text))
                continue
            arm = np.array([present.index(each) for each in arms.of[who].tolist()])
            compared = Comparison(arm, weights[who], scoring.state[baselines[who]])
            for number, found in enumerate(compared.differences(utilities, draws), start=1):
                group = arms.names[present[number]]
                sizes = int((arm == number).sum()), int((arm == 0).sum())
                figures = (figure if math.isfinite(figure) else None for figure in found)
                rows.append((group, control, sample, *sizes, *figures, name))
                case = [sample] * (len(samples) > 1) + [name] * (len(scorings) > 1)
                what = f"{group} minus {control}" + f" ({'; '.join(case)})" * bool(case)
                sentences.append(_sentence(what, found))
                bars.append(charts.Bar(what, found.adjusted, found.lower, found.upper))
    columns = [Column("group"), Column("reference"), Column("people")]
    columns += [Column("n", "integer"), Column("n_reference", "integer")]
    columns += [*(Column(name, "number") for name in Difference._fields), Column("value_set")]
    title = "Difference in QALYs, adjusted for baseline utility"
    chart = charts.bars("With 95% intervals", bars, label="Comparison", value_label="QALYs")
    drawn = [chart] if 0 < len(bars) <= _MAX_LINES else []
    return Analysis(columns, rows, drawn, Summary(0), notices, title=title, sentences=sentences)


def _by_state(scoring: Scoring) -> sparse.csr_array:
    """One row a visit, with 1 in the column of its state."""
    visits = np.flatnonzero(scoring.state >= 0)
    shape = (len(scoring.state), len(scoring.states))
    return sparse.csr_array((np.ones(len(visits)), (visits, scoring.state[visits])), shape)


def _draws(scoring: Scoring, notices: list[Notice]) -> Floats | None:
    known = np.flatnonzero(np.isfinite(scoring.value_set.utilities(scoring.states)))
    n = max(2, min(DEFAULT_DRAWS, MAX_CELLS // max(len(scoring.states), 1)))
    draws = np.zeros((n, len(scoring.states)))
    try:
        draws[:, known] = state_draws(
            scoring.value_set, [scoring.states[at] for at in known.tolist()], n
        )
    except InputError as problem:
        text = f"The intervals leave out the value set's own uncertainty. {problem.notices[0].text}"
        notices.append(remark("value-set-taken-as-exact", text))
        return None
    return draws


def _who_is_missing(scoring: Scoring, arms: Arms, started: Flags, ended: Flags) -> Iterator[Notice]:
    has_qalys = np.array([each.qalys is not None for each in scoring.results])

    def counted(who: Flags) -> str:
        first = quoted(str(scoring.results[int(np.argmax(who))].person))
        return f"{who.sum():,} of the people, such as {first},"

    if (who := has_qalys & (arms.of < 0)).any():
        yield warning("no-group", f"{counted(who)} had no group, and cannot be compared.")
    if (who := has_qalys & (arms.of >= 0) & ~started).any():
        text = f"{counted(who)} had no score at baseline, and cannot be compared."
        yield warning("no-baseline", text)
    if (who := started & ~ended).any():
        yield warning(
            "follow-up-incomplete",
            f"{counted(who)} had no score at the last visit, which makes their QALYs too low. The "
            "comparison is given with and without them. Either is biased if people leave because "
            "of their health.",
            Cure("death", None, lead="If some of them died"),
        )


def _sentence(what: str, found: Difference) -> str:
    if math.isnan(found.adjusted):
        return f"{what}: baseline utility varies only between the groups, so it cannot be adjusted."
    said = f"{what}: {found.adjusted:.4f} QALYs"
    if math.isnan(found.se):
        return f"{said}, from too few people to give an interval."
    said += f", with a 95% interval from {found.lower:.4f} to {found.upper:.4f}"
    if not math.isnan(found.se_with_value_set):
        low, high = found.lower_with_value_set, found.upper_with_value_set
        said += f", or from {low:.4f} to {high:.4f} with the value set's own uncertainty"
    return f"{said}."


def over_time(
    trial: Trial, arms: Arms, utility: Floats, unit: str, per_year: float
) -> dict[str, Analysis]:
    """Each arm's mean utility, and its missing visits, at each scheduled time."""
    scores, dead = trial.at_each_time(utility)
    times = (trial.schedule * per_year).round(2).tolist()
    means: list[tuple[object, ...]] = []
    gaps: list[tuple[object, ...]] = []
    mean_lines, gap_lines, totals = [], [], []
    for number, name in enumerate(arms.names):
        own, died = scores[arms.of == number], dead[arms.of == number].sum(axis=0).tolist()
        summaries, missing = list(map(summarise, own.T)), np.isnan(own).sum(axis=0).tolist()
        shares = [100 * count / len(own) for count in missing]
        for at, (time, summary) in enumerate(zip(times, summaries, strict=True)):
            means.append((name, time, *summary[:5]))
            counts = (len(own), summary.n - died[at], died[at], missing[at])
            gaps.append((name, time, *counts, shares[at]))
        due = own.size - sum(died)
        totals.append(f"{name}: {sum(missing):,} of {due:,} visits had no score.")
        points = [(time, each.mean) for time, each in zip(times, summaries, strict=True)]
        mean_lines.append(charts.Series(name, points))
        gap_lines.append(charts.Series(name, list(zip(times, shares, strict=True))))

    across, few = f"{unit.capitalize()} since baseline", len(arms.names) <= _MAX_LINES
    keys = [Column("group"), Column(unit, "number")]
    figures = [Column(name, "number") for name in ("mean", "sd", "lower", "upper")]
    tallies = [Column(name, "integer") for name in ("people", "scored", "dead", "missing")]
    mean_chart = charts.line(
        "Mean, with the dead at 0", mean_lines, x_label=across, y_label="Utility"
    )
    gap_chart = charts.line("Alive, with no score", gap_lines, x_label=across, y_label="% of group")
    return {
        "utility-over-time": Analysis(
            [*keys, Column("n", "integer"), *figures],
            means,
            [mean_chart] * few,
            Summary(0),
            title="Utility over time",
        ),
        "missing-visits": Analysis(
            [*keys, *tallies, Column("missing_percent", "number")],
            gaps,
            [gap_chart] * (few and bool(np.isnan(scores).any())),
            Summary(0),
            title="Missing visits",
            sentences=totals[:_MAX_LINES],
        ),
    }
