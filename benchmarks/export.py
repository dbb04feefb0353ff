"""Time and peak memory of `equipoise export` at 1,000 and 10,000 respondents of the starter.

Targets: every answer as CSV in 10 s, and the valuations as Excel in 30 s. Time grows no faster
than the data, and memory does not grow with it. Each export is a process of its own, and its
start, shown by the instrument table, is part of its figures.

Run: EQUIPOISE_DATA_DIR=FOLDER python benchmarks/export.py [SMALL LARGE]
The studies stay in that folder, so a later run, or one of dashboard.py, need not make them again.
"""

import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from studies import ROOT, kept_study, site

SIZES = (1_000, 10_000)
JOBS = (
    ("instrument", "csv"),
    ("valuations", "csv"),
    ("answers", "csv"),
    ("respondents", "csv"),
    ("valuations", "xlsx"),
    ("valuations", "dta"),
    ("valuations", "sav"),
)
MAX_SECONDS = {("answers", "csv"): 10, ("valuations", "xlsx"): 30}
MAX_MEMORY_GROWTH = 1.2
# A child's peak starts at its parent's size, so a small process stands between.
LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
BYTES_A_UNIT = 1 if sys.platform == "darwin" else 1024


def measure(study_id: int, table: str, format: str) -> tuple[float, float, float]:
    """Seconds, the peak of memory in MB, and the file's MB."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / f"{table}.{format}"
        export = [ROOT / "manage.py", "export", str(study_id), f"--table={table}", f"--out={out}"]
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", LAUNCHER, sys.executable, *export],
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(done.stderr)
        return seconds, int(done.stdout) * BYTES_A_UNIT / 1e6, out.stat().st_size / 1e6


def main(sizes: tuple[int, ...]) -> list[str]:
    found: dict[tuple[str, str], list[tuple[float, float, float]]] = {job: [] for job in JOBS}
    print(f"{'':18} respondents  seconds  peak MB  file MB")
    for size in sizes:
        study = kept_study(size)
        for job in JOBS:
            found[job].append(figures := measure(study.pk, *job))
            line = "{:18} {:>11,} {:>8.1f} {:>8.0f} {:>8.1f}"
            print(line.format(" ".join(job), size, *figures), flush=True)

    missed = []
    for (table, format), (small, large) in found.items():
        if large[0] > (limit := MAX_SECONDS.get((table, format), math.inf)):
            missed.append(f"The export of {table} as {format} takes over {limit} s.")
        if large[0] / small[0] > sizes[1] / sizes[0]:
            missed.append(f"The time of {table} as {format} grows faster than the data.")
        if large[1] / small[1] > MAX_MEMORY_GROWTH:
            missed.append(f"The memory of {table} as {format} grows with the data.")
    return missed


if __name__ == "__main__":
    with site():
        sys.exit("\n".join(main(tuple(map(int, sys.argv[1:3])) or SIZES)) or None)
