from scoring.models.design import DesignProposal
from scoring.models.fit import PENDING, Fit, FitStatus
from scoring.models.fitted_rows import FitData, FittedRows
from scoring.models.goal import Goal
from scoring.models.passage import StoredPassage
from scoring.models.sample_size import RunKind, SampleSizeRun
from scoring.models.simulated_copy import SimulatedCopy
from scoring.models.valueset import OwnValueSet

__all__ = [
    "PENDING",
    "DesignProposal",
    "Fit",
    "FitData",
    "FitStatus",
    "FittedRows",
    "Goal",
    "OwnValueSet",
    "RunKind",
    "SampleSizeRun",
    "SimulatedCopy",
    "StoredPassage",
]
