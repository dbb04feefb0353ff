from dataclasses import replace

import numpy as np
import pytest

from elicitation.notices import InputError
from scoring.estimators import FitOptions
from scoring.estimators.options import Margin
from scoring.fitting import read_population
from scoring.fitting.population import Raking
from tests.scoring.estimators.linear_study import row, run, study, table, warned

MARGINS = b"variable,category,share\nsex,F,45\nsex,M,55\nage,18-39,.3\nage,40-64,.5\nage,65+,.2\n"


def test_mcghees_effect_sizes():
    """Table 2 of McGhee et al. (2011), with one respondent for each 0.1%."""
    sexes = np.repeat(["male", "female"], [378, 622])
    schools = np.repeat(list("abcd"), [137, 483, 174, 206])
    np.random.default_rng(0).shuffle(schools)
    rows = [
        row(i, "211", 0.5, extras={"sex": sex, "education": school})
        for i, (sex, school) in enumerate(zip(sexes, schools, strict=True))
    ]
    shares = (
        b"variable,category,share\nsex,male,47.3\nsex,female,52.7\n"
        b"education,a,25.9\neducation,b,51.7\neducation,c,7.6\neducation,d,14.8\n"
    )
    sizes = table(run(rows, "means", population=read_population(shares)), "How far")
    assert [round(one["effect size"], 2) for one in sizes] == [0.19, 0.46]


def test_a_cells_weight_is_population_share_over_sample_share():
    rows = study(60)
    cells = b"sex,age,count\nf,20-49,100\nf,50-79,200\nm,20-49,300\nm,50-79,400\n"
    cell = 2 * (rows.extras["sex"] == "m") + (rows.numbers("age") >= 50)
    by_hand = replace(rows, weight=(cell + 1) / 10 / (np.bincount(cell)[cell] / len(cell)))
    result = run(rows, "random-effects", population=read_population(cells))
    assert result.estimates == pytest.approx(run(by_hand, "random-effects").estimates)
    assert FitOptions.model_validate_json(result.options.model_dump_json()) == result.options


def test_raking_meets_every_margin_on_top_of_the_given_weights():
    rows = study(90, weighted=True)
    weight = Raking(rows, read_population(MARGINS)).apply(rows).weight
    groups = [rows.extras["sex"] == "f", rows.numbers("age") < 40, rows.numbers("age") >= 65]
    assert [np.average(g, weights=weight) for g in groups] == pytest.approx([0.45, 0.3, 0.2])
    assert weight.sum() == pytest.approx(rows.weight.sum())


def test_every_resample_is_weighted_afresh():
    rows = [row(i, "211", i % 2, extras={"sex": "fm"[i % 2]}) for i in range(40)]
    shares = read_population(b"sex,share\nf,0.3\nm,0.7\n")
    (weight,) = run(rows, "means", population=shares, bootstrap=50, seed=1).weights
    assert (weight.lower, weight.estimate, weight.upper) == pytest.approx((0.7, 0.7, 0.7))


def test_a_respondent_in_no_category_keeps_their_weight():
    rows = study(60)
    rows.extras["sex"][:16] = [""] * 8 + ["rather not say"] * 8
    result = run(rows, "ols", population=read_population(MARGINS))
    assert warned(result, "2 of the respondents fit no category of sex")
    assert warned(result, "a blank, 'rather not say'")
    factors = Raking(rows, read_population(b"sex,share\nf,.5\nm,.5\n")).factors
    assert factors[:3] == pytest.approx([1, 1, 29 / 39])


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        (b"region,share\nnorth,1\n", "lack the column 'region'"),
        (b"sex,share\nf,.5\nmale,.5\n", "has sex 'male'.*fit none: 'm'"),
        (b"age,share\n20-50,.5\n50+,.5\n", "'50' fits both"),
        (b"sex,share\nf,.4\nm,.4\nx,.2\n", "no fitted respondent has sex 'x'"),
        (b"sex,share\nf,.4\nm,.4\n", "add up to 0.8"),
        (b"sex,share\nf,.5\nF,.5\n", "row 3.*listed twice"),
        (b"sex,share\nf,half\nm,.5\n", "row 2, column 'share'"),
        (b"sex,share\nf,0\nm,1\n", "above 0"),
        (b"sex,size\nf,1\n", "give the columns"),
        (b"sex,age,share\nf,20-49,.3\nf,50+,.3\nm,50+,.4\n", "no share for sex × age 'm × 20-49'"),
    ],
)
def test_bad_shares_are_explained(shares, message):
    with pytest.raises(InputError, match=message):
        run(study(60), "ols", population=read_population(shares))


def test_margins_that_contradict_each_other_are_refused():
    rows = [row(i, "211", 0.5, extras={"a": "xy"[i % 2], "b": "xy"[i % 2]}) for i in range(9)]
    shares = b"variable,category,share\na,x,.5\na,y,.5\nb,x,.2\nb,y,.8\n"
    with pytest.raises(InputError, match="no weights meet"):
        run(rows, "means", population=read_population(shares))


def test_the_fingerprint_covers_the_columns_that_a_fit_reads():
    rows = study(30)
    swapped = replace(rows, extras={**rows.extras, "sex": rows.extras["sex"][::-1]})
    shares = Margin(columns=("Sex",), categories=(("f",), ("m",)), shares=(0.5, 0.5))
    for options, same in (({}, True), ({"by": "sex"}, False), ({"population": (shares,)}, False)):
        one, other = (run(each, "ols", **options).fingerprint for each in (rows, swapped))
        assert (one == other) == same
