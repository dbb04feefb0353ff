import math

import pytest

from elicitation.instruments import Instrument
from scoring.valuesets import load_value_set
from scoring.valuesets.downloads import DOWNLOADS
from tests.scoring.valuesets.reading.tables import (
    LEVELS,
    codes,
    every_state,
    read,
    refusal,
    scores,
)

FOUR = "state,utility\n11,1\n21,0.9\n22,0.7\n33,0.1\n"


def download(value_set):
    return b"".join(DOWNLOADS["look-up"].content(value_set)).decode()


def test_our_own_download_is_a_value_set():
    reading = read(download(read(LEVELS).value_set))
    assert (reading.layout, scores(reading)) == ("states", [1, 0.9, 0.7, 0.1])
    assert not codes(reading.notices)


@pytest.mark.parametrize("name", ["hui1-1982", "sf6d-hk-2011"])
def test_a_large_table_scores_as_its_formula_does(name):
    published = load_value_set(name)
    states = every_state(published.instrument)
    reading = read(download(published), published.instrument)
    assert scores(reading, states) == pytest.approx(published.utilities(states), abs=1e-11)
    assert not codes(reading.notices)


def test_the_scale_the_simulated_mark_and_the_warnings_survive_the_download():
    latent = read(LEVELS + "loglik,-50").value_set
    marked = latent.model_copy(update={"simulated": True, "source": {"warnings": ["Too few."]}})
    reading = read(download(marked))
    assert (reading.value_set.scale, reading.value_set.simulated) == ("latent", True)
    assert codes(reading.notices) == ["stored", "simulated", "latent-scale"]
    assert math.isnan(scores(reading, ["dead"])[0])


@pytest.mark.parametrize(
    "table",
    [
        FOUR,
        FOUR + "21,0.90\n23,\n",
        "Ache,Walk,Index\n1,1,1\n1,2,.9\nMild ache,2,.7\n3,3,.1",
        "Health state,Disutility\n2-1,0.1\n22,0.3\nworst,0.9",
    ],
)
def test_an_incomplete_table_scores_only_its_states_and_says_so(table):
    reading = read(table)
    assert scores(reading) == pytest.approx([1, 0.9, 0.7, 0.1])
    assert math.isnan(scores(reading, ["23"])[0])
    assert codes(reading.notices) == ["states-missing"]


def test_vignettes_have_a_look_up_table_too():
    reading = read(
        "Vignette,Mean\nmild,0.9\nbad,0.2", Instrument(vignettes={"Mild": "", "Bad": ""})
    )
    assert scores(reading, ["Mild", "Bad"]) == [0.9, 0.2]
    assert (reading.best, reading.worst, codes(reading.notices)) == (0.9, 0.2, [])


@pytest.mark.parametrize(
    ("table", "options", "code", "row"),
    [
        (FOUR + "21,0.8", {}, "state-repeated", 6),
        ("walk,ache,utility\n0,0,1", {}, "bad-cell", 2),
        ("state,UK,US\n11,1,1", {}, "column-ambiguous", None),
        ("state,utility\n11,", {}, "no-states", None),
        ("11,1\n21,0.9\n22,0.7", {}, "headings-missing", None),
        (FOUR, {"signs": "negative"}, "option-unused", None),
        (FOUR, {"layout": "grid"}, "column-missing", None),
    ],
)
def test_what_is_refused(table, options, code, row):
    notice = refusal(table, **options)
    assert (notice.code, notice.place.row) == (code, row)


def test_scores_out_of_range_or_out_of_order_are_warned_of():
    assert "above-one" in codes(read("state,utility\n11,100\n33,10").notices)
    assert "below-minus-one" in codes(read(FOUR + "32,-99").notices)
    assert "worse-level-scores-higher" in codes(read(FOUR + "23,0.8").notices)
