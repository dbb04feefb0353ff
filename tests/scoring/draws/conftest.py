from functools import cache

import pytest

from scoring.estimators import FitOptions
from scoring.fitting import fit
from tests.scoring.estimators.lives import suited
from tests.scoring.valuesets.test_weights_file import PAIR, options_for, valuations


@cache
def fitted(model, **options):
    """A fit of one small study that has enough of every kind of valuation for every model."""
    rows = suited(model, PAIR, valuations())
    return fit(PAIR, rows, FitOptions(**options_for({"model": model} | options)))


@pytest.fixture
def ols():
    return fitted("ols", intercept=True, most="33").value_set


def with_misfit(value_set, sd):
    uncertainty = value_set.uncertainty.model_copy(update={"misfit": sd})
    return value_set.model_copy(update={"uncertainty": uncertainty})
