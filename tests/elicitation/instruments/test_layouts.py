import io

import pytest
import xlsxwriter

from elicitation.instruments.files import (
    INSTRUMENT_HEADINGS,
    builtin_instruments,
    guess_layout,
    interpret_instrument,
    open_instrument,
)
from elicitation.notices import InputError
from elicitation.tables import read_table

RIGHT = [("Walk", ("Freely", "With a stick", "Not at all")), ("Ache", ("None", "Some"))]
LONG = "Walk,1,Freely\nWalk,2,With a stick\nWalk,3,Not at all\nAche,1,None\nAche,2,Some\n"
UNNUMBERED = "Walk,Freely\nWalk,With a stick\nWalk,Not at all\nAche,None\nAche,Some\n"
WIDE = "Walk,Freely,With a stick,Not at all\nAche,None,Some,\n"
FROM_ZERO = LONG.translate(str.maketrans("123", "012"))
FORMS = {
    "Attribute,Level,Wording\n" + LONG: "levels",
    "Domain,Severity,Description\n" + LONG: "levels",
    "Dimension,Code,Label\n" + LONG: "levels",
    "Item,Level,Text\n" + LONG: "levels",
    "My instrument\n\nQuestion,Score,Response\n" + LONG: "levels",
    "dimension,level,text\n" + FROM_ZERO: "levels",
    "dimension,level,text\n" + LONG.replace("k,", "k,Level ").replace("k,Level W", "k,W"): "levels",
    "Attribute,Description\n" + UNNUMBERED: "levels",
    "Attribute,Level\n" + UNNUMBERED: "levels",
    "Attribute,Levels\nWalk,\n,Freely\n,With a stick\n,Not at all\nAche,None\n,Some\n": "levels",
    "Domain,Text\nWalk,3 = Not at all\n,2 = With a stick\n,1 = Freely\nAche,1. None\n,2. Some": (
        "levels"
    ),
    "Dimension,Level 1,Level 2,Level 3\n" + WIDE: "rows",
    "Attribute,1,2,3\n" + WIDE: "rows",
    "Attribute,0,1,2\n" + WIDE: "rows",
    ",L1,L2,L3\n" + WIDE.replace("Some,", "Some,-"): "rows",
    "Domain,Best,Middle,Worst\n" + WIDE: "rows",
    "Domain,Level 2,Level 1,Level 3\nWalk,With a stick,Freely,Not at all\nAche,Some,None": "rows",
    "Attribute,Levels\nWalk,Freely; With a stick; Not at all\nAche,None; Some\n": "rows",
    "Walk,Ache\nFreely,None\nWith a stick,Some\nNot at all,\n": "columns",
    "Level,Walk,Ache\n1,Freely,None\n2,With a stick,Some\n3,Not at all,\n": "columns",
    ",Walk,Ache\nLevel 1,Freely,None\nLevel 2,With a stick,Some\nLevel 3,Not at all,\n": "columns",
}


def table(text):
    return read_table(text.encode(), "i.csv", expect=INSTRUMENT_HEADINGS)


def levels(reading):
    return [(item.name, item.levels) for item in reading.instrument.items]


def codes(notices):
    return [notice.code for notice in notices]


def workbook(*texts):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"strings_to_numbers": True}) as book:
        for text in texts:
            sheet = book.add_worksheet()
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number + 1, 1, line.split(","))
    return file.getvalue()


@pytest.mark.parametrize("text", FORMS, ids=range(len(FORMS)))
def test_every_usual_form_gives_the_same_instrument_and_says_how(text):
    reading = interpret_instrument(table(text))
    assert (levels(reading), reading.layout) == (RIGHT, FORMS[text])
    assert reading.notices or "Level 2" in text
    again = interpret_instrument(table(text), layout=reading.layout, columns=reading.columns)
    assert again.instrument == reading.instrument


@pytest.mark.parametrize(
    "text",
    [next(t for t in FORMS if FORMS[t] == n) for n in ("levels", "rows", "columns")],
    ids=range(3),
)
def test_a_workbook_whose_table_is_not_in_the_corner(text, tmp_path):
    (tmp_path / "i.xlsx").write_bytes(workbook(text))
    assert levels(open_instrument(tmp_path / "i.xlsx")) == RIGHT


def test_our_own_layout_needs_no_notice():
    assert not interpret_instrument(table("dimension,level,text\n" + LONG)).notices
    assert not any(open_instrument(name).notices for name in builtin_instruments())


def test_levels_from_zero_and_from_the_worst_get_warnings():
    reading = interpret_instrument(table("dimension,level,text\n" + FROM_ZERO))
    assert [(n.code, n.severity) for n in reading.notices] == [("levels-from-zero", "warning")]
    reading = interpret_instrument(table("Pain\nSevere pain\nSome pain\nNo pain\n"))
    assert "levels-reversed" in codes(reading.notices)


def test_domains_that_hold_attributes():
    text = "Domain,Attribute,Level\nBody,Walk,1\n,,2\n,Ache,1\n,,2\nMind,Mood,1\n,,2\n"
    assert interpret_instrument(table(text)).instrument.structure == (
        ("Body", "Walk", 2),
        ("Body", "Ache", 2),
        ("Mind", "Mood", 2),
    )


def test_names_with_digits_and_counts_of_levels():
    structure = (("Q1", "Q1", 2), ("Q2", "Q2", 3))
    for text in ("dimension,level\nQ1,1\nQ1,2\nQ2,1\nQ2,2\nQ2,3", "Item,Levels\nQ1,2\nQ2,3"):
        assert interpret_instrument(table(text)).instrument.structure == structure


def test_a_description_of_the_dimension_is_not_taken_for_the_wording():
    reading = interpret_instrument(table("dimension,level,description\na,1,Pain\na,2,Pain\n"))
    assert (levels(reading), codes(reading.notices)) == ([("a", ("", ""))], ["unused-columns"])


def test_a_list_of_vignettes():
    reading = interpret_instrument(table("State,Description\nMild,You cough.\nBad,You gasp.\n"))
    assert reading.instrument.vignettes == {"Mild": "You cough.", "Bad": "You gasp."}


def test_the_user_can_name_the_columns_and_the_layout():
    odd = table("Thing,Step,Says\n" + LONG)
    with pytest.raises(InputError) as refusal:
        interpret_instrument(odd)
    assert [cure.option for cure in refusal.value.notices[0].cures] == ["columns", "layout"]
    assert guess_layout(odd) == ("levels", {})
    columns = {"dimension": "Thing", "level": "Step", "text": "Says"}
    assert levels(interpret_instrument(odd, columns=columns)) == RIGHT
    in_order = interpret_instrument(odd, columns=columns | {"level": ""})
    assert levels(in_order) == RIGHT
    assert "levels-in-order" in codes(in_order.notices)
    assert levels(interpret_instrument(table("Thing,A,B,C\n" + WIDE), layout="rows")) == RIGHT


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("id,walk,ache\n1,1,1\n2,2,1\n3,3,3\n", "missing-column"),
        ("respondent,state,value\np1,21,0.5\np2,12,0.7\n", "missing-column"),
        ("Dimension,Level 1,Level 2,Level 3\nWalk,Freely,,Not at all\n", "missing-level"),
        ("Attribute,Text\nWalk,Freely\nWalk,Slowly\nWalk,Freely\n", "duplicate-level"),
        ("dimension,level\na,0\na,1\nb,1\nb,2\n", "bad-level"),
    ],
)
def test_what_is_no_instrument_is_refused(text, code):
    with pytest.raises(InputError) as refusal:
        interpret_instrument(table(text))
    assert codes(refusal.value.notices) == [code]


def test_no_cure_names_an_option_that_belongs_to_the_other_file(tmp_path):
    path, text = tmp_path / "i.csv", "dimension,level,text\n" + LONG
    path.write_bytes(text.replace("Some", "Légère").encode("cp1252"))
    (notice,) = open_instrument(path).notices
    assert (notice.code, notice.cures) == ("encoding-guessed", ())
    for content in (workbook(text, text), b"Thing,Step,Says\n" + LONG.encode()):
        path.write_bytes(content)
        with pytest.raises(InputError) as refusal:
            open_instrument(path)
        assert not refusal.value.notices[0].cures
