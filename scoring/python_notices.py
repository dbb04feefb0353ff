"""How notices reach someone who calls Equipoise from Python."""

import inspect
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from numpy.typing import NDArray

from elicitation.notices import InputError, Notice, Python

_MAX_REMARKS_REMEMBERED = 1000


class EquipoiseWarning(UserWarning):
    """A result may be wrong. `notice` has the warning's code, its place and its cures."""

    def __init__(self, message: str, notice: Notice | None = None) -> None:
        super().__init__(message)
        self.notice = notice


class Result(dict[str, NDArray[Any]]):
    """One array a column. `notices` has every warning and remark that goes with them.

    `tables` has any further tables by name, each in the same form.
    """

    def __init__(
        self,
        columns: Mapping[str, NDArray[Any]],
        notices: Iterable[Notice] = (),
        tables: Mapping[str, dict[str, NDArray[Any]]] | None = None,
    ) -> None:
        super().__init__(columns)
        self.notices, self.tables = tuple(notices), dict(tables or {})


@contextmanager
def called_as(function: Callable[..., object], *more: str) -> Iterator[list[Notice]]:
    """Word the block's error, and the notices that it adds to the list, for this function.

    A cure is offered only if it is one of the function's arguments, or of `more`. A warning is
    issued as an `EquipoiseWarning`. A remark needs no action, so it must not stop a program that
    turns warnings into errors, and goes to the logger called equipoise.
    """
    front_end = Python({*inspect.signature(function).parameters, *more})
    notices: list[Notice] = []
    try:
        yield notices
    except InputError as problem:
        problem.worded_for(front_end)
        raise
    finally:
        for notice in notices:
            if notice.severity == "remark":
                _log_once(front_end.word(notice))
            else:
                # The user's line lies beyond this one, contextlib's and the function's.
                warnings.warn(EquipoiseWarning(front_end.word(notice), notice), stacklevel=4)


@lru_cache(_MAX_REMARKS_REMEMBERED)
def _log_once(text: str) -> None:
    """Python shows no lower level unless logging is set up, and a loop must not fill the screen."""
    logging.getLogger("equipoise").warning("Note: %s", text)
