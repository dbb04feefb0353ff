"""The pipeline around the models: it selects and weights rows, fits, resamples and diagnoses."""

from scoring.fitting.comparisons.six_models import compare_15d_models
from scoring.fitting.intervals import state_utilities
from scoring.fitting.pipeline import Progress, fit
from scoring.fitting.population_file import read_population
from scoring.fitting.preparation import supported_models
from scoring.fitting.result import FitResult, Weight
from scoring.fitting.selection import fingerprint

__all__ = [
    "FitResult",
    "Progress",
    "Weight",
    "compare_15d_models",
    "fingerprint",
    "fit",
    "read_population",
    "state_utilities",
    "supported_models",
]
