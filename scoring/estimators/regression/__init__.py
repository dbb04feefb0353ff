"""Models in which disutility is the sum of one loss an item (SF-6D, EQ-5D)."""

from scoring.estimators.regression.hybrid import HYBRID
from scoring.estimators.regression.least_squares import MEAN_OLS, OLS
from scoring.estimators.regression.logit import LOGIT
from scoring.estimators.regression.random_effects import RANDOM_EFFECTS
from scoring.estimators.regression.tobit import TOBIT

REGRESSIONS = (MEAN_OLS, OLS, RANDOM_EFFECTS, TOBIT, LOGIT, HYBRID)
