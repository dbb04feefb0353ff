import time

import pytest

from scoring.fitting import giving_way


@pytest.mark.parametrize(
    ("lowest", "load", "pauses"), [(True, 1e6, True), (True, 0, False), (False, 1e6, False)]
)
def test_only_the_worker_pauses_and_only_on_a_busy_machine(monkeypatch, lowest, load, pauses):
    slept = []
    monkeypatch.setattr(giving_way, "_has_lowest_priority", lambda: lowest)
    monkeypatch.setattr(giving_way, "ordinary_seconds", lambda: load * time.monotonic())
    monkeypatch.setattr(giving_way, "_watch", giving_way.Watch)
    monkeypatch.setattr(giving_way, "_LOOK_SECONDS", 0.01)
    monkeypatch.setattr(giving_way.time, "sleep", slept.append)

    def count(numbers):
        start = time.thread_time()
        while time.thread_time() - start < 0.1:
            total = sum(numbers)
        return total

    assert giving_way.giving_way(count, range(10_001)) == 50_005_000
    assert bool(slept) == pauses
