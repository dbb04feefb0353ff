from contextlib import suppress
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elicitation.instruments import Instrument, Item
from elicitation.notices import InputError
from elicitation.tables import Column, csv_text, read_table
from elicitation.valuations import Valuation, Valuations
from scoring.estimators import MODELS, FitOptions
from scoring.fitting import fit
from scoring.valuesets.weights_file import WEIGHTS_COLUMNS, read_weights
from tests.damage import damaged
from tests.scoring.estimators.lives import suited

PAIR = Instrument(items=[Item(name=name, dimension=name, levels=[""] * 3) for name in "ab"])
STATES = ["".join(levels) for levels in product("123", repeat=2)]
LEVELS = "level:a:2,0.2\nlevel:a:3,1\nlevel:b:2,0.5\nlevel:b:3,1\n"
MULTIPLICATIVE = LEVELS + "weight:a,0.8\nweight:b,0.5\nworst,-0.1\n"
ADDITIVE = LEVELS + "weight:a,0.6\nweight:b,0.4\n"


def read(rows, instrument=PAIR, most=""):
    content = b"parameter,estimate\n" + (rows if isinstance(rows, bytes) else rows.encode())
    table = read_table(content, "w.csv", expect=WEIGHTS_COLUMNS)
    return read_weights(table, instrument, name="mine", most=most)


def valuations():
    """Enough of every kind for every model."""
    rng, rows = np.random.default_rng(0), []
    truth = dict(zip(STATES, read(MULTIPLICATIVE).utilities(STATES), strict=True))
    for person in map(str, range(12)):

        def add(method, state, value, person=person, **more):
            more = {"upper": PAIR.full, "lower": "dead"} | more
            rows.append(
                Valuation(respondent=person, method=method, state=state, value=value, **more)
            )

        for state in STATES[1:]:
            add("tto", state, truth[state] + rng.normal(0, 0.02))
            add("rating", state, truth[state] + rng.normal(0, 0.02))
            other = rng.choice([name for name in STATES if name != state])
            add(
                "choice",
                state,
                int(truth[state] - truth[other] > rng.logistic(0, 0.4)),
                other=other,
            )
        for name in "ab":
            add("importance", name, rng.uniform(0.3, 1))
            add("rating", PAIR.corner(name), rng.uniform(0.1, 0.5), lower="worst-imaginable")
    return Valuations.from_rows(rows)


def options_for(options):
    return options | ({"method": "tto"} if "method" in MODELS[options["model"]].options else {})


@pytest.mark.parametrize(
    "options",
    [
        *({"model": name} for name in MODELS),
        {"model": "multiplicative", "second_stage": ("a",)},
        {"model": "multiplicative", "second_stage": (), "second_stage_form": "double-log"},
        {"model": "multiplicative", "second_stage": (), "second_stage_form": "quadratic"},
        {"model": "ols", "intercept": True, "most": "33"},
        {"model": "hybrid", "shared_levels": True, "variance": "log-linear"},
        {"model": "logit", "anchor": "mapping"},
    ],
    ids=str,
)
def test_the_printed_weights_of_every_model_score_as_its_fit_does(options):
    result = fit(
        PAIR, suited(options["model"], PAIR, valuations()), FitOptions(**options_for(options))
    )
    text = "".join(csv_text([Column("parameter"), Column("estimate")], result.estimates.items()))
    loaded = read(text.partition("\n")[2], most=options.get("most", ""))
    assert loaded.scale == result.value_set.scale
    assert loaded.utilities(STATES) == pytest.approx(result.value_set.utilities(STATES), abs=1e-12)


def test_k_is_worked_out_where_it_is_not_given():
    k = (1 - 0.8 - 0.5) / (0.8 * 0.5)
    loss = 0.8 * 0.2 + 0.5 * 0.5 + k * 0.8 * 0.2 * 0.5 * 0.5
    assert read(MULTIPLICATIVE).utilities(["22", "33"]) == pytest.approx([1 - 1.1 * loss, -0.1])
    assert read(LEVELS + "Weight: A,0.8\nweight:b,0.5\nk,-0.75").scale == "best-worst"


def test_items_within_a_dimension_need_their_weights():
    items = [item.model_copy(update={"dimension": "d"}) for item in PAIR.items]
    rows = LEVELS + "weight:d:a,0.8\nworst,0\n"
    with pytest.raises(InputError, match="add: weight:d:b"):
        read(rows, Instrument(items=items))
    assert read(rows + "weight:d:b,0.5", Instrument(items=items)).utilities(
        ["31"]
    ) == pytest.approx([0.2])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "add: level:a:2, level:a:3"),
        (LEVELS + "level:a:4,1", "row 6.*not a parameter"),
        (LEVELS + "level:a:2,1", "twice"),
        (LEVELS + "intercept,", "no number"),
        (LEVELS + "level:a:1,1", "1 - v"),
        (MULTIPLICATIVE.replace(LEVELS, LEVELS.replace(",", ",-")), "minus sign"),
        (LEVELS + "most,0.1", "--most 33"),
        (LEVELS + "worst,0.1", "no `worst`"),
        (LEVELS + "weight:a,1", "add: weight:b"),
        (LEVELS + "weight:a,0.8\nweight:b,0.5", "add up to 1"),
        (ADDITIVE + "bottom-weight:b,0.5", "add: bottom-weight:a"),
        (ADDITIVE + "worst,-0.3", "add a row for `k`"),
        (MULTIPLICATIVE + "k,0.75", "sign of `k`"),
        (MULTIPLICATIVE + "stage2:a,0.1", "stage2:model"),
    ],
)
def test_what_is_refused(rows, message):
    with pytest.raises(InputError, match=f"w.csv.*{message}"):
        read(rows)


@given(st.sampled_from([LEVELS, ADDITIVE, MULTIPLICATIVE]).map(str.encode).flatmap(damaged))
def test_a_damaged_table_gives_a_message_or_a_whole_value_set(rows):
    with suppress(InputError):
        assert np.isfinite(read(rows).utilities(STATES)).all()
