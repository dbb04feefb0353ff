"""The dashboard and a refit at 1,000 and 10,000 respondents of the starter protocol.

Targets: the dashboard under 1 s at both sizes, with the same queries, and no time growing faster
than the data. Times are the best of five.

Run: EQUIPOISE_DATA_DIR=$(mktemp -d) python benchmarks/dashboard.py
"""

import sys
import time
from uuid import uuid4

from studies import filled_study, site

SIZES = (1_000, 10_000)
MAX_SECONDS = 1
RUNS = 5


def measure(work) -> tuple[float, int]:
    """Seconds, and queries."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    runs = []
    for _ in range(RUNS):
        with CaptureQueriesContext(connection) as queries:
            start = time.perf_counter()
            work()
            runs.append((time.perf_counter() - start, len(queries)))
    return min(runs)


def jobs(study, owner) -> dict:
    from django.test import Client
    from django.urls import reverse

    from elicitation.sessions import BACKEND
    from scoring.actions.fits import request_fit
    from scoring.actions.running import run_fit
    from scoring.queries.study import protocol_options

    client = Client(SERVER_NAME="localhost")
    client.force_login(owner, backend=BACKEND)

    def page(route: str, *ids: int) -> None:
        assert client.get(reverse(route, args=[study.pk, *ids])).status_code == 200

    def refit(**changes: int) -> None:
        options = protocol_options(study, study.dataset).model_copy(update=changes)
        fit = request_fit(study=study, user=owner, options=options)
        run_fit(fit=fit)
        assert fit.is_done, fit.error

    first = study.respondents.earliest("pk").pk
    return {
        "dashboard": lambda: page("dashboard"),
        "list of respondents": lambda: page("respondents"),
        "one respondent": lambda: page("respondent", first),
        "refit, no bootstrap": lambda: refit(bootstrap=0),
        "refit, 1,000 bootstrap refits": refit,
    }


def main() -> list[str]:
    from elicitation.models import User

    owner = User.objects.create_user(f"benchmark-{uuid4().hex[:8]}")
    found: dict[str, list[tuple[float, int]]] = {}
    print(f"{'':30} respondents  seconds  queries")
    for size in SIZES:
        for name, work in jobs(filled_study(size, owner=owner), owner).items():
            found.setdefault(name, []).append(figures := measure(work))
            print("{:30} {:>11,} {:>8.2f} {:>8}".format(name, size, *figures), flush=True)

    missed = [
        f"The time of the {name} grows faster than the data."
        for name, (small, large) in found.items()
        if large[0] / small[0] > SIZES[1] / SIZES[0]
    ]
    small, large = found["dashboard"]
    if large[0] > MAX_SECONDS:
        missed.append(f"The dashboard takes over {MAX_SECONDS} s.")
    if large[1] > small[1]:
        missed.append("The dashboard's queries grow.")
    return missed


if __name__ == "__main__":
    with site():
        sys.exit("\n".join(main()) or None)
