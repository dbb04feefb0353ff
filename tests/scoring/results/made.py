"""Results to describe, made without a database."""

from functools import cache

from elicitation.instruments import Instrument
from scoring.results.sample import Fieldwork, describe_sample
from tests.scoring.estimators.linear_study import ABC, row, run, study

ROWS = study(60, sd=0.1, choices=10)
VIGNETTES = Instrument(vignettes={"stable": "Stable.", "relapse": "Relapse.", "acute": "Acute."})
MEANS = {"stable": 0.6, "relapse": 0.2, "acute": 0.4}
VIGNETTE_ROWS = [
    row(n, name, mean + (n - 12) / 100, upper="full")
    for n in range(25)
    for name, mean in MEANS.items()
]


@cache
def result_of(model, **options):
    if model == "means":
        return run(VIGNETTE_ROWS, model, VIGNETTES, **options)
    return run(ROWS, model, **options)


def sample_of(rows=ROWS, instrument=ABC, **fieldwork):
    return describe_sample(instrument, rows, Fieldwork(**fieldwork), ["sex", "age"])
