"""A read-back says the value that is stored, even halfway between two offers."""

import pytest

from tests.elicitation.methods.test_board import after
from tests.elicitation.methods.test_order import start


def read_back(replies, language="en", **keys):
    section = {"name": "trade", "tasks": ["211"], "read_back": True, "narrative": True}
    sitting = after(start(section | keys), *replies)
    words = sitting.protocol.changed(translations={"de": {}}).wording(language)
    (result,) = after(sitting, "yes").all_results()
    return sitting.current_step().build_screen(words), result.raw


def test_a_gamble_says_and_draws_half_a_chance():
    screen, raw = read_back("ABABBBB", kind="gamble")
    assert raw == 0.475
    assert "47.5 chances in 100 of full health, and 52.5 of death" in screen.heading
    works, fails = screen.shown["pictures"][0].parts
    assert (works.amount, fails.amount) == ("47.5 in 100", "52.5 in 100")
    assert sum(width * height for _, _, width, height in works.blocks) == 47.5
    assert "47,5" in read_back("ABABBBB", "de", kind="gamble")[0].heading


@pytest.mark.parametrize(
    ("keys", "replies", "value", "said"),
    [
        ({"horizon": "1 year", "step": "3 months"}, "ABBB", 0.875, "10.5 months in full health"),
        ({"horizon": "2 years", "step": "1 year"}, "ABB", 0.75, "1 year 6 months in full health"),
        ({"horizon": "2 days", "step": "1 day"}, "ABA", 0.25, "0.5 days in full health"),
    ],
)
def test_a_trade_off_says_half_a_unit(keys, replies, value, said):
    screen, raw = read_back(replies, kind="tto", worse_than_dead="none", **keys)
    assert raw == value
    assert said in screen.heading
    assert said in screen.shown["pictures"][0].spoken
