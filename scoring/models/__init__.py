from scoring.models.fit import PENDING, Fit, FitStatus
from scoring.models.sample_size import SampleSizeRun
from scoring.models.valueset import OwnValueSet

__all__ = ["PENDING", "Fit", "FitStatus", "OwnValueSet", "SampleSizeRun"]
