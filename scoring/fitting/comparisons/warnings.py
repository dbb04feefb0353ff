"""The warnings of the further fits that a comparison makes."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from elicitation.notices import Notice


def pooled_warnings(
    by_fit: Mapping[str, Iterable[Notice]], said: Collection[Notice], *, kind: str, opening: str
) -> list[Notice]:
    """Each warning once, naming the fits that gave it, unless the main fit has `said` it.

    Its code starts with `kind`, so that no program takes it for a warning of the main fit.
    """
    found: dict[str, tuple[Notice, list[str]]] = {}
    for name, notices in by_fit.items():
        for notice in notices:
            if notice.severity == "warning" and notice not in said:
                found.setdefault(notice.text, (notice, []))[1].append(name)
    return [
        replace(notice, code=f"{kind}-{notice.code}", text=f"{opening} {', '.join(names)}: {text}")
        for text, (notice, names) in found.items()
    ]
