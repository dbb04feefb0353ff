import pytest

from elicitation.fieldwork.differences import differences, looks_different
from elicitation.protocols import Protocol


def edited(protocol, *edits):
    """Each edit is a path into the protocol's data, then the value. Sections go by name."""
    data = protocol.model_dump(mode="json")
    for *path, last, value in edits:
        part = data
        for step in path:
            named = isinstance(part, list) and isinstance(step, str)
            part = next(each for each in part if each["name"] == step) if named else part[step]
        part[last] = value
    return Protocol.model_validate(data)


@pytest.mark.parametrize(
    ("edit", "sentence"),
    [
        (
            ("instrument", "items", "pain", "levels", 1, "I ache"),
            "Level 2 of the item “pain” changed from “I ache a little” to “I ache”.",
        ),
        (
            ("instrument", "vignettes", "flu", "You have flu."),
            "The vignette “flu” was added: “You have flu.”.",
        ),
        (
            ("sections", "tto", "horizon", "20 years"),
            "The horizon of the section “tto” changed from “10 years” to “20 years”.",
        ),
        (
            ("sections", "gamble", "step", 10),
            "The step of the section “gamble” changed from 25 to 10.",
        ),
        (
            ("sections", "tto", "tasks", ["21", "33"]),
            "The tasks of the section “tto” changed: added “33”; removed “32”.",
        ),
        (
            ("sections", "tto", "tasks", ["32", "21"]),
            "The tasks of the section “tto” changed: they come in another order.",
        ),
        (
            ("sections", "about", "questions", "pets", "options", 0, "Fish"),
            "Option 1 of the question “pets” of the section “about” changed from “Cat” to “Fish”.",
        ),
    ],
)
def test_a_change_that_respondents_saw_is_one_sentence(everything, edit, sentence):
    (found,) = differences(everything, edited(everything, edit))
    assert (found.text, found.seen) == (sentence, True)


def test_settings_and_names_change_nothing_for_respondents(everything):
    new = edited(
        everything,
        ("bound", "none"),
        ("fit", {"model": "ols"}),
        ("sections", "tto", "name", "trade"),
        ("sections", "review", "of", "trade"),
    )
    assert len(differences(everything, new)) == 3
    assert not looks_different(everything, new)
    assert differences(everything, everything) == []


def test_sections_that_come_go_or_move(everything):
    consent, about, own, _, *rest = everything.sections
    new = everything.changed(sections=[consent, own, about, *rest])
    gone, order = (each.text for each in differences(everything, new))
    assert gone.startswith("The section “help” was removed")
    assert "consent, own, about" in order
    assert "“help” was added" in differences(new, everything)[0].text


def test_a_long_text_is_quoted_where_it_changed(everything):
    old, new = (
        edited(everything, ("sections", "help", "text", "Read this with care. " * 50 + end))
        for end in ("You would die.", "You would live.")
    )
    (found,) = differences(old, new)
    assert "would die" in found.text
    assert "would live" in found.text
    assert len(found.text) < 300
