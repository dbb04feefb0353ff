"""The error that a user can cause and cure."""

from collections.abc import Iterator, Sequence

from pydantic import ValidationError

MOST_PROBLEMS_LISTED = 8
# Instead of the messages that speak of Python, by pydantic's type of error.
_CAUSES = {
    "missing": "this is required; add it",
    "extra_forbidden": "this name is not known; check its spelling or remove it",
    "union_tag_invalid": "'{tag}' is not a known {discriminator}; use one of {expected_tags}",
    "union_tag_not_found": "{discriminator} is required; add it",
    "literal_error": "this must be {expected}",
    "tuple_type": "this must be a list, in [square brackets]",
    "model_type": "this must be a table of names and values",
    "dict_type": "this must be a table of names and values",
}


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure, and is shown as it is."""


def explain(error: ValidationError, source: str, given: object = None) -> InputError:
    """Restate a schema error with one line a problem, counting list entries from 1.

    With what was `given` to the schema, an entry that has a name is called by it too.
    """
    lines = []
    for problem in error.errors()[:MOST_PROBLEMS_LISTED]:
        place = " > ".join(_place(problem["loc"], given))
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] in _CAUSES:
            cause = _CAUSES[problem["type"]].format_map(problem.get("ctx", {}))
        lines.append(f"{source}: {place}: {cause}" if place else f"{source}: {cause}")
    if (more := error.error_count() - len(lines)) > 0:
        lines.append(f"{source}: and {more} more problems")
    return InputError("\n".join(lines))


def _place(path: Sequence[int | str], given: object) -> Iterator[str]:
    for part in path:
        if isinstance(part, int):
            given = given[part] if isinstance(given, list) and part < len(given) else None
            name = given.get("name") if isinstance(given, dict) else None
            yield f"no. {part + 1}" + (f" ('{name}')" if isinstance(name, str) else "")
        elif not isinstance(given, dict):
            yield part
        elif part != given.get("kind"):  # pydantic puts an entry's kind into the path
            given = given.get(part)
            yield part
