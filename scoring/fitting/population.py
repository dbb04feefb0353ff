"""Sampling weights that make the respondents resemble a population.

Raking adjusts the weights to each margin in turn until all hold. One margin over several columns is
weighting by cell: population share over sample share.
"""

import re
import unicodedata
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from elicitation.notices import InputError, Notice, Place, error, warning
from elicitation.tables import column_key, quoted
from elicitation.valuations import Valuations
from elicitation.valuations.table import COLUMNS, Texts, factorize
from scoring.estimators.options import Margin
from scoring.estimators.problem import Estimate, Problem
from scoring.estimators.sums import Places
from scoring.estimators.tables import Table
from scoring.fitting.weighting import effective_sample_size
from scoring.valuesets.formulas import Floats

_MAX_ROUNDS = 1000
_SETTLED = 1e-10
_HEAVY = 5.0
_BLANK = -1
_MAX_QUOTED = 5
_NUMBER = r"(\d+(?:\.\d+)?)"
_BAND = re.compile(rf"{_NUMBER}\s*(?:-|–|to)\s*{_NUMBER}")
_OPEN_BAND = re.compile(rf"{_NUMBER}\s*\+|(?:>=|≥)\s*{_NUMBER}")


def effect_size(sample: Floats, population: Floats) -> float:
    """Cohen's w, between two sets of shares that each sum to 1."""
    return float(np.sqrt(((sample - population) ** 2 / population).sum()))


def folded(category: str) -> str:
    """A category as it is compared: case, and how an accent is stored, do not count."""
    return unicodedata.normalize("NFKC", category).strip().casefold()


def background(rows: Valuations, column: str, option: str) -> Texts:
    """One of the valuations' own columns, whatever its case, which this option asks for."""
    columns = {"method": rows.method, **rows.extras}
    for name in sorted(columns, key=lambda name: name != column):
        if column_key(name) == column_key(column):
            return columns[name]
    if column_key(column) in COLUMNS:
        fault = f"the column {quoted(column)} cannot group respondents;"
    else:
        fault = f"the valuations lack the column {quoted(column)}; add it, or"
    text = f"{fault} use one of: {', '.join(columns)}"
    raise InputError(error("missing-column", text, place=Place(option=option)))


def _refusal(code: str, text: str) -> InputError:
    return InputError(error(code, text, place=Place(option="population")))


class Raking:
    """Respondents who are alike on every margin form a cell, and share one factor."""

    def __init__(self, rows: Valuations, margins: tuple[Margin, ...]) -> None:
        self.margins = margins
        self.respondents, self._person = factorize(rows.respondent)
        self._base = np.bincount(self._person, rows.weight) / np.bincount(self._person)
        self._unmatched: dict[str, list[str]] = {}
        self._categories = np.array([self._classify(rows, margin) for margin in margins])
        self._cells, cell = np.unique(self._categories, axis=1, return_inverse=True)
        self._cell = cell.ravel()
        self._members = csr_array((self._base, (np.arange(len(self._base)), self._cell)))
        self.factors = self.rake(np.ones((1, len(self._base))))[0]
        if np.isnan(self.factors).any():
            raise _refusal(
                "margins-clash",
                "no weights meet all of the margins at once, because some categories "
                "always go together in this sample; merge categories, or drop a variable",
            )

    def rake(self, counts: Floats) -> Floats:
        """Each respondent's factor for each row of counts; a row of NaN where there is none."""
        start = np.asarray(counts @ self._members)
        factor = np.ones_like(start)
        layouts = [
            (cells[:, None] == np.arange(len(margin.shares)), _shares(margin), cells)
            for margin, cells in zip(self.margins, self._cells, strict=True)
        ]
        with np.errstate(all="ignore"):
            for _ in range(_MAX_ROUNDS):
                change = np.zeros(len(counts))
                for members, shares, cells in layouts:
                    totals = (start * factor) @ members
                    ratio = shares * totals.sum(axis=1, keepdims=True) / totals
                    factor *= np.where(cells == _BLANK, 1, ratio[:, cells])
                    change = np.maximum(change, np.abs(ratio - 1).max(axis=1))
                if not (change > _SETTLED).any():
                    break
        factor[~(change <= _SETTLED)] = np.nan
        return factor[:, self._cell]

    def apply(self, rows: Valuations) -> Valuations:
        return replace(rows, weight=rows.weight * self.factors[self._person])

    def notices(self) -> list[Notice]:
        found = [
            warning(
                "category-unmatched",
                f"{count:,} of the respondents fit no category of {margin}, so their weights are "
                f"not adjusted for it.{self._strays(margin)}",
            )
            for margin, categories in zip(self.margins, self._categories, strict=True)
            if (count := int((categories == _BLANK).sum()))
        ]
        if self.factors.max() > _HEAVY:
            text = (
                f"Weighting to the population counts some respondents {self.factors.max():.1f} "
                "times over, which makes the fit unsteady. Consider merging small categories."
            )
            found.append(warning("heavy-raking", text))
        return found

    def tables(self) -> tuple[Table, ...]:
        shares, sizes = [], []
        for margin, categories in zip(self.margins, self._categories, strict=True):
            known, population = categories != _BLANK, _shares(margin)
            people = np.bincount(categories[known])
            sample = np.bincount(categories[known], self._base[known]) / self._base[known].sum()
            name = " × ".join(margin.columns)
            factors = np.bincount(categories[known], self.factors[known]) / people
            shares += [
                (name, " × ".join(labels), *figures)
                for labels, *figures in zip(
                    margin.categories, people, sample, population, factors, strict=True
                )
            ]
            for place, column in enumerate(margin.columns):
                own = factorize(np.array([row[place] for row in margin.categories], object))[1]
                merge = np.eye(own.max() + 1)[own]
                sizes.append((column, effect_size(sample @ merge, population @ merge)))
            if len(margin.columns) > 1:
                sizes.append((name, effect_size(sample, population)))
        weights = self._base * self.factors
        how = "by raking to these margins" if len(self.margins) > 1 else "by cell"
        return (
            Table(
                title="Sample and population",
                columns=("variable", "category", "respondents", "sample", "population", "weight"),
                rows=tuple(shares),
                note=f"Weighted {how}, the {len(weights):,} respondents tell about as much as "
                f"{effective_sample_size(weights):,.0f} unweighted ones would.",
            ),
            Table(
                title="How far the sample is from the population",
                columns=("variable", "effect size"),
                rows=tuple(sizes),
                note="Before weighting. An effect size of 0.1 is small, 0.3 medium and 0.5 large.",
            ),
        )

    def _strays(self, margin: Margin) -> str:
        answers = [answer for column in margin.columns for answer in self._unmatched[column]]
        more = " and more" * (len(answers) > _MAX_QUOTED)
        return f" Answers that fit none: {', '.join(answers[:_MAX_QUOTED])}{more}." * bool(answers)

    def _classify(self, rows: Valuations, margin: Margin) -> Places:
        answers = []
        for place, column in enumerate(margin.columns):
            labels = sorted({labels[place] for labels in margin.categories})
            texts, text = factorize(background(rows, column, "population"))
            matched = np.array([match_category(answer, labels, column) for answer in texts])[text]
            strays = sorted({texts[i].strip() for i in np.unique(text[matched == _BLANK])})
            self._unmatched[column] = [quoted(stray) if stray else "a blank" for stray in strays]
            own = np.full(len(self.respondents), _BLANK)
            np.maximum.at(own, self._person, matched)
            if (mixed := (matched != _BLANK) & (matched != own[self._person])).any():
                raise _refusal(
                    "category-varies",
                    f"respondent {rows.respondent[mixed][0]} has more than one "
                    f"{column}; give each respondent the same on every row",
                )
            answers.append([None if n == _BLANK else labels[n] for n in own])
        places = {labels: place for place, labels in enumerate(margin.categories)}
        people = list(zip(*answers, strict=True))
        name = " × ".join(margin.columns)
        if unknown := sorted({p for p in people if None not in p and p not in places}):
            raise _refusal(
                "share-missing",
                f"there is no share for {name} '{' × '.join(unknown[0])}', which some "
                "respondents have; add it, or merge it with another category",
            )
        if empty := sorted(set(places) - set(people)):
            listed = ", ".join(f"'{' × '.join(labels)}'" for labels in empty)
            raise _refusal(
                "category-empty",
                f"no fitted respondent has {name} {listed}, so nobody can stand for "
                "that share; spell it as the valuations do, or merge it with another category."
                + self._strays(margin),
            )
        return np.array([places.get(labels, _BLANK) for labels in people], dtype=np.intp)


class Reraked(Problem):
    """A problem whose every resample is weighted to the population afresh."""

    def __init__(self, problem: Problem, raking: Raking) -> None:
        self._problem, self._raking, self.respondents = problem, raking, problem.respondents
        place = {name: i for i, name in enumerate(raking.respondents)}
        self._order = np.array([place[name] for name in problem.respondents])

    def solve(self, counts: Floats) -> Estimate:
        return self._problem.solve(self._adjusted(counts[None])[0])

    def replicate(self, counts: Floats, names: list[str]) -> Floats:
        adjusted = self._adjusted(counts)
        draws = np.full((len(counts), len(names)), np.nan)
        if (raked := np.isfinite(adjusted).all(axis=1)).any():
            draws[raked] = self._problem.replicate(adjusted[raked], names)
        return draws

    def _adjusted(self, counts: Floats) -> Floats:
        everyone = np.ones((len(counts), len(self._raking.respondents)))
        everyone[:, self._order] = counts
        change = self._raking.rake(everyone) / self._raking.factors
        return np.asarray(counts * change[:, self._order])


def _shares(margin: Margin) -> Floats:
    return np.array([share / sum(margin.shares) for share in margin.shares])


def match_category(answer: str, labels: list[str], column: str) -> int:
    """The label that an answer repeats, or the band (18-24, 65+) that holds its number."""
    found = [place for place, label in enumerate(labels) if folded(label) == folded(answer)]
    if not found and re.fullmatch(_NUMBER, answer.strip()):
        found = [place for place, label in enumerate(labels) if _holds(label, float(answer))]
    if len(found) > 1:
        raise _refusal(
            "categories-overlap",
            f"{column} {quoted(answer)} fits both {quoted(labels[found[0]])} and "
            f"{quoted(labels[found[1]])}; give categories that do not overlap",
        )
    return found[0] if found else _BLANK


def _holds(label: str, number: float) -> bool:
    if band := _BAND.fullmatch(label):
        whole = number if "." in label else int(number)  # someone of 24.5 is still 24
        return float(band[1]) <= whole <= float(band[2])
    if band := _OPEN_BAND.fullmatch(label):
        return number >= float(band[1] or band[2])
    return bool(re.fullmatch(_NUMBER, label)) and float(label) == number
