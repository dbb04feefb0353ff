"""Respondents' own health, scored by each model and set beside their own rating of it.

This is the check of validity in Table 3 of Sintonen (1995). It needs only the two columns that an
own-health section adds to the valuations, which a file may also have.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from elicitation.instruments import Instrument
from elicitation.methods.base.reading import TOP_OF_SCALE
from elicitation.methods.own_health.section import OWN_HEALTH, OWN_HEALTH_RATING
from elicitation.notices import InputError, Notice, quoted, remark
from elicitation.tables import column_key, is_missing
from elicitation.tables.cells import read_number
from elicitation.valuations import Valuations
from scoring.estimators.problem import Estimate
from scoring.estimators.tables import Cell, Table
from scoring.fitting.comparisons.statistics import pearson, spearman
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Floats

_RATING = "own rating"
_MIN_RESPONDENTS = 3
_SCALE_WORDS = {
    "life-death": "",
    "best-worst": " (0 is the all-worst state)",
    "latent": " (latent)",
}


def own_health_tables(
    instrument: Instrument, rows: Valuations, fits: Mapping[str, Estimate]
) -> tuple[tuple[Table, ...], list[Notice]]:
    """`fits` are the models by their labels. With no own health in `rows`, there are no tables."""
    notices: list[Notice] = []
    states = _by_respondent(rows, OWN_HEALTH, lambda text: _state(instrument, text), notices)
    if len(states) < _MIN_RESPONDENTS:
        return (), notices
    ratings = _by_respondent(rows, OWN_HEALTH_RATING, _rating, notices)
    scores = {}
    for label, fit in fits.items():
        value_set = ValueSet(
            name=label, instrument=instrument, formula=fit.formula, scale=fit.scale
        )
        scores[label] = value_set.utilities(list(states.values()))
    scores = {name: s for name, s in scores.items() if np.isfinite(s).sum() >= _MIN_RESPONDENTS}
    if not scores:
        return (), notices
    rated = np.array([float(ratings.get(person, "nan")) for person in states]) / TOP_OF_SCALE
    summary = [
        _summary(label + _SCALE_WORDS[fits[label].scale], score, rated, fits[label].scale)
        for label, score in scores.items()
    ]
    note = (
        "Each respondent's description of their own health, scored by the model. Every respondent "
        "counts once, whatever their sampling weight."
    )
    if np.isfinite(rated).any():
        summary.append((*_summary(_RATING, rated, rated, "best-worst")[:-2], None, None))
        note += (
            f" Their own rating is divided by {TOP_OF_SCALE}. Its 0 is the worst imaginable health "
            "and not dead, so the correlations with it say more than the means do."
        )
    tables = [
        Table(
            title="Respondents' own health",
            columns=(
                *("scored by", "respondents", "mean", "sd", "lowest", "highest"),
                *("share below 0.5", "share below 0", "r with rating", "rank r with rating"),
            ),
            rows=tuple(summary),
            note=note,
        )
    ]
    if len(scores) > 1:
        tables.append(_correlations(scores | ({_RATING: rated} if ratings else {})))
    return tuple(tables), notices


def _state(instrument: Instrument, text: str) -> str | None:
    state = instrument.state(text)
    return state if instrument.levels(state) else None


def _rating(text: str) -> str | None:
    number = read_number(text)
    return repr(number) if number is not None and 0 <= number <= TOP_OF_SCALE else None


def _by_respondent(
    rows: Valuations, name: str, read: Callable[[str], str | None], notices: list[Notice]
) -> dict[str, str]:
    """The answer of each respondent who has exactly one, and one that can be read."""
    heading = next((each for each in rows.extras if column_key(each) == name), None)
    if heading is None:
        return {}
    typed: dict[str, list[str]] = {}
    pairs = zip(rows.respondent.tolist(), rows.extras[heading].tolist(), strict=True)
    for person, text in dict.fromkeys(pairs):
        if not is_missing(text):
            typed.setdefault(person, []).append(text)
    meanings: dict[str, str | None] = {}
    for text in {text for texts in typed.values() for text in texts}:
        with suppress(InputError):
            meanings[text] = read(text)
    found = {}
    for person, texts in typed.items():
        first, *others = set(map(meanings.get, texts))
        if first is not None and not others:
            found[person] = first
    if unread := [person for person in typed if person not in found]:
        wanted = "state of the instrument" if name == OWN_HEALTH else "rating from 0 to 100"
        text = (
            f"For {len(unread):,} of the respondents, such as {quoted(unread[0])}, the column "
            f"{quoted(heading)} does not hold one {wanted}. The table of own health does without "
            "those answers."
        )
        notices.append(remark("own-health-unread", text))
    return found


def _summary(label: str, scores: Floats, rated: Floats, scale: str) -> tuple[Cell, ...]:
    known = scores[np.isfinite(scores)]
    spread = known.std(ddof=1) if len(known) > 1 else None
    low = None if scale == "latent" else (known < 0.5).mean()
    below_dead = (known < 0).mean() if scale == "life-death" else None
    agreement = (_paired(statistic, scores, rated) for statistic in (pearson, spearman))
    figures = (known.mean(), spread, known.min(), known.max(), low, below_dead, *agreement)
    return (label, len(known), *figures)


def _paired(statistic: Callable[[Floats, Floats], float], x: Floats, y: Floats) -> float:
    both = np.isfinite(x + y)
    return statistic(x[both], y[both]) if both.sum() >= _MIN_RESPONDENTS else np.nan


def _correlations(scores: Mapping[str, Floats]) -> Table:
    rows: Sequence[tuple[Cell, ...]] = [
        (label, *(_paired(pearson, score, other) for other in scores.values()))
        for label, score in scores.items()
    ]
    return Table(
        title="Correlations of the scores of own health",
        columns=("scored by", *scores),
        rows=tuple(rows),
        note="Pearson's r, over the respondents who have both scores.",
    )
