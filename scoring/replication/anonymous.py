"""A fit's rows without codes, names or free text, such that a refit gives the same numbers.

Fits sort respondents and clusters by name before they resample them. So the numbers that replace
the names keep their order, and have leading zeros.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from elicitation.notices import InputError
from elicitation.tables import is_missing
from elicitation.valuations import Valuations
from elicitation.valuations.table import Texts, factorize
from scoring.estimators import FitOptions
from scoring.estimators.options import Margin
from scoring.fitting.clusters import interviewer_column
from scoring.fitting.population import match_category
from scoring.replication.rows import heading


@dataclass(frozen=True)
class Anonymous:
    """`options` are those for refitting these rows. `groups` gives each subgroup's name in them."""

    rows: Valuations
    options: FitOptions
    groups: dict[str, str]
    renumbered: list[str]


def anonymous(rows: Valuations, options: FitOptions, free_text: Collection[str]) -> Anonymous:
    """`free_text` names the columns in which respondents typed their own words."""
    extras, by = dict(rows.extras), heading(rows, options.by)
    weighted_by = set()
    for margin in options.population:
        for place, name in enumerate(margin.columns):
            weighted_by.add(column := heading(rows, name))
            if column and column not in (by, heading(rows, options.cluster)):
                labels = sorted({labels[place] for labels in margin.categories})
                extras[column] = _in_categories(extras[column], labels)

    hidden = {interviewer_column(rows) or "", by if by in free_text else ""}
    if (cluster := heading(rows, options.cluster)) in free_text or cluster not in {
        by,
        *weighted_by,
    }:
        hidden.add(cluster)
    numbers = {name: _numbers(extras[name].tolist()) for name in sorted(hidden - {""})}
    kept = {by, *weighted_by} - {"", *numbers}
    renamed = numbers | {name: _readable(extras[name].tolist()) for name in kept}
    extras |= {name: _replaced(extras[name], new) for name, new in renamed.items()}
    codes = sorted(set(rows.respondent.tolist()))
    people = {code: f"R{n:0{len(str(len(codes)))}}" for n, code in enumerate(codes, start=1)}
    respondent = np.array([people[code] for code in rows.respondent.tolist()], dtype=object)

    margins = [_renamed(margin, rows, numbers) for margin in options.population]
    fields = options.model_dump(exclude_defaults=True, exclude={"exclude", "limits"})
    return Anonymous(
        replace(rows, respondent=respondent, extras=extras),
        FitOptions.model_validate(fields | {"population": margins}),
        renamed.get(by, {}),
        list(numbers),
    )


def _numbers(texts: Iterable[str]) -> dict[str, str]:
    names = sorted({text.strip() for text in texts} - {""})
    return {name: f"N{n:0{len(str(len(names)))}}" for n, name in enumerate(names, start=1)}


def _readable(texts: Iterable[str]) -> dict[str, str]:
    """An option such as N/A is a group in a study, but would be read from a file as a blank."""
    names = {text.strip() for text in texts} - {""}
    return {name: f"{name} (answer)" if is_missing(name) else name for name in names}


def _replaced(column: Texts, new: dict[str, str]) -> Texts:
    texts, places = factorize(column)
    return np.array([new.get(text.strip(), "") for text in texts], dtype=object)[places]


def _in_categories(column: Texts, labels: list[str]) -> Texts:
    """An age of 47 becomes its band. An answer that fits no category becomes blank."""
    found = {}
    for answer in set(column.tolist()):
        with suppress(InputError):  # Only somebody who was not fitted can fit two categories.
            if (place := match_category(answer, labels, "")) >= 0:
                found[answer.strip()] = labels[place]
    return _replaced(column, found)


def _renamed(margin: Margin, rows: Valuations, numbers: dict[str, dict[str, str]]) -> Margin:
    readable = _readable(label for labels in margin.categories for label in labels)
    new = [numbers.get(heading(rows, name), readable) for name in margin.columns]
    categories = tuple(
        tuple(names.get(label, label) for names, label in zip(new, labels, strict=True))
        for labels in margin.categories
    )
    return margin.model_copy(update={"categories": categories})
