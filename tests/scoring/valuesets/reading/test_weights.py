import csv
import io
import random

import pytest

from scoring.valuesets import dump_value_set
from scoring.valuesets.reading import open_value_set
from tests.scoring.valuesets.reading.tables import (
    EQ5D,
    LEVELS,
    codes,
    cured,
    every_state,
    instrument_of,
    read,
    refusal,
    scores,
)

# The EQ-5D-3L tariffs of four countries: MO2, MO3 and so on to AD3, the other terms, and states'
# values. All figures are those of the R package eq5d and its tests, but for Sweden's states, which
# are its constant and the sum of its terms.
TARIFFS = {
    "uk": (
        "-.069 -.314 -.104 -.214 -.036 -.094 -.123 -.386 -.071 -.236",
        {"Constant": -0.081, "N3": -0.269},
        {"11111": 1, "11221": 0.760, "33221": -0.037, "12321": 0.329, "33333": -0.594},
    ),
    "korea": (
        "-.096 -.418 -.046 -.136 -.051 -.208 -.037 -.151 -.043 -.158",
        {"N2": -0.05, "N3": -0.05},
        {"11121": 0.913, "22222": 0.677, "32322": 0.148, "33333": -0.171},
    ),
    "us": (
        "-.146016 -.557685 -.1753425 -.4711896 -.1397295 -.3742594 -.1728907 -.5371011 "
        "-.156223 -.4501876",
        {"D1": 0.1395949, "I2-squared": -0.0106868, "I3": 0.1215579, "I3²": 0.0147963},
        {"11111": 1, "11121": 0.827, "22112": 0.759, "33113": 0.102, "33333": -0.109},
    ),
    "sweden": (
        "-.0666 -.1247 -.0276 -.0276 -.1012 -.1355 -.0345 -.0904 -.0552 -.2077",
        {"Intercept": 0.9694, "N3": -0.0433},
        {"11111": 0.9694, "33333": 0.3402},
    ),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("country", TARIFFS)
def test_published_tariffs_give_their_published_values_with_either_sign(country, sign):
    levels, others, published = TARIFFS[country]
    names = [f"{item.name}{level}" for item in EQ5D.items for level in (2, 3)]
    terms = dict(zip(names, map(float, levels.split()), strict=True)) | others
    rows = [f"{name},{n if n > 0.9 else sign * n}" for name, n in terms.items()]
    reading = read("\n".join(["Term,Coefficient", *rows]), EQ5D)
    assert scores(reading, [*published]) == pytest.approx([*published.values()], abs=0.0005)
    assert reading.signs == ("negative" if sign == 1 else "positive")
    assert codes(reading.notices) == ["constant-is-full"] * (country == "sweden")


def test_a_term_for_each_further_problem_may_have_the_other_sign():
    reading = read(LEVELS + "D1,-0.05")
    assert scores(reading) == pytest.approx([1, 0.9, 0.75, 0.15])
    assert not codes(reading.notices)
    assert (reading.best, reading.worst) == pytest.approx((1, 0.15))
    assert [(r.row, r.term, r.parameter, r.number) for r in reading.rows[-1:]] == [
        (6, "D1", "D1", -0.05)
    ]


def test_constants_with_the_other_sign_are_refused_and_each_cure_works():
    table = LEVELS + "intercept,-0.15\nmost,-0.25"
    notice = refusal(table, most="33")
    assert (notice.code, notice.place.row) == ("signs-mixed", 6)
    assert "minus sign" in notice.text
    assert scores(read(table, most="33", **cured(notice))) == pytest.approx([1, 0.75, 0.55, -0.3])
    insisted = read(table, most="33", **cured(notice, 1))
    assert scores(insisted)[1] == pytest.approx(1.05)
    assert "above-one" in codes(insisted.notices)


def test_a_small_constant_with_the_other_sign_is_a_warning():
    assert codes(read(LEVELS + "constant,-0.03").notices) == ["signs-mixed"]
    assert not codes(read(LEVELS + "constant,-0.03", signs="positive").notices)


def test_our_own_fit_keeps_a_constant_of_any_sign_or_size():
    own = LEVELS + "sd:residual,0.2\nintercept,"
    assert scores(read(own + "-0.15"))[1] == pytest.approx(1.05)
    assert "above-one" in codes(read(own + "-0.15").notices)
    assert scores(read(own + "0.8"))[:2] == pytest.approx([1, 0.1])


@pytest.mark.parametrize(
    ("rows", "expected", "warnings"),
    [
        ("constant,1.000", [1, 0.9], []),
        ("constant,0.95", [0.95, 0.85], ["constant-is-full"]),
        ("constant,0.95\nfull,1", [1, 0.85], []),
        ("constant,0.05\nfull,0.97", [0.97, 0.82], []),
        ("constant,1\nN2,0.05", [1, 0.85], []),
        ("N2,0.8", [1, 0.1], []),
    ],
)
def test_a_constant_near_one_is_where_scores_start(rows, expected, warnings):
    reading = read(LEVELS + rows)
    assert scores(reading)[:2] == pytest.approx(expected)
    assert codes(reading.notices) == warnings


PRINTED = {
    "a journal's table": """Table 2. Final model
Variable,Coefficient (SE),p
Walk,,
  Level 1,Ref.,
  Level 2,−0.100*** (0.01),<0.001
  Level 3,– 0.400† [−0.45; −0.35],<0.001
Ache,,
  No ache,—,
  Mild ache,-0·200 ± 0.02,0.02
  Bad ache,-0.500a,0.03
Observations,"3,395",
Adjusted R²,0.46,
* p < 0.05,,""",
    "errors under the estimates": """,(1) OLS
walk2,0.1**
,(0.01)
walk3,0.4
,(0.02)
ache2,.2
ache3,.5""",
    "Stata": """y,Coef.,Std. Err.
1b.walk,0,(base)
2.walk,-.1,.01
3.walk,-.4,.01
2.ache,-.2,.01
3.ache,-.5,.01
_cons,1,.01""",
    "R": """,Estimate,t value
(Intercept),1,9
factor(walk)2,-.1,3
factor(walk)3,-.4,3
ache2,-.2,3
C(ache)[T.3],-.5,3""",
    "item and level columns": """Dimension,Level,Decrement
Constant,,0
Walk,1,0
,2,0.1
,3,0.4
Ache,2,0.2
,3,0.5""",
    "a grid": "Dimension;Level 1;Level 2;Level 3\nwalk;0;-0,1;-0,4\nache;;-0,2;-0,5\nN3;;;0",
    "texts alone": "Was,Wert\nNeeds a stick,0.1\nCannot walk,0.4\nMild ache,0.2\nBad ache,0.5",
    "terms that the model lacks": LEVELS + "N3,NA\nD1,-\nO2,NA",
}


@pytest.mark.parametrize("shape", PRINTED)
def test_tables_as_they_are_printed(shape):
    reading = read(PRINTED[shape])
    assert scores(reading) == pytest.approx([1, 0.9, 0.7, 0.1])
    assert not codes(reading.notices)


def test_n4_and_n5_count_once_from_their_level_on():
    levels = "".join(f"{name}{level},0\n" for name in ("one", "two") for level in range(2, 6))
    reading = read(f"Term,B\n{levels}N45,0.1\nN5,0.2", instrument_of(["one", "two"], 5))
    assert scores(reading, ["33", "41", "44", "15", "55"]) == pytest.approx([1, 0.9, 0.9, 0.7, 0.7])


def test_neighbouring_levels_may_share_a_row():
    table = "Term,B\nwalk23,-0.3\nache2,-0.2\nache3,-0.5"
    assert scores(read(table), ["21", "31"]) == pytest.approx([0.7, 0.7])


def test_an_items_name_wins_over_a_published_term_except_for_a_best_level_with_a_loss():
    table = "Term,B\nD2,0.1\nD3,0.2\nN2,0.3\nN3,0.4\nD1,0.05"
    assert scores(read(table, instrument_of("DN", 3)), ["31", "13", "22"]) == pytest.approx(
        [0.8, 0.6, 0.55]
    )


def test_a_choice_of_models_is_left_to_the_user():
    table = "Term,Model 1,Model 2\nwalk2,.1,.2\nwalk3,.4,.4\nache2,.2,.2\nache3,.5,.5"
    notice = refusal(table)
    assert notice.code == "column-ambiguous"
    assert scores(read(table, **cured(notice)))[1] == pytest.approx(0.9)
    second = read(table, columns={"estimate": "model 2"})
    assert (scores(second)[1], second.columns) == (
        0.8,
        {"parameter": "Term", "estimate": "Model 2"},
    )
    assert refusal(table, option_prefix="value_set_").cures[0].option == "value_set_columns"


def test_a_second_column_of_estimates_is_pointed_out():
    table = "Term,Beta,Rescaled\nwalk2,.2,.1\nwalk3,.4,.4\nache2,.2,.2\nache3,.5,.5"
    (notice,) = (n for n in read(table).notices if n.severity == "warning")
    assert scores(read(table, **cured(notice)))[1] == pytest.approx(0.9)
    assert not codes(read(table, **cured(notice, 1)).notices)


def test_increments_are_noticed_and_the_cure_adds_them_up():
    table = "Term,B\nwalk2,0.1\nwalk3,0.3\nache2,0.3\nache3,0.2"
    notices = read(table).notices
    assert codes(notices) == ["worse-level-scores-higher", "increments-for-totals"]
    added = read(table, **cured(notices[-1]))
    assert scores(added) == pytest.approx([1, 0.9, 0.6, 0.1])
    assert not codes(added.notices)


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (LEVELS.replace(",0.1", ",-0.1").replace(",0.4", ",-0.4"), "signs-mixed"),
        (LEVELS + "O2,0.1", "term-unknown"),
        (LEVELS + "N4,0.1", "term-unknown"),
        (LEVELS + "walk2walk3,0.1", "term-unknown"),
        (LEVELS + ",0.1", "term-unknown"),
        (LEVELS + "Walk 2,0.1", "term-repeated"),
        (LEVELS + "constant,0.1\nN2,0.1", "term-repeated"),
        (LEVELS + "walk2ache3,0.1\nache3 x walk2,0.1", "term-repeated"),
        (LEVELS.replace("0.4", "-"), "number-missing"),
        (LEVELS + "N3,", "number-missing"),
        (LEVELS + "weight:walk,0.5\nweight:ache,0.5\nN3,0.1", "models-mixed"),
        ("constant,0.1\nwalk2,.1\nwalk3,.4\nache2,.2\nache3,.5", "headings-missing"),
    ],
)
def test_what_is_refused(table, code):
    assert refusal(table).code == code


@pytest.mark.parametrize("cell", ["(0.4)", "0.4 0.5", "0.3 to 0.5", "0.4x", "<0.4"])
def test_a_cell_that_could_mean_another_number_is_refused(cell):
    place = refusal(LEVELS.replace("0.4", cell)).place
    assert (place.row, place.column) == (3, "estimate")


def test_a_printed_state_that_the_weights_do_not_give_is_a_warning():
    assert not codes(read(LEVELS + "state:22,0.7").notices)
    assert codes(read(LEVELS + "state:22,0.6").notices) == ["state-disagrees"]


def test_what_was_said_of_a_table_is_said_again_of_its_file():
    reading = read(LEVELS + "constant,0.95\nN3,0.1")
    again = open_value_set(dump_value_set(reading.value_set).encode())
    assert again.value_set == reading.value_set
    assert set(again.notices) == set(reading.notices)


LONG_NAMES = ("Mobility", "Self-care", "Usual activities", "Pain/discomfort", "Anxiety/depression")


def by_hand(state, losses, terms):
    """A state's score, straight from the definitions of the terms."""
    levels = list(map(int, state))
    twos, threes = (max(levels.count(level) - 1, 0) for level in (2, 3))
    times = {
        "constant": max(levels) > 1,
        "N3": max(levels) >= 3,
        "D1": max(4 - levels.count(1), 0),
        "I2": twos,
        "I3": threes,
        "I2square": twos**2,
        "I3square": threes**2,
        "MO3PD2": (levels[0], levels[3]) == (3, 2),
    }
    loss = sum(row[level - 1] for row, level in zip(losses, levels, strict=True))
    return 1 - loss - sum(size * times[name] for name, size in terms.items())


def written(rng, losses, terms):
    """The value set in a layout, a spelling and a style of numbers that are drawn at random."""
    sign, minus = rng.choice([1, -1]), rng.choice("-−–")
    tail = rng.choice(["", "***", " (0.012)", "* [0.01, 0.2]"])

    def number(loss):
        return f"{sign * loss:.4f}".replace("-", minus) + tail

    items = rng.choice([LONG_NAMES, [item.name for item in EQ5D.items]])
    others = [(rng.choice([str.lower, str.upper])(name), number(n)) for name, n in terms.items()]
    by_level = [(i, n) for i in range(5) for n in range(rng.choice([1, 2]), 4)]
    states = every_state(EQ5D)
    match rng.choice(["terms", "terms", "terms", "levels", "grid", "states", "items"]):
        case "terms":
            form = rng.choice(["{}{}", "{}_{}", "{} level {}", "{} L{}", "{1}.{0}"])
            header = rng.choice([("Term", "Coefficient"), ("", "β"), ("Variable", "Model 4")])
            rows = [(form.format(items[i], n), number(losses[i][n - 1])) for i, n in by_level]
            rows += others
        case "levels":
            header = ("Dimension", "Level", "Estimate")
            rows = [(items[i], n, number(losses[i][n - 1])) for i, n in by_level]
            rows += [(name, "", cell) for name, cell in others]
        case "grid":
            header = ("", "Level 2", "Level 3")
            rows = [(items[i], *map(number, losses[i][1:])) for i in range(5)]
            rows += [(name, cell, "") for name, cell in others]
        case "states":
            header = rng.choice([("state", "utility"), ("Profile", "Index"), ("EQ-5D", "UK")])
            rows = [(state, by_hand(state, losses, terms)) for state in states]
        case "items":
            header = (*items, "Value")
            rows = [(*state, by_hand(state, losses, terms)) for state in states]
    rng.shuffle(rows)
    order = rng.sample(range(len(header)), len(header))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=rng.choice(",;\t"))
    writer.writerows([row[at] for at in order] for row in (header, *rows))
    return text.getvalue()


def test_a_random_value_set_scores_the_same_however_it_is_written():
    states = every_state(EQ5D)
    for seed in range(80):
        rng = random.Random(seed)
        losses = [[0, *sorted(rng.randint(200, 2000) / 1e4 for _ in "23")] for _ in range(5)]
        terms = {name: rng.randint(1, 900) / 1e4 for name in ("constant", "N3")}
        for name in ("D1", "I2", "I3", "I2square", "I3square", "MO3PD2"):
            terms[name] = rng.randint(-100, 100) / 1e4
        terms = dict(rng.sample([*terms.items()], rng.randint(0, len(terms))))
        text = written(rng, losses, terms)
        expected = [by_hand(state, losses, terms) for state in states]
        assert scores(read(text, EQ5D), states) == pytest.approx(expected, abs=1e-12), text
