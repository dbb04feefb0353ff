"""Combining two people's edits of one protocol, by a three-way merge of its fields."""

import json
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from elicitation.protocols.protocol import Protocol

_ABSENT = object()


def combine(start: Protocol, first: Protocol, second: Protocol) -> Protocol | None:
    """The changes that each made to `start`. Where both changed one field, `first` prevails.

    The edits therefore clash if swapping them changes the result. None means that together they
    make no valid protocol, as when one removes a section that the other now refers to.
    """
    fields = _merge("", *(each.model_dump(mode="json") for each in (start, first, second)))
    try:
        return Protocol.model_validate_json(json.dumps(fields))
    except ValidationError:
        return None


def _merge(key: str, start: Any, first: Any, second: Any) -> Any:
    if first == start:
        return second
    if second in (start, first):
        return first
    three = (start, first, second)
    if isinstance(first, dict) and isinstance(second, dict):
        return _merge_tables(start if isinstance(start, dict) else {}, first, second)
    if all(map(_has_named_entries, three)):
        tables = ({entry["name"]: entry for entry in each} for each in three)
        return list(_merge_tables(*tables).values())
    if key == "levels" and all(isinstance(e, list) and len(e) == len(first) for e in three):
        return [_merge("", *texts) for texts in zip(*three, strict=True)]
    return first


def _has_named_entries(value: object) -> bool:
    """Sections, items and questions are told apart by their names."""
    return isinstance(value, list) and all(isinstance(e, dict) and "name" in e for e in value)


def _merge_tables(
    start: dict[str, Any], first: dict[str, Any], second: dict[str, Any]
) -> dict[str, Any]:
    merged = {
        key: _merge(key, *(each.get(key, _ABSENT) for each in (start, first, second)))
        for key in _order(list(start), list(first), list(second))
    }
    return {key: value for key, value in merged.items() if value is not _ABSENT}


def _order(start: Sequence[str], first: Sequence[str], second: Sequence[str]) -> list[str]:
    """The order of whoever moved something. The other's additions follow their neighbours."""
    moved = [key for key in first if key in start] != [key for key in start if key in first]
    order, other = (list(first), second) if moved else (list(second), first)
    for place, key in enumerate(other):
        if key not in order:
            order.insert(order.index(other[place - 1]) + 1 if place else 0, key)
    return order
