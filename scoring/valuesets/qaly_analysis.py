"""From a scored file of visits to each person's QALYs, and the comparison of a trial's arms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from elicitation import charts
from elicitation.instruments import DEAD
from elicitation.notices import Cure, InputError, Notice, Place, error, remark, warning
from elicitation.tables import Column
from elicitation.valuations.table import factorize
from scoring.valuesets.answers import Flags
from scoring.valuesets.formulas import Floats
from scoring.valuesets.provenance import label, value_set_notices
from scoring.valuesets.qalys import PersonQalys, qalys, result_notices
from scoring.valuesets.review import listed
from scoring.valuesets.summaries import NOT_GIVEN, Analysis, Summary, mean_bars, norms, summarise
from scoring.valuesets.trial import Places, Trial
from scoring.valuesets.trial_tables import Arms, Scoring, compare_arms, over_time
from scoring.valuesets.valueset import ValueSet
from scoring.valuesets.visit_times import UNITS

# Someone may answer on the day that they die, so a death comes just after any visit at its time.
_A_MOMENT = 1e-9


@dataclass(frozen=True, kw_only=True)
class QalyAnalysis(Analysis):
    """One row a person. `groups` summarises each group's QALYs, with no adjustment.

    With groups, `tables` has `comparison`, `utility-over-time` and `missing-visits`.
    """

    groups: dict[str, Summary]
    tables: dict[str, Analysis] = field(default_factory=dict)


@dataclass(frozen=True)
class Visits:
    """One entry a visit. `state` is its place in `states`, which begin with dead, or else -1.

    `scores` has the utilities, and then any limits of the value set's range of uncertainty.
    """

    people: Sequence[str]
    years: Floats
    states: Sequence[str]
    state: Places
    scores: Floats

    def trial(self) -> Trial:
        person = factorize(np.array(self.people, dtype=object))[1]
        return Trial(person, self.years, self.state == self.states.index(DEAD))

    def with_deaths(self, deaths: Mapping[str, float], notices: list[Notice]) -> "Visits":
        """Add a visit for each death in the follow-up, and give later blank visits a score of 0."""
        trial, names = self.trial(), list(dict.fromkeys(self.people))
        times = np.array([deaths.get(name, np.nan) for name in names])
        ends = trial.starts + (trial.schedule[-1] if deaths else 0)
        np.fmax.at(ends, trial.person, self.years)
        if (late := times > ends + _A_MOMENT).any():
            text = f"{late.sum():,} of the deaths came after the follow-up ended, and play no part."
            notices.append(remark("deaths-after-follow-up", text))
        died = np.flatnonzero(np.isfinite(times) & ~late)
        earliest = np.where(late, np.nan, times)
        np.fmin.at(earliest, trial.person[trial.dead], self.years[trial.dead])
        blank = (self.years >= earliest[trial.person]) & np.isnan(self.scores[0])
        return replace(
            self,
            people=[*self.people, *(names[at] for at in died)],
            years=np.append(self.years, times[died] + _A_MOMENT),
            state=np.append(np.where(blank, 0, self.state), np.zeros(len(died), np.intp)),
            scores=np.pad(np.where(blank, 0.0, self.scores), ((0, 0), (0, len(died)))),
        )

    def qalys(self, utilities: Floats, discount: float, note: str = "") -> list[PersonQalys]:
        dead = (self.state == 0).tolist()
        years, scores = self.years.tolist(), utilities.tolist()
        return qalys(self.people, years, scores, discount, dead=dead, note=note)


def check_scale(value_set: ValueSet, option: str) -> None:
    if value_set.scale != "life-death":
        text = "Dead is not on this value set's scale, so it cannot make QALYs."
        cure = Cure(option, None, lead="To choose one on which dead is 0")
        raise InputError(error("not-a-qaly-scale", text, cure))


def second_set_notices(first: ValueSet, second: ValueSet) -> Iterator[Notice]:
    """The second value set scores the states that the first has read, so their items must match."""
    check_scale(second, "second_value_set")
    items = [each.instrument.items for each in (first, second)]
    ours, theirs = ([item.name.casefold() for item in each] for each in items)
    reordered = ours != theirs and sorted(ours) == sorted(theirs)
    if reordered or [item.worst for item in items[0]] != [item.worst for item in items[1]]:
        text = (
            f"{second.name} does not have the items and levels of {first.name}, in the same "
            "order. Choose one that has, or score the file again with it as the value set."
        )
        raise InputError(error("other-instrument", text, place=Place(option="second_value_set")))
    pairs = [f"{a.name} as {b.name}" for a, b in zip(*items, strict=True) if a.name != b.name]
    if ours != theirs:
        yield warning("items-paired", f"The second value set scored {listed(pairs, 8)}.")
    for notice in value_set_notices(second):
        if notice.severity == "warning":
            yield replace(notice, text=f"About the second value set: {notice.text}", cures=())


def analyse(
    visits: Visits,
    value_sets: Sequence[ValueSet],
    *,
    discount: float,
    unit: str | None,
    note: str,
    notices: Sequence[Notice],
    group_of: Mapping[str, str] | None,
    group_heading: str,
    reference: str | None,
) -> QalyAnalysis:
    """`value_sets` has the one that gave the scores, and perhaps a second to set beside it."""
    results = visits.qalys(visits.scores[0], discount, note)
    totals, said = _totals(results), [*notices, *result_notices(results, discount)]
    scorings = [Scoring(value_sets[0], visits.states, visits.state, results)]
    at_limits = [
        np.where(np.isnan(totals), np.nan, _totals(visits.qalys(limit, discount)))
        for limit in visits.scores[1:]
    ]
    further = dict(zip(("qalys_low", "qalys_high"), at_limits, strict=False))
    for second in value_sets[1:]:
        utilities = np.append(second.utilities(visits.states), np.nan)[visits.state]
        theirs = visits.qalys(utilities, discount)
        scorings.append(Scoring(second, visits.states, visits.state, theirs))
        further["qalys_second"] = _totals(theirs)
        said.append(remark("second-value-set", f"The second value set is {label(second)}."))

    columns = [Column("person"), Column("visits", "integer")]
    columns += [Column(name, "number") for name in ("years", "qalys", "discount_rate")]
    columns += [Column("note"), *(Column(name, "number") for name in further)]
    more = [[n if n == n else None for n in each.tolist()] for each in further.values()]
    rows: list[tuple[object, ...]] = [
        (each.person, each.visits, each.years, each.qalys, discount, each.note, *others)
        for each, *others in zip(results, *more, strict=True)
    ]
    drawn = [charts.histogram("QALYs a person", totals, label="QALYs", count_label="People")]
    if group_of is None:
        said += _means_at_limits(at_limits, {"everyone": np.isfinite(totals)})
        return QalyAnalysis(columns, rows, drawn, summarise(totals), said, groups={})

    names = [group_of.get(str(result.person), NOT_GIVEN) for result in results]
    columns.insert(1, Column("group"))
    rows = [(row[0], name, *row[1:]) for row, name in zip(rows, names, strict=True)]
    groups = {key[0]: summary for key, summary in norms(totals, [names]).items()}
    title = f"Mean QALYs by {group_heading}, unadjusted, with 95% intervals"
    drawn += mean_bars(title, groups, "Mean QALYs")
    members = {name: np.isfinite(totals) & (np.array(names) == name) for name in groups}
    said += _means_at_limits(at_limits, members)
    known = [name for name in groups if name != NOT_GIVEN]
    arms = Arms(known, np.array([known.index(name) if name in known else -1 for name in names]))
    tables, trial = {}, visits.trial()
    if len(known) > 1 and np.isfinite(totals).any():
        tables["comparison"] = compare_arms(trial, arms, scorings, discount, reference)
        unit = unit if unit and unit in UNITS else "years"
        tables |= over_time(trial, arms, visits.scores[0], unit, UNITS[unit])
    else:
        said.append(remark("no-comparison", "A comparison needs QALYs in two or more groups."))
    return QalyAnalysis(columns, rows, drawn, summarise(totals), said, groups=groups, tables=tables)


def _totals(results: Sequence[PersonQalys]) -> Floats:
    return np.array([result.qalys for result in results], dtype=float)


def _means_at_limits(at_limits: Sequence[Floats], members: Mapping[str, Flags]) -> list[Notice]:
    spans = [
        f"{' to '.join(f'{limit[who].mean():.4f}' for limit in at_limits)} for {name}"
        for name, who in members.items()
        if at_limits and who.any()
    ]
    text = f"From the range's lower limits to its upper ones, mean QALYs are {listed(spans, 8)}."
    return [remark("qalys-range", text)] if spans else []
