import itertools
from collections import Counter

import numpy as np
import pytest

from elicitation.instruments import Instrument, Item
from elicitation.instruments.files import load_instrument
from elicitation.quality import FLAGS, Limits, contradictions, flag_evidence, flag_respondents
from elicitation.tables import read_table
from elicitation.valuations import Valuation, Valuations
from elicitation.valuations.files import read_valuations
from tests.reference import reference_folder


def instrument(items, levels):
    names = [f"i{n}" for n in range(items)]
    return Instrument(items=[Item(name=n, dimension=n, levels=[""] * levels) for n in names])


THREE = instrument(3, 3)


def row(state, value, method="tto", lower="dead", upper="111", who="p", **more):
    fixed = {name: more.pop(name) for name in ("other", "repeat", "excluded") if name in more}
    extras = {name: str(cell) for name, cell in more.items()}
    return Valuation(who, method, state, value, upper, lower, **fixed, extras=extras)


def practice(value, seconds, **more):
    return row("wheelchair", value, practice=1, excluded=True, seconds=seconds, **more)


def choices(sides):
    return [row("123", 1, "choice", other="321", side=s, task=n) for n, s in enumerate(sides)]


def lives(values, other="321"):
    return [row("123", value, "choice", other=other, years=9, other_years=4) for value in values]


def check(state, value, other, **years):
    return row(state, value, "choice", other=other, repeat=True, **years)


def flags(rows, **limits):
    return " ".join(flag_respondents(THREE, Valuations.from_rows(rows), Limits(**limits))["p"])


CASES = [
    ("collapsed-anchors", [row("222", -10, "rating")]),
    ("collapsed-anchors", [row("222", 0.5, "rating", anchor_gap=24)]),
    ("collapsed-anchors", [row("222", 0.5, "rating", anchor_gap=-60, excluded=True)]),
    ("collapsed-anchors", [row("dead", 0, "rating", anchor_gap=0, excluded=True)]),
    ("collapsed-anchors", [row("dead", 0.9, "rating", "worst-imaginable")]),
    ("", [row("222", -3, "rating"), row("223", -10)]),
    ("", [row("222", -3, "rating", anchor_gap=25), row("dead", 0.3, "rating", "333")]),
    ("", [row("112", 0.9), row("122", 0.9), row("333", -0.5)]),
    ("above-best", [row("211", 1.1, "rating", "311")]),
    ("above-best inconsistent", [row("111", 0.8, "rating"), row("211", 0.9, "rating")]),
    ("", [row("best-imaginable", 1.1, "rating")]),
    (
        "above-best inconsistent",
        [row(s, v, "rating", upper="best-imaginable") for s, v in [("111", 0.8), ("211", 0.9)]],
    ),
    ("below-worst inconsistent", [row("222", 0.1), row("333", 0.2)]),
    ("below-worst", [row("222", -0.1, "rating", "333")]),
    ("below-worst", [row("222", 0, "sg", "333", censored=1), row("333", 0.2, "sg")]),
    ("", [row("222", 0.1, "sg", "333"), row("333", 0.2, "sg")]),
    ("", [row("222", 0.1, "rating"), row("333", 0.2)]),
    (
        "",
        [
            row("dead", 0.1, "rating", "worst-imaginable"),
            row("333", 0.9, "rating", "worst-imaginable"),
        ],
    ),
    (
        "below-worst worst-not-lowest inconsistent",
        [row("222", 0.2, excluded=True), row("333", 0.7)],
    ),
    ("all-same", [row("112", 0.5), row("333", 0.5)]),
    ("all-same non-trader", [row("112", 1), row("333", 1), practice(-1, 200)]),
    (
        "all-same non-trader",
        [*(row(s, 1) for s in ("112", "222", "333")), row("112", 0.5, "rating")],
    ),
    ("", [row("112", 1), row("112", 1)]),
    ("no-anchor", [row("122", 0.5, "sg", "333"), row("333", 0.1, "sg", who="another")]),
    ("", [row("211", 0.5, "tto", "311")]),
    ("inconsistent", [row("211", -0.2, "rating", "311")]),
    ("inconsistent", [row("112", 0.5), row("122", 0.6)]),
    ("", [row("112", 0.5), row("121", 0.6)]),
    ("", [row("112", 0.5), row("122", 0.4), row("122", 0.6, repeat=True)]),
    ("inconsistent", [row("112", 0, "choice", other="122")]),
    ("too-fast", [row("112", 0.9, seconds=40), row("122", 0.8, seconds=19), practice(-1, 200)]),
    ("", [row("112", 0.9, seconds=40), row("122", 0.8, seconds=20)]),
    ("short-practice", [practice(0.5, 100), practice(-0.5, 79)]),
    ("no-worse-than-dead-practice", [practice(0.5, 100), practice(0, 80), row("333", -1)]),
    ("", [practice(0, 180, worse_than_dead=1)]),
    ("choice-pattern", choices(["left"] * 6)),
    ("choice-pattern", sorted(choices(["left", "right"] * 3), key=lambda r: r.extras["side"])),
    ("", choices(["left"] * 5)),
    ("longer-life", lives([1] * 6)),
    ("", lives([1] * 5)),
    ("", lives([1] * 6 + [0])),
    ("", lives([1] * 6, other="dead")),
    ("", [*lives([1] * 6), *lives([0], other="dead")]),
    ("", lives([1], other="111")),  # Full health is shorter, so either answer makes sense.
    ("inconsistent", [row("123", 1, "choice", other="111", years=4, other_years=4)]),
    ("chose-dominated", [row("122", 0, "choice", other="332", repeat=True)]),
    ("chose-dominated", [check("332", 1, "111", years=4, other_years=5)]),
    ("", [check("122", 1, "332"), check("122", 0, "332", years=5, other_years=4)]),
    ("changed-choice", [*choices(["left"]), check("321", 1, "123")]),
    ("", [*choices(["left"]), check("321", 0, "123"), check("321", 1, "123", years=2)]),
    ("", choices(["left"] * 6 + ["right"])),
    ("", choices([""] * 6)),
    ("choice-pattern", [row("123", n % 2, "choice", other="321") for n in range(6)]),
]


@pytest.mark.parametrize(("expected", "rows"), CASES)
def test_each_rule_and_its_evidence(expected, rows):
    assert flags(rows) == expected
    evidence = flag_evidence(THREE, Valuations.from_rows(rows))["p"]
    assert " ".join(one.flag for one in evidence) == expected
    assert all(one.rows and "nan" not in one.text for one in evidence)


def test_the_cases_cover_every_flag():
    assert {flag for expected, _ in CASES for flag in expected.split()} == set(FLAGS)


def test_limits_move_the_lines():
    reversed_once = [row("112", 0.5), row("122", 0.6)]
    assert flags(reversed_once, tolerance=0.1) == flags(reversed_once, inconsistent_pairs=2) == ""
    assert flags([practice(1, 5)], practice_seconds=0, worse_than_dead_practice=False) == ""
    page = [row(s, v, "rating", task=1, seconds=12) for s, v in [("112", 0.9), ("122", 0.8)]]
    pages = [*page, row("222", 0.5, "rating", task=2, seconds=6)]
    assert [flags(pages, page_seconds=least) for least in (0, 9, 10)] == ["", "", "too-fast"]


def test_evidence_names_the_answers():
    rows = Valuations.from_rows([row("112", 0.5), row("311", 0.9), row("122", 0.65)])
    (found,) = flag_evidence(THREE, rows)["p"]
    assert (found.text, found.rows) == ("122 got 0.65, but 112 got 0.5.", (0, 2))


def test_vignettes_and_no_rows():
    rows = Valuations.from_rows([row(name, 1, upper="full") for name in ("cold", "flu")])
    assert flag_respondents(Instrument(), rows) == {"p": ("all-same", "non-trader")}
    assert flag_respondents(THREE, Valuations.from_rows([])) == {}


@pytest.mark.parametrize(("items", "levels"), [(3, 3), (20, 5)])
def test_reversals_agree_with_comparing_every_pair(items, levels):
    system, random = instrument(items, levels), np.random.default_rng(1)
    rows, expected = [], set()
    for who in map(str, range(200)):
        states = 1 + (random.random((5, items)) < 2 / items) * random.integers(
            1, levels, (5, items)
        )
        own = list(zip(states, random.integers(0, 4, 5) / 4, strict=True))
        rows += [row(system.code(s), value, upper=system.full, who=who) for s, value in own]
        for (a, low), (b, high) in itertools.permutations(own, 2):
            if (a <= b).all() and (a < b).any() and low < high:
                expected.add(who)
    found = flag_respondents(system, Valuations.from_rows(rows))
    assert {who for who, raised in found.items() if "inconsistent" in raised} == expected
    assert 20 < len(expected) < 180


def test_a_new_answer_contradicts_comparable_earlier_ones():
    better, worse = row("112", 0.4), row("333", 0.9)
    others = [row("311", 0.1), row("121", 0.5), row("112", 0, "sg"), row("121", 0, excluded=True)]
    assert contradictions(THREE, [better, *others, worse], row("122", 0.5)) == [worse, better]
    assert contradictions(THREE, [better, worse], row("122", 0.5), tolerance=0.1) == [worse]
    assert contradictions(THREE, [], better) == []


def test_counts_on_the_eqvt_practice_data():
    folder = reference_folder("eqvt-practice")
    system = load_instrument(folder / "instrument.csv")
    rows = read_valuations(read_table(folder / "valuations.csv"), system).valuations
    counts = Counter(flag for raised in flag_respondents(system, rows).values() for flag in raised)
    assert (counts["worst-not-lowest"], counts["non-trader"]) == (46, 9)
