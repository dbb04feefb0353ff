import pytest

from elicitation.instruments.files import load_instrument
from elicitation.instruments.outline import outline_text, read_outline
from elicitation.notices import InputError


def test_an_outline_reads_back():
    starter = load_instrument("starter")
    assert read_outline(outline_text(starter), starter).model_dump() == starter.model_dump()


def test_levels_may_be_marked_plain_or_only_counted():
    typed = "Pain:\n1. None\n2. Some\nMind > Sleep\nGood\nFair\nBad\n\n"
    instrument = read_outline(typed + "Sight (4 levels)\nSpeech (2 levels)")
    assert instrument.structure == (
        ("Pain", "Pain", 2),
        ("Mind", "Sleep", 3),
        ("Sight", "Sight", 4),
        ("Speech", "Speech", 2),
    )
    assert instrument.items[0].levels == ("None", "Some")


def test_an_item_with_one_level_is_refused_with_its_line():
    with pytest.raises(InputError, match="Line 5: 'Sleep' has 1 level"):
        read_outline("Pain\n- None\n- Some\n\nSleep\n- Good")
