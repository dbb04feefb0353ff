"""The R script reaches the same estimates by its own code."""

import csv
import shutil
import subprocess
from dataclasses import replace

import pytest

from benchmarks.choosers import THREE
from elicitation.instruments import Instrument, Item
from elicitation.protocols import builtin_protocol
from elicitation.valuations import Valuations
from scoring.estimators import FitOptions
from scoring.fitting import fit
from scoring.replication.package import SCRIPT, Fitted, package
from scoring.replication.rows import as_fitted
from scoring.simulation import Truth, simulate
from tests.scoring.fitted import corner_rows
from tests.scoring.replication.packages import AGE, SEX, mixed_rows, timed_rows, unpack

WEIGHTED, PLAIN, TIMED = mixed_rows(), mixed_rows(weighted=False), timed_rows()
NESTED = Instrument(
    items=[Item(name=n, dimension=d, levels=("",) * 3) for n, d in ("ax", "bx", "cy", "dz")]
)
CORNERS = Valuations.from_rows(corner_rows(NESTED))
ODD = "=É\"); stop('x') # `y`"
VIGNETTES = Instrument(vignettes={ODD: "One", "NA": "Another"})
TRADES = PLAIN.select((PLAIN.method == "tto") & (PLAIN.lower == "dead"))
NAMED = replace(TRADES, upper=TRADES.upper.copy(), state=TRADES.state.copy())
NAMED.upper[:], NAMED.state[:], NAMED.state[::2] = VIGNETTES.full, ODD, "NA"
FIFTEEN = builtin_protocol("15d")
BOUND = {"bound": "minus-one"}

# The options, the rows, and the function of R that must do the work.
CASES = [
    ({"model": "means", "bound": "aqol"}, NAMED, "weighted means"),
    ({"model": "ols", "bound": "linear", "exclude": ["too-fast"], "most": "333"}, WEIGHTED, "lm"),
    ({"model": "mean-ols", "population": [SEX, AGE], "first_answers": True}, WEIGHTED, "lm"),
    ({"model": "ols", "consistent": True, "intercept": True, **BOUND}, WEIGHTED, "nlminb"),
    ({"model": "random-effects", "intercept": True, **BOUND}, PLAIN, "lme4::lmer"),
    ({"model": "random-effects", **BOUND}, WEIGHTED, "nlminb"),
    ({"model": "tobit", "variance": "linear"}, WEIGHTED, "nlminb"),
    ({"model": "tobit", "censor_top": True, "interval": 0.05}, WEIGHTED, "survival::survreg"),
    ({"model": "logit", "anchor": "mapping", **BOUND}, WEIGHTED, "glm"),
    ({"model": "duration-logit"}, TIMED, "glm"),
    ({"model": "hybrid", "weights": "no-choices", "variance": "log-linear"}, WEIGHTED, "nlminb"),
    ({"model": "hybrid", "shared_levels": True, "random_intercept": True}, PLAIN, "nlminb"),
    ({"model": "multiplicative", "power": 1.6}, CORNERS, "means and uniroot"),
    ({"model": "multiplicative-joint", "power": 1.6}, CORNERS, "nlminb"),
    ({"model": "additive-levels"}, FIFTEEN, "weighted means"),
    ({"model": "mixed-logit", "random": ["level:a:3"], "halton": 20}, PLAIN, None),
]
# One R process runs the script in every folder, since loading lme4 takes longer than the fits.
RUN_ALL = """
invisible(compiler::enableJIT(0))
for (folder in commandArgs(TRUE)) {
  setwd(folder)
  own <- list2env(list(quit = function(...) invokeRestart("quit")))
  said <- capture.output(withRestarts(sys.source("refit.R", own), quit = function() NULL))
  writeLines(said, "said.txt", useBytes = TRUE)
}
"""


def rscript(*arguments, **options):
    command = ["Rscript", "--vanilla", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    wanted = 'quit(status = length(find.package(c("lme4", "survival"), quiet = TRUE)) < 2)'
    if not shutil.which("Rscript") or rscript("-e", wanted).returncode:
        pytest.skip("This needs R, with lme4 and survival.")
    found = []
    for options, rows, _ in CASES:
        instrument = VIGNETTES if rows is NAMED else NESTED if rows is CORNERS else THREE
        if rows is FIFTEEN:
            instrument, rows = FIFTEEN.instrument, simulate(Truth(FIFTEEN), 5)
        result = fit(instrument, rows, FitOptions(**options), evidence=False)
        found.append(tmp_path_factory.mktemp("package"))
        files = unpack(package(Fitted(ODD, result, as_fitted(rows, result), {})), found[-1])
        assert files["refit.R"] == SCRIPT.read_text("utf-8")
    (driver := tmp_path_factory.mktemp("driver") / "all.R").write_text(RUN_ALL)
    done = rscript(driver, *found)
    assert (done.returncode, done.stderr) == (0, "")
    return found


@pytest.mark.parametrize("case", range(len(CASES)), ids=[each[0]["model"] for each in CASES])
def test_r_agrees_or_says_that_it_cannot_refit(case, folders):
    said, function = (folders[case] / "said.txt").read_text("utf-8"), CASES[case][2]
    if function is None:
        assert said.startswith("This script cannot refit the model mixed-logit.")
        return
    assert f" by {function}" in said
    assert "Not refitted" not in said
    with (folders[case] / "refit.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 1
    theirs, ours = ({row["parameter"]: float(row[n]) for row in rows} for n in ("r", "equipoise"))
    assert theirs == pytest.approx(ours, abs=1e-4, rel=1e-5)
