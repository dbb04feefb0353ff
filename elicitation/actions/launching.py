"""The rule that no version of a protocol goes live unless it passes the launch checks."""

from typing import cast

from elicitation.notices import InputError, Notice, error
from elicitation.protocols import Protocol
from elicitation.signals import checking_launch

_NOT_PUBLISHED = (
    "Nothing was published, because new respondents would meet these problems. Mend them in a "
    "draft, and then publish it."
)


def launch_problems(protocol: Protocol, live: Protocol | None = None) -> list[Notice]:
    """What the checks find wrong, leaving out what is as bad in the version that is `live`."""
    replies = checking_launch.send(Protocol, protocol=protocol, live=live)
    if not replies:
        raise RuntimeError("No app has connected the launch checks to their signal.")
    return [notice for _, found in replies for notice in cast(list[Notice], found)]


def require_launchable(protocol: Protocol, refusal: str) -> None:
    """`refusal` says what was not done."""
    if problems := launch_problems(protocol):
        cure = "Mend this under Design, where Check and launch lists it all."
        raise InputError(*problems, error("launch-refused", f"{refusal} {cure}"))


def require_no_new_problems(live: Protocol, revised: Protocol) -> None:
    """A study that is live with problems can be mended step by step, so long as none grows."""
    if problems := launch_problems(revised, live):
        raise InputError(*problems, error("launch-refused", _NOT_PUBLISHED))
