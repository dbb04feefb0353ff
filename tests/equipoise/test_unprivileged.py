import threading
from concurrent.futures import ThreadPoolExecutor

from equipoise import unprivileged


def test_processes_that_start_together_add_the_account_once(monkeypatch, tmp_path):
    added, looked, together = [], threading.local(), threading.Barrier(4, timeout=30)

    def look_up(name):
        found = list(added)
        if not hasattr(looked, "once"):  # All four find no account before any of them goes on.
            looked.once = together.wait()
        if not found:
            raise KeyError(name)
        return found[-1]

    (tmp_path / "useradd").touch()
    monkeypatch.setattr(unprivileged, "USERADD", tmp_path / "useradd")
    monkeypatch.setattr(unprivileged.pwd, "getpwnam", look_up)
    monkeypatch.setattr(unprivileged.subprocess, "run", lambda *_, **__: added.append(len(added)))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: unprivileged._account(), range(4))) == [0] * 4
    assert added == [0]
