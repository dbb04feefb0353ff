"""The names under which each subgroup's value set is saved."""

import re
from pathlib import Path

from scoring.fitting import FitResult

_LONGEST_KEY = 30


def group_keys(result: FitResult) -> dict[str, str]:
    """For each group, a name that suits a file and an address, and that no other group has."""
    keys: dict[str, str] = {}
    for number, group in enumerate(result.groups, start=1):
        key = "-".join(re.findall(r"[a-z0-9]+", group.casefold()))[:_LONGEST_KEY] or str(number)
        while key in keys.values():
            key += f"-{number}"
        keys[group] = key
    return keys


def group_files(result: FitResult, whole: Path) -> dict[str, Path]:
    """Where each group's value set goes, beside that of the `whole` sample."""
    keys = group_keys(result).items()
    return {group: whole.with_stem(f"{whole.stem}-{key}") for group, key in keys}
