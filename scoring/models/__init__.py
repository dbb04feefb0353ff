from scoring.models.fit import PENDING, Fit, FitStatus

__all__ = ["PENDING", "Fit", "FitStatus"]
