"""What every score and download says about the value set behind it."""

import json
from contextlib import suppress
from dataclasses import replace

from pydantic import JsonValue, ValidationError

from elicitation.notices import Notice, Page, load_notices, warning
from scoring.valuesets.draws import uncertainty_sentence
from scoring.valuesets.review import review
from scoring.valuesets.valueset import Scale, ValueSet

SIMULATED = "Fitted to SIMULATED data: for practice only, never for real decisions."
SIMULATED_MARK = "simulated"
LATENT_MARK = "latent scale, not utilities"
#: The keys of `source` that name the table from which a user's own value set was read.
WEIGHTS_TABLE, LOOK_UP_TABLE = "weights_table", "look_up_table"

WORSE_SCORES_HIGHER = "worse-state-scores-higher"
_ABOUT_ORDER = ("worse-level-scores-higher", "increments-for-totals")
_SCALES: dict[Scale, str] = {
    "life-death": "Full health is 1 and dead is 0.",
    "best-worst": "The best state is 1 and the worst is 0. Dead is not on this scale, so these "
    "scores do not make QALYs.",
    "latent": "The scale is latent: it comes from choices alone, and its unit is arbitrary. These "
    "scores are not utilities, even in a column of that name. Dead is not on the scale, so they "
    "do not make QALYs.",
}
_SCORE_NAMES: dict[Scale, str] = {
    "life-death": "utility",
    "best-worst": "score",
    "latent": "latent score",
}


def score_name(value_set: ValueSet) -> str:
    """What to call a state's score in a heading or on an axis."""
    return _SCORE_NAMES[value_set.scale]


def label(value_set: ValueSet, mapping: str | None = None) -> str:
    """The name, with the fit or its data's fingerprint, and marks for simulated and latent sets."""
    source, marks = value_set.source, []
    if "fit" in source:
        marks.append(f"fit {_plain(source['fit'])}")
    elif "fingerprint" in source:
        marks.append(f"data {_plain(source['fingerprint'])[:8]}")
    if mapping:
        marks.append(mapping)
    if value_set.simulated:
        marks.append(SIMULATED_MARK)
    if value_set.scale == "latent":
        marks.append(LATENT_MARK)
    return f"{value_set.name} ({'; '.join(marks)})" if marks else value_set.name


def facts(value_set: ValueSet) -> list[tuple[str, str]]:
    """Headings and texts that say where the value set came from and what its numbers mean."""
    rows = [("Value set", label(value_set))]
    for key, value in value_set.source.items():
        if key not in ("notices", "warnings") and value not in (None, "", [], {}):
            rows.append((key.replace("_", " ").capitalize(), _plain(value)))
    rows.append(("Scale", _SCALES[value_set.scale]))
    rows.append(("Uncertainty", uncertainty_sentence(value_set)))
    if value_set.instrument.items:
        rows.append(("Missing answers", _missing_rule(value_set.missing_per_dimension)))
    others = [
        f"The answer {code} to {item.name} is scored as level {level}."
        for item in value_set.instrument.items
        for code, level in item.other_codes.items()
    ]
    if others:
        rows.append(("Other answers", " ".join(others)))
    if value_set.instrument.notice:
        rows.append(("Notice", value_set.instrument.notice))
    return rows


def download_heading(value_set: ValueSet) -> list[tuple[str, str]]:
    """What a download says first: the value set's label, its warnings, then facts and remarks."""
    notices = (*scale_notices(value_set), *review(value_set), *stored_notices(value_set))
    name, *others = facts(value_set)
    warnings = [("Warning", Page().word(n)) for n in notices if n.severity == "warning"]
    remarks = [("Note", Page().word(n)) for n in notices if n.severity == "remark"]
    return [name, *warnings, *others, *remarks]


def value_set_notices(value_set: ValueSet, mapping: str | None = None) -> tuple[Notice, ...]:
    """What anyone who is handed scores from this value set must be told.

    A fit's remarks on its valuations are left to its report and the downloads.
    """
    from_table = bool(value_set.source.keys() & {WEIGHTS_TABLE, LOOK_UP_TABLE})
    stored = stored_notices(value_set)
    # A fit has reported its own order, and there is no typing or source to check it against.
    reported = any(notice.code == WORSE_SCORES_HIGHER for notice in stored)
    return (
        *(n for n in review(value_set) if not (reported and n.code in _ABOUT_ORDER)),
        *scale_notices(value_set),
        *(n for n in stored if from_table or n.severity == "warning"),
        *mapping_notices(value_set, mapping),
    )


def scale_notices(value_set: ValueSet) -> tuple[Notice, ...]:
    """The warnings that these scores are not real utilities."""
    found = [warning("simulated", SIMULATED)] if value_set.simulated else []
    if value_set.source.get("converged") is False:
        found.append(warning("not-converged", "The fit behind this value set did not converge."))
    if value_set.scale != "life-death":
        found.append(warning(f"{value_set.scale}-scale", _SCALES[value_set.scale]))
    return tuple(found)


def mapping_notices(value_set: ValueSet, mapping: str | None) -> tuple[Notice, ...]:
    about = value_set.source.get(f"mapping {mapping}")
    return (warning("mapping", _plain(about)),) if about else ()


def stored_notices(value_set: ValueSet) -> tuple[Notice, ...]:
    """What was said when the set was fitted or read, but for what `scale_notices` says again.

    The cures are dropped, since they are options of the command that made the value set.
    """
    source = value_set.source
    sentences = source.get("warnings") or []
    texts = list(map(_plain, sentences if isinstance(sentences, list) else [sentences]))
    stored = load_notices(None, texts)
    with suppress(ValidationError):  # Anyone may write anything in `source`.
        stored = load_notices(source.get("notices"), texts)
    said = {notice.code for notice in scale_notices(value_set)}
    opening = "In the fit behind this value set: " if "fingerprint" in source else ""
    return tuple(
        replace(n, text=opening + n.text, place=replace(n.place, option=""), cures=())
        for n in stored
        if n.code not in said and n.severity != "error"
    )


def cautions(value_set: ValueSet, mapping: str | None = None) -> list[str]:
    """The warnings about the scale and the mapping, as sentences."""
    return [n.text for n in (*scale_notices(value_set), *mapping_notices(value_set, mapping))]


def _missing_rule(allowed: int) -> str:
    if not allowed:
        return "A row with a missing answer gets no score."
    return (
        f"Up to {allowed} missing in a dimension: the mean level of its other items stands in, "
        "with halves rounded up. With more, the row gets no score."
    )


def _plain(value: JsonValue) -> str:
    if isinstance(value, list):
        return " ".join(map(_plain, value))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
