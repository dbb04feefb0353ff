"""The same answers, in any layout and format, give the same scores in the command and Python."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from elicitation.instruments import Instrument, Item
from elicitation.notices import flag
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Linear
from tests.scoring.answers.conftest import score

ROWS = 25
WORDS = ("None", "Slight", "Moderate", "Severe", "Extreme")
LAYOUTS = ("codes", "state", "texts", "numbered", "survey", "from zero", "reversed", "renamed")


def invented(rng):
    """A value set, answers in which some rows lack the first item, and their utilities by hand."""
    counts = rng.integers(2, 6, size=rng.integers(2, 7)).tolist()
    items = [Item(name=f"x{i}", dimension=f"x{i}", levels=WORDS[:n]) for i, n in enumerate(counts)]
    losses = [[0, *np.cumsum(rng.uniform(0.01, 0.06, n - 1)).tolist()] for n in counts]
    value_set = ValueSet(
        name="v", instrument=Instrument(items=items), formula=Linear(losses=losses)
    )
    levels = pd.DataFrame(rng.integers(counts, size=(ROWS, len(counts))) + 1)
    levels.columns = [item.name for item in items]
    right = np.array([1 - sum(losses[i][n - 1] for i, n in enumerate(r)) for r in levels.values])
    right[rng.choice(ROWS, 3)] = np.nan
    return value_set, levels, right


def laid_out(layout, value_set, levels):
    """The answers as someone might hold them, and the options that read them."""
    match layout:
        case "state":
            return levels.astype(str).agg("".join, axis=1).to_frame("state"), {}
        case "texts":
            return levels.map(lambda n: WORDS[n - 1].upper()), {}
        case "numbered":
            return levels.map(lambda n: f"({n}) Answer"), {}
        case "survey":
            return levels.map(lambda n: f"A{n}"), {}
        case "from zero":
            return levels - 1, {"first_code": 0}
        case "reversed":
            worst = value_set.instrument.items[1].worst
            return levels.assign(x1=worst + 1 - levels["x1"]), {"reverse": "x1"}
        case "renamed":
            return levels.rename(columns={"x1": "other"}), {"columns": {"x1": "other"}}
    return levels.copy(), {}


def saved(frame, path, rng):
    """Stata and SPSS files hold each column as R would: codes from 1, with its values as labels."""
    if path.suffix == ".csv":
        frame.to_csv(path, index=False, sep=rng.choice([",", ";", "\t"]), encoding="utf-16")
    elif path.suffix == ".xlsx":
        frame.to_excel(path, index=False, engine="xlsxwriter")
    else:
        factors = {name: frame[name].astype(str).astype("category").cat for name in frame}
        numbered = pd.DataFrame({name: each.codes + 1.0 for name, each in factors.items()})
        labels = {name: dict(enumerate(each.categories, 1)) for name, each in factors.items()}
        write = pyreadstat.write_dta if path.suffix == ".dta" else pyreadstat.write_sav
        write(numbered, path, variable_value_labels=labels)
    return path


@pytest.mark.parametrize(("seed", "layout"), list(enumerate(LAYOUTS)))
def test_any_layout_and_format(seed, layout, tmp_path, command):
    rng = np.random.default_rng(seed)
    value_set, levels, right = invented(rng)
    frame, options = laid_out(layout, value_set, levels)
    frame = frame.astype(object)
    frame.iloc[np.isnan(right), 0] = -99
    frame = frame.assign(id=range(ROWS))
    frame = frame[rng.permutation(frame.columns)]
    options["missing"] = "-99"
    right = pytest.approx(right, nan_ok=True, abs=1e-12)
    for held in (frame, frame.astype("category"), frame.to_dict("records"), frame.to_dict("list")):
        assert score(held, value_set, **options)["utility"] == right
    flags = [f"{flag(k)}={'x1=other' if k == 'columns' else v}" for k, v in options.items()]
    text = saved(frame, tmp_path / "answers.csv", rng)
    assert score(text, value_set, **options)["utility"] == right
    assert command(text, *flags, value_set=value_set).numbers() == right
    # Each binary file takes a process to open, so the formats take turns.
    binary = saved(frame, tmp_path / f"answers.{('dta', 'sav', 'xlsx', 'dta')[seed % 4]}", rng)
    if seed % 2:
        assert score(binary, value_set, **options)["utility"] == right
    else:
        assert command(binary, *flags, value_set=value_set).numbers() == right
