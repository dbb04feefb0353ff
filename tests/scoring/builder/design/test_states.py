import itertools
from collections import Counter

import numpy as np

from elicitation.protocols.sections import Entry
from scoring.builder.design.states import balanced_pairs, balanced_states
from scoring.builder.design.tasks import deal
from tests.scoring.builder.design.instruments import plain_instrument

FIVE = plain_instrument(5, 5, 5, 5, 5)


def test_the_former_functions_use_the_search_and_keep_their_rules():
    states = balanced_states(FIVE, 25, ruled_out=[{"a": (4, 5), "b": (1, 2)}], besides=["33333"])
    assert len(set(states)) == 25
    assert not [s for s in states if (s[0] in "45" and s[1] in "12") or s in ("11111", "33333")]


def test_a_small_instrument_gives_all_that_it_has():
    small = plain_instrument(2, 3)
    assert sorted(balanced_states(small, 50)) == ["12", "13", "21", "22", "23"]
    assert len(balanced_pairs(small, 50)) == 3
    assert balanced_pairs(plain_instrument(4), 5) == []


def test_in_no_pair_is_one_state_better_throughout():
    pairs = balanced_pairs(FIVE, 40, ruled_out=[{"a": (5,), "b": (1,)}])
    assert len({frozenset(pair) for pair in pairs}) == 40
    for a, b in pairs:
        assert any(map(str.__lt__, a, b))
        assert any(map(str.__gt__, a, b))
        assert "51" not in (a[:2], b[:2])


def entries(count):
    codes = ["".join(digits) for digits in itertools.product("12345", repeat=5)]
    return [Entry(states=[code]) for code in codes[1 :: 3000 // count][:count]]


def test_each_block_has_one_state_of_each_stratum():
    def severity(entry):
        return sum(map(int, entry.states[0]))

    dealt = deal(FIVE, entries(45), 10, common=[Entry(states=["55555"])])
    assert [entry.states for entry in dealt.tasks] == [("55555",)]
    hands = list(dealt.by_block.values())
    assert Counter(entry for hand in hands for entry in hand) == Counter(entries(45))
    strata = np.sort([[severity(entry) for entry in hand] for hand in hands]).T
    assert strata.shape == (9, 5)
    assert (strata.max(axis=1)[:-1] <= strata.min(axis=1)[1:]).all()
