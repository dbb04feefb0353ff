"""The site: settings, URLs, the command entry, the embedded database and its upkeep.

It also carries the Python API, with `score`, `qalys` and the rest, which loads on first use.
"""

from typing import TYPE_CHECKING

from elicitation import __version__ as __version__

if TYPE_CHECKING:
    from elicitation.notices import InputError
    from scoring.api import EquipoiseWarning, covariance, draws, load_value_set, qalys, score

__all__ = [
    "EquipoiseWarning",
    "InputError",
    "covariance",
    "draws",
    "load_value_set",
    "qalys",
    "score",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'equipoise' has no attribute '{name}'")
    from scoring import api

    return getattr(api, name)
