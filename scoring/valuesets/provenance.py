"""What every score and download says about the value set behind it."""

import json

from pydantic import JsonValue

from scoring.valuesets.valueset import ValueSet

SIMULATED = "Fitted to SIMULATED data: for practice only, never for real decisions."
_SCALES = {
    "life-death": "Full health is 1 and dead is 0.",
    "best-worst": "The best state is 1 and the worst is 0. Dead is not on this scale, so these "
    "scores do not make QALYs.",
    "latent": "The scale comes from choices alone. Dead is not on it, so these scores do not make "
    "QALYs.",
}


def label(value_set: ValueSet, mapping: str | None = None) -> str:
    """The name, with the fit or its data's fingerprint, and a mark if the data were simulated."""
    source, marks = value_set.source, []
    if "fit" in source:
        marks.append(f"fit {_plain(source['fit'])}")
    elif "fingerprint" in source:
        marks.append(f"data {_plain(source['fingerprint'])[:8]}")
    if mapping:
        marks.append(mapping)
    if value_set.simulated:
        marks.append("simulated")
    return f"{value_set.name} ({'; '.join(marks)})" if marks else value_set.name


def facts(value_set: ValueSet) -> list[tuple[str, str]]:
    """Headings and texts that say where the value set came from and what its numbers mean."""
    rows = [("Value set", label(value_set))]
    if value_set.simulated:
        rows.append(("Warning", SIMULATED))
    for key, value in value_set.source.items():
        if value not in (None, "", [], {}):
            rows.append((key.replace("_", " ").capitalize(), _plain(value)))
    rows.append(("Scale", _SCALES[value_set.scale]))
    if value_set.instrument.items:
        rows.append(("Missing answers", _missing_rule(value_set.missing_per_dimension)))
    if value_set.instrument.notice:
        rows.append(("Notice", value_set.instrument.notice))
    return rows


def cautions(value_set: ValueSet, mapping: str | None = None) -> list[str]:
    """What anyone who is handed scores from this value set must be told."""
    found = [SIMULATED] if value_set.simulated else []
    if value_set.source.get("converged") is False:
        found.append("The fit behind this value set did not converge.")
    if value_set.scale != "life-death":
        found.append(_SCALES[value_set.scale])
    if about := value_set.source.get(f"mapping {mapping}"):
        found.append(_plain(about))
    return found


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
