"""Studies with stored valuations, for the tests of fits."""

import csv
import io

import numpy as np
from django.db import connection
from django.urls import reverse
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from elicitation.models import Respondent
from elicitation.valuations import Valuation
from scoring.actions.fits import request_fit
from scoring.actions.running import run_fit
from scoring.estimators import FitOptions, needed_states
from tests.stored import insert_valuations

# The mean position of each kind of needed state between its anchors.
MEANS = {"level": 0.6, "weight": 0.6, "worst": -0.2}


def store(study, rows, dataset=None):
    """Keep `Valuation` rows as an import would."""
    rows, dataset = list(rows), dataset or study.dataset
    codes = dict.fromkeys(row.respondent for row in rows)
    people = Respondent.objects.bulk_create(
        Respondent(study=study, dataset=dataset, code=code, version=study.version) for code in codes
    )
    by_code = dict(zip(codes, people, strict=True))
    copied = ("method", "state", "value", "upper", "lower", "other", "weight", "repeat")
    insert_valuations(
        {
            "respondent_id": by_code[row.respondent].pk,
            "raw": row.value if row.raw is None else row.raw,
            "extras": dict(row.extras),
            **{name: getattr(row, name) for name in copied},
        }
        for row in rows
    )
    if len(rows) > 1000:  # Without statistics, PostgreSQL plans its queries for empty tables.
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE elicitation_storedvaluation, elicitation_respondent")


def corner_rows(instrument, people=24, prefix="P"):
    """Everyone values every state that the multiplicative model needs."""
    noise = np.random.default_rng(people)
    return [
        Valuation(
            respondent=f"{prefix}{person:02}",
            method="rating" if need.parameter.startswith("level") else "tto",
            state=need.state,
            value=MEANS[need.parameter.split(":")[0]] - place / 100 + noise.normal(0, 0.1),
            upper=need.upper,
            lower=need.lower,
            extras={"sex": ("Female", "Male")[person % 2], "age": str(20 + person)},
        )
        for person in range(people)
        for place, need in enumerate(needed_states(instrument))
    ]


def fill(study, dataset=None, **more):
    store(study, corner_rows(study.protocol.instrument, **more), dataset)


def fitted(study, dataset=None, **options):
    chosen = FitOptions(**{"model": "multiplicative"} | options)
    fit = request_fit(study=study, user=None, dataset=dataset, options=chosen)
    run_fit(fit=fit)
    return fit


def work():
    """Run the waiting tasks as a worker does, on the test's own connection."""
    worker = Worker(
        queue_names=["*"],
        excluded_queue_names=[],
        backend_name="default",
        worker_id="test",
        batch=True,
        interval=0,
        startup_delay=False,
        max_tasks=None,
    )
    for task in DBTaskResult.objects.filter(status="READY"):
        task.claim("test")
        worker.run_task(task)


def address(study, page=""):
    return reverse("fits", args=[study.pk]) + page


def downloaded_weights(content):
    rows = csv.DictReader(io.StringIO(content.decode()))
    return {row["parameter"]: float(row["estimate"]) for row in rows}
