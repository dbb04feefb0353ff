import pytest

from elicitation.instruments import Instrument
from elicitation.instruments.instrument import Item
from elicitation.notices import Place
from elicitation.valuations.levels import level_coding

WALK = Instrument(
    items=(
        Item(name="walk", dimension="walk", levels=("Walks freely", "Needs a stick", "Can't walk")),
    ),
    translations={"fr": {"level:walk:3": "Ne marche pas"}},
)


def coding(labels):
    return level_coding(WALK, 0, labels, Place("answers.dta", column="walk"))


@pytest.mark.parametrize(
    ("cell", "level"),
    [
        *[("2", 2), ("2.0", 2), ("Level 3", 3), ("4", None), ("0", None), ("2.5", None)],
        *[(" needs a  STICK.", 2), ("<b>Can’t</b> walk", 3), ("Ne marche pas", 3)],
        *[("Needs a stick [A2]", 2), ("2 Needs&nbsp;a stick", 2), ("Can&#39;t walk (3)", 3)],
        *[("2. Uses a cane", 2), ("0, Walks freely", 1), ("2 days", None), ("1-2 days", None)],
    ],
)
def test_a_cell_gives_its_level_by_number_or_text(cell, level):
    assert coding({}).level(cell) == level


@pytest.mark.parametrize(
    ("labels", "levels", "notices"),
    [
        ({"1": "1", "2": "3"}, [1, 3, None], ["levels-from-labels"]),
        (
            {"1": "Can't walk", "2": "Other", "3": "Walks freely"},
            [3, None, 1],
            ["levels-from-labels"],
        ),
        ({"1": "Walks freely", "2": "2", "9": "Refused"}, [1, 2, 3], []),
        ({"1": "1", "2": "2", "3": "9"}, [1, 2, None], []),
        ({"1": "Walks freely", "2": "Needs a stick", "3": "Don't know"}, [1, 2, None], []),
        ({"1": "None", "2": "Some", "3": "Extreme"}, [1, 2, 3], ["levels-from-codes"]),
        ({"1": "Extreme", "2": "None", "3": "Some"}, [1, 2, 3], ["labels-out-of-order"]),
        ({"1": "Mild", "2": "Moderate", "3": "Severe"}, [1, 2, 3], ["levels-from-codes"]),
        ({"1": "Bad", "2": "Fair", "3": "Good"}, [1, 2, 3], ["labels-in-alphabetical-order"]),
        ({"1": "0", "2": "1", "3": "2"}, [1, 2, 3], ["labels-from-zero"]),
    ],
)
def test_labels_that_state_a_level_win_over_codes(labels, levels, notices):
    found = coding(labels)
    assert [found.level(code) for code in "123"] == levels
    assert [notice.code for notice in found.notices] == notices


@pytest.mark.parametrize(("choice", "levels"), [("codes", [1, 2]), ("labels", [3, None])])
def test_the_user_can_choose_between_labels_and_codes(choice, levels):
    found = level_coding(WALK, 0, {"1": "3", "2": "Other"}, Place(), choice)
    assert [found.level(code) for code in "12"] == levels
