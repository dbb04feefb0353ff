"""The interviewers and the flags, ready for a page."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elicitation.charts import Bar, Chart, Series, bars, line
from elicitation.charts.fieldwork import TILES, distribution, tiles
from elicitation.methods.labels import SHORT_METHOD_LABELS
from elicitation.monitoring.roster import UNDERSTANDING, Outcome, Roster
from elicitation.quality import CONDUCT_FLAGS, FLAG_LABELS, FLAGS
from elicitation.quality.interviewers import BATCH, MEASURES, RETRAIN_AT, Interviewer, batches
from elicitation.quality.profiles import BINS

#: Interviewers who get a picture of their own on the dashboard. Each has a page in any case.
MAX_PICTURED = 12
_LATEST_BATCHES = 8


class FlagCount(NamedTuple):
    name: str
    meaning: str
    respondents: int
    share: float
    conduct: bool
    checked: bool


class Cell(NamedTuple):
    """One measure of one interviewer, as text."""

    label: str
    own: str
    others: str
    stands_out: bool


class Batch(NamedTuple):
    flagged: int
    size: int

    @property
    def is_bad(self) -> bool:
        return self.flagged >= RETRAIN_AT


@dataclass(frozen=True)
class Card:
    """One interviewer. `y_max` puts every interviewer's distribution on one scale."""

    roster: Roster
    one: Interviewer
    y_max: float = 0

    @property
    def cells(self) -> list[Cell]:
        one = self.one
        return [
            Cell(m.label, m.text(one.figures[name]), m.text(one.others[name]), name in one.reasons)
            for name, m in MEASURES.items()
            if name in one.figures
        ]

    @property
    def latest_batches(self) -> list[Batch]:
        return [Batch(*batch) for batch in batches(self.one.misconducted)[-_LATEST_BATCHES:]]

    @cached_property
    def broken_off(self) -> int:
        left = self.roster.among(Outcome.BROKEN_OFF, Outcome.SILENT)
        return int((self.roster.interviewer[left] == self.one.name).sum())

    @cached_property
    def values(self) -> Chart | None:
        own = self.roster.profiles.spread[self.one.places].sum(axis=0)
        led = self.roster.team_spread
        if not own.any():
            return None
        title = f"Values from {self.one.name}"
        return distribution(title, BINS, own.tolist(), (led - own).tolist(), reach=self.y_max)

    @cached_property
    def by_batch(self) -> Chart:
        kinds = {
            "A conduct flag": self.one.misconducted,
            "Any flag": self.roster.profiles.flagged[self.one.places],
        }
        series = [
            Series(name, [(at, 100 * n / of) for at, (n, of) in enumerate(batches(flagged), 1)])
            for name, flagged in kinds.items()
        ]
        title = f"Flag rate by batch of {BATCH} interviews"
        return line(title, series, x_label="Batch", y_label="% of interviews")

    @cached_property
    def understanding(self) -> Chart | None:
        counts = Counter(self.roster.understanding[self.one.places].tolist())
        found = [Bar(rating, counts[rating]) for rating in UNDERSTANDING]
        if not any(bar.value for bar in found):
            return None
        title = "How well their respondents understood"
        return bars(title, found, label="Understanding", value_label="Respondents")

    @property
    def flags(self) -> list[FlagCount]:
        return [flag for flag in flag_counts(self.roster, self.one) if flag.respondents]


def cards(roster: Roster) -> list[Card]:
    spreads = [roster.profiles.spread[one.places].sum(axis=0) for one in roster.team]
    peaks = (100 * spread.max() / max(spread.sum(), 1) for spread in spreads[:MAX_PICTURED])
    y_max = float(max(peaks, default=0))
    return [Card(roster, one, y_max) for one in roster.team]


def flag_counts(roster: Roster, one: Interviewer | None = None) -> list[FlagCount]:
    """Of everybody who gave a value, or of one interviewer's whole interviews. Commonest first."""
    places = one.places if one else np.flatnonzero(roster.profiles.valued)
    counts = {flag: int(raised[places].sum()) for flag, raised in roster.profiles.flags.items()}
    unchecked = roster.profiles.unchecked
    return [
        FlagCount(
            flag,
            FLAGS[flag],
            n,
            100 * n / max(len(places), 1),
            flag in CONDUCT_FLAGS,
            flag not in unchecked,
        )
        for flag, n in sorted(counts.items(), key=lambda pair: (-pair[1], pair[0] in unchecked))
    ]


def at_a_glance(roster: Roster) -> Chart | None:
    """Each interviewer's latest interviews; with no interviewers, the flags."""
    if roster.team:
        rows = [(one.name, one.misconducted.tolist()) for one in roster.team[:MAX_PICTURED]]
        title = f"Latest interviews, up to {TILES} each"
        if len(rows) < len(roster.team):
            title += f", of {len(rows)} of the {len(roster.team):,} interviewers"
        return tiles(title, rows, marked="A conduct flag")
    counts = (flag for flag in flag_counts(roster) if flag.respondents)
    raised = [Bar(FLAG_LABELS[flag.name], flag.respondents) for flag in counts]
    return bars("Flags", raised, label="Flag", value_label="Respondents") if raised else None


def pooled_values(roster: Roster) -> list[Chart]:
    return [
        distribution(f"{SHORT_METHOD_LABELS[method]}: all values", BINS, counts.tolist())
        for method, counts in roster.profiles.pooled.items()
    ]


def headline(roster: Roster) -> str:
    """What needs attention, in a sentence."""
    names = [one.name for one in roster.team if one.reasons]
    if len(names) > 3:
        return f"{len(names)} of {len(roster.team)} interviewers stand out."
    if names[1:]:
        return f"{', '.join(names[:-1])} and {names[-1]} stand out."
    if names:
        return f"{names[0]} stands out."
    if roster.team:
        return "No interviewer stands out."
    valued, flagged = int(roster.profiles.valued.sum()), int(roster.profiles.flagged.sum())
    if not valued:
        return "Nobody has given a value yet."
    if not flagged:
        return "No respondent has a flag."
    return f"{flagged:,} of {valued:,} respondents {'has' if flagged == 1 else 'have'} a flag."
