import pytest

from elicitation.fieldwork.differences import differences, looks_different
from elicitation.fieldwork.marking import marked_words
from elicitation.fieldwork.pooling import pooling
from elicitation.protocols import Protocol

TTO = "the section “Time trade-off: whole health states”"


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
            f"The time horizon of {TTO} changed from “10 years” to “20 years”.",
        ),
        (
            ("sections", "gamble", "step", 10),
            "The smallest step of the section “Standard gamble: one problem at a time” changed "
            "from “25 in 100” to “10 in 100”.",
        ),
        (
            ("sections", "tto", "tasks", ["21", "23"]),
            f"The states of {TTO} changed: added 23; removed 32.",
        ),
        (
            ("sections", "tto", "tasks", ["32", "21"]),
            f"The states of {TTO} changed: they are the same ones, in another order or in other "
            "blocks.",
        ),
        (
            ("sections", "about", "questions", "pets", "options", 0, "Fish"),
            "Option 1 of the question “pets” of the section “Questions: background” changed "
            "from “Cat” to “Fish”.",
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


def test_a_translation_that_follows_its_renamed_section_is_no_change(everything):
    old, new = (
        edited(
            everything,
            ("sections", "help", "name", name),
            ("translations", {"es": {f"section:{name}:title": "Estados"}}),
        )
        for name in ("help", "guide")
    )
    assert not looks_different(old, new)


def test_sections_that_come_go_or_move(everything):
    consent, about, own, _, *rest = everything.sections
    new = everything.changed(sections=[consent, own, about, *rest])
    gone, order = (each.text for each in differences(everything, new))
    assert gone.startswith("The section “Instructions: Health states” was removed")
    assert "“Own health”, “Questions: background”" in order
    assert "Health states” was added" in differences(new, everything)[0].text


def test_a_long_text_is_quoted_where_it_changed(everything):
    old, new = (
        edited(everything, ("sections", "help", "text", "Read this with care. " * 50 + end))
        for end in ("You would die.", "You would live.")
    )
    (found,) = differences(old, new)
    assert "would die" in found.text
    assert "would live" in found.text
    assert len(found.text) < 300


@pytest.mark.parametrize(
    ("edit", "verdict"),
    [
        (("notes", "New"), "same"),
        (("sections", "pairs", "tasks", [["21", "13"]]), "design"),
        (("sections", "consent", "text", "Stop when you like."), "design"),
        (("translations", {"es": {}}), "design"),
        (("sections", "help", "text", "Read on."), "wording"),
        (("sections", "tto", "horizon", "20 years"), "wording"),
        (("texts", {"tto:a": "Left"}), "wording"),
        (("emphasis", "differences"), "wording"),
        (("instrument", "vignettes", "cold", "You sneeze."), "wording"),
        (("instrument", "items", "pain", "levels", ["a", "b", "c", "d"]), "never"),
    ],
)
def test_whether_answers_can_be_pooled(everything, edit, verdict):
    new = edited(everything, edit)
    assert pooling(everything, new, differences(everything, new)).verdict == verdict


def test_a_pair_that_changes_sides_is_neither_added_nor_removed(everything):
    new = edited(everything, ("sections", "pairs", "tasks", [["12", "31"], ["21", "13"]]))
    (found,) = differences(everything, new)
    assert (found.added, found.removed) == (["13 or 21"], [])


def test_a_state_is_the_same_however_it_is_typed(everything):
    tasks = [{"state": "12", "lower": "33"}, "33", "23"]
    (found,) = differences(everything, edited(everything, ("sections", "gamble", "tasks", tasks)))
    assert (found.added, found.removed) == (["23"], [])


def test_only_the_words_that_changed_are_marked():
    assert marked_words("I ache a little.", "I ache a lot.") == [
        ("kept", "I ache a "),
        ("removed", "little"),
        ("added", "lot"),
        ("kept", "."),
    ]
    assert marked_words("我有点痛", "我很痛")[1:3] == [("removed", "有点"), ("added", "很")]


def test_dominated_pairs_are_written_as_other_pairs_are(everything):
    edit = ("sections", "pairs", "dominated_pairs", [["21", "32"]])
    (found,) = differences(everything, edited(everything, edit))
    assert found.text.startswith("The dominated pairs of the section")
    assert found.text.endswith("changed: added 21 or 32.")
    assert (found.aspect, found.section) == ("design", "pairs")
