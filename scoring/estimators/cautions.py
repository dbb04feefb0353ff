"""Notices about valuations that several models take in the same way."""

from collections.abc import Iterable, Sequence

from elicitation.instruments import BEST_IMAGINABLE
from elicitation.notices import Cure, Notice, remark, warning
from elicitation.valuations import Method, Valuations
from scoring.estimators.problem import NotIdentified, need

TRADE_OFFS: dict[Method, str] = {"tto": "trade-offs", "sg": "gambles"}
_EXAMPLES = 3


def some(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _EXAMPLES} more" * (len(names) > _EXAMPLES)
    return ", ".join(names[:_EXAMPLES]) + more


def require_method(rows: Valuations, method: Method | None) -> None:
    if method and not (rows.method == method).any():
        cure = Cure("method", lead="To fit the other valuations", remove=True)
        raise NotIdentified([need("method-absent", f"valuations by {method}", cure)])


def methods_pooled(enough_alone: Iterable[Method]) -> Notice:
    """`enough_alone` are the methods with which the model could still be fitted."""
    text = (
        "Time trade-off and standard-gamble values are pooled, though the two methods usually "
        "differ."
    )
    cures = (Cure("method", one, f"To fit the {TRADE_OFFS[one]} alone") for one in enough_alone)
    return warning("methods-pooled", text, *cures)


def censored_as_exact(rows: Valuations, *cures: Cure) -> list[Notice]:
    """For a model that has no censoring."""
    count = int((rows.numbers("censored") == 1).sum())
    text = (
        f"{count:,} of the values are marked as censored, since the respondent would have gone "
        "beyond the end of the scale. This model counts them as exact."
    )
    return [remark("censored-as-exact", text, *cures)] if count else []


def best_imaginable_as_full(rows: Valuations) -> list[Notice]:
    count = int((rows.upper == BEST_IMAGINABLE).sum())
    text = (
        f"{count:,} of the valuations have the best imaginable health as their upper anchor, "
        "which was taken to be full health."
    )
    return [remark("best-imaginable-as-full", text)] if count else []
