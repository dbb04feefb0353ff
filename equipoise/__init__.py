"""The site: settings, URLs, the command entry, the embedded database and its upkeep.

It also carries the Python API, with `score`, `qalys` and the rest, which loads on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from elicitation import __version__ as __version__

if TYPE_CHECKING:
    from elicitation.notices import InputError
    from scoring.api import EquipoiseWarning, covariance, draws, load_value_set, qalys, score
    from scoring.python_designs import design
    from scoring.python_fits import compare, fit

__all__ = [
    "EquipoiseWarning",
    "InputError",
    "compare",
    "covariance",
    "design",
    "draws",
    "fit",
    "load_value_set",
    "qalys",
    "score",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'equipoise' has no attribute '{name}'")
    # Scoring does without the estimators, which take a while to load.
    homes = {"compare": "python_fits", "design": "python_designs", "fit": "python_fits"}
    return getattr(import_module(f"scoring.{homes.get(name, 'api')}"), name)
