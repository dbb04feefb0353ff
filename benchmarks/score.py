"""Score a million rows with `equipoise score`. The target is 5 s and 500 MB for each file.

Run: python benchmarks/score.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

import equipoise  # noqa: E402

ROWS = 1_000_000
BLOCK = 20_000
MAX_SECONDS, MAX_MEGABYTES = 5, 500
CASES = (
    ("sf6d-hk-2011", "items"),
    ("sf6d-hk-2011", "SF-36"),
    ("aqol-4d", "items"),
    ("aqol-1999", "items"),
    ("aqol-1999", "codes"),
)


def write_answers(path: Path, name: str, form: str) -> None:
    """Random answers, with a blank in one row of a hundred and a 9 in another."""
    value_set = equipoise.load_value_set(name)
    highest = {item.name: item.worst for item in value_set.instrument.items}
    if form == "SF-36" and value_set.questionnaire:
        highest = {f"sf36_{n}": q.answers for n, q in value_set.questionnaire.questions.items()}
    rng = np.random.default_rng(1)
    with path.open("w") as file:
        print("id", *(["state"] if form == "codes" else highest), sep=",", file=file)
        for start in range(0, ROWS, BLOCK):
            cells = (rng.integers(list(highest.values()), size=(BLOCK, len(highest))) + 1).astype(
                str
            )
            cells[::100, 0], cells[50::100, 1] = "", "9"
            join = value_set.instrument.code if form == "codes" else ",".join
            file.writelines(f"{n:07},{join(row)}\n" for n, row in enumerate(cells.tolist(), start))


def measure(answers: Path, name: str) -> tuple[float, float, float]:
    """Seconds on the clock and on the processor, and peak megabytes, with start-up included."""
    command = [sys.executable, str(ROOT / "manage.py"), "score", str(answers), "--value-set", name]
    scored = answers.with_name("scored.csv")
    with scored.open("wb") as out:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    with scored.open("rb") as out:
        if status or sum(1 for _ in out) != ROWS + 1:
            sys.exit(f"Scoring with {name} failed.")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return seconds, usage.ru_utime + usage.ru_stime, megabytes


def main() -> None:
    met = True
    print(f"{'value set':<14}{'answers':<9}{'seconds':>8}{'CPU':>7}{'MB':>6}")
    with tempfile.TemporaryDirectory() as folder:
        answers = Path(folder) / "answers.csv"
        for name, form in CASES:
            write_answers(answers, name, form)
            seconds, processor, megabytes = measure(answers, name)
            print(
                f"{name:<14}{form:<9}{seconds:>8.1f}{processor:>7.1f}{megabytes:>6.0f}", flush=True
            )
            met &= seconds <= MAX_SECONDS and megabytes <= MAX_MEGABYTES
    sys.exit(None if met else f"Over the target of {MAX_SECONDS} s and {MAX_MEGABYTES} MB.")


if __name__ == "__main__":
    main()
