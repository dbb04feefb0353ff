"""The Fieldwork pages and a refit at 1,000 and 10,000 respondents of the starter protocol.

Targets: the dashboard and the list in 0.4 s and one respondent's page in 0.1 s, with the same
queries at both sizes, and no time growing faster than the data. Times are the best of five.

Run: EQUIPOISE_DATA_DIR=FOLDER python benchmarks/dashboard.py
The studies stay in that folder, so a later run, or one of export.py, need not make them again.
"""

import sys
import time

from studies import kept_study, site

SIZES = (1_000, 10_000)
MAX_SECONDS = {
    "dashboard": 0.4,
    "dashboard, 100 have answered": 0.4,
    "list of respondents": 0.4,
    "one respondent": 0.1,
}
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

    from elicitation.models import StoredSummary
    from elicitation.sessions import BACKEND
    from scoring.actions.fits import request_fit
    from scoring.actions.running import run_fit
    from scoring.queries.study import protocol_options

    client = Client(SERVER_NAME="localhost")
    client.force_login(owner, backend=BACKEND)

    def page(route: str, *ids: int) -> None:
        assert client.get(reverse(route, args=[study.pk, *ids])).status_code == 200

    def dashboard_without(summaries: int) -> None:
        """As after that many interviews have moved on, or after a change of the limits."""
        stale = study.respondents.order_by("-pk")[:summaries]
        StoredSummary.objects.filter(respondent__in=stale).delete()
        page("dashboard")

    def refit(**changes: int) -> None:
        options = protocol_options(study, study.dataset).model_copy(update=changes)
        fit = request_fit(study=study, user=owner, options=options)
        run_fit(fit=fit)
        assert fit.is_done, fit.error

    first = study.respondents.earliest("pk").pk
    return {
        "dashboard, first visit": lambda: dashboard_without(max(SIZES)),
        "dashboard, 100 have answered": lambda: dashboard_without(100),
        "dashboard": lambda: page("dashboard"),
        "list of respondents": lambda: page("respondents"),
        "one respondent": lambda: page("respondent", first),
        "refit, no bootstrap": lambda: refit(bootstrap=0),
        "refit, 1,000 bootstrap refits": refit,
    }


def main() -> list[str]:
    from elicitation.models import User

    owner, _ = User.objects.get_or_create(username="benchmark")
    found: dict[str, list[tuple[float, int]]] = {}
    print(f"{'':30} respondents  seconds  queries")
    for size in SIZES:
        study = kept_study(size)
        study.members.get_or_create(user=owner, role="owner")
        for name, work in jobs(study, owner).items():
            found.setdefault(name, []).append(figures := measure(work))
            print("{:30} {:>11,} {:>8.2f} {:>8}".format(name, size, *figures), flush=True)

    missed = [
        f"The time of the {name} grows faster than the data."
        for name, (small, large) in found.items()
        if large[0] / small[0] > SIZES[1] / SIZES[0]
    ]
    for name, limit in MAX_SECONDS.items():
        small, large = found[name]
        if large[0] > limit:
            missed.append(f"{name}: over {limit} s.")
        if large[1] > small[1]:
            missed.append(f"{name}: the queries grow with the data.")
    return missed


if __name__ == "__main__":
    with site():
        sys.exit("\n".join(main()) or None)
