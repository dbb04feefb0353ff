"""The error that a user can cause and cure."""

from pydantic import ValidationError

MOST_PROBLEMS_LISTED = 8


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure, and is shown as it is."""


def explain(error: ValidationError, source: str) -> InputError:
    """Restate a schema error with one line a problem, counting list entries from 1."""
    lines = []
    for problem in error.errors()[:MOST_PROBLEMS_LISTED]:
        place = " > ".join(
            f"no. {part + 1}" if isinstance(part, int) else part for part in problem["loc"]
        )
        cause = {
            "missing": "this is required; add it",
            "extra_forbidden": "this name is not known; check its spelling or remove it",
        }.get(problem["type"], problem["msg"].removeprefix("Value error, "))
        lines.append(f"{source}: {place}: {cause}" if place else f"{source}: {cause}")
    if (more := error.error_count() - len(lines)) > 0:
        lines.append(f"{source}: and {more} more problems")
    return InputError("\n".join(lines))
