"""The error that a user can cause and cure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Self

from pydantic import ValidationError

from elicitation.notices.front_ends import CommandLine, FrontEnd
from elicitation.notices.notice import Notice, Place, error

_MAX_PROBLEMS_LISTED = 8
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
    """Bad input. Its `notices` name the place, the cause and the cure.

    A plain sentence serves where there is no place in a file and no option that cures it. As a
    string, the error is worded for the command line.
    """

    def __init__(self, *problems: Notice | str) -> None:
        self.notices = tuple(
            error("bad-input", problem) if isinstance(problem, str) else problem
            for problem in problems
        )
        super().__init__(CommandLine().word_all(self.notices))

    def restate(self, change: Callable[[Notice], Notice]) -> Self:
        """Change each notice in place, which keeps the class of the error."""
        self.notices = tuple(map(change, self.notices))
        return self.worded_for(CommandLine())

    def worded_for(self, front_end: FrontEnd) -> Self:
        """Give the error, as a string, the words of this front end."""
        self.args = (front_end.word_all(self.notices),)
        return self


@contextmanager
def about_option(option: str) -> Iterator[None]:
    """Blame this option's value for any bad input in the block."""
    try:
        yield
    except InputError as problem:
        problem.restate(lambda notice: notice.at(replace(notice.place, option=option)))
        raise


@contextmanager
def without_cures(*options: str) -> Iterator[None]:
    """Drop these cures, or all, from an error about a file to which the options do not apply."""
    try:
        yield
    except InputError as problem:
        problem.restate(lambda notice: notice.without_cures(*options))
        raise


def explain(invalid: ValidationError, source: str, given: object = None) -> InputError:
    """Restate a schema error with one notice a problem, counting list entries from 1.

    With what was `given` to the schema, an entry that has a name is called by it too.
    """
    texts = []
    for problem in invalid.errors()[:_MAX_PROBLEMS_LISTED]:
        path = " > ".join(_place(problem["loc"], given))
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] in _CAUSES:
            cause = _CAUSES[problem["type"]].format_map(problem.get("ctx", {}))
        texts.append(f"{path}: {cause}" if path else cause)
    if (more := invalid.error_count() - len(texts)) > 0:
        texts.append(f"and {more} more problems")
    return InputError(*(error("schema", text, place=Place(source)) for text in texts))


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
