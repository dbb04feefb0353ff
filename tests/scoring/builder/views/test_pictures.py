import re

import pytest
from django.test import Client

from elicitation.actions.interviews import start_interview
from elicitation.fieldwork.differences import differences
from elicitation.models import Stage
from elicitation.protocols import builtin_names, builtin_protocol, parse_protocol
from elicitation.protocols.content import formatted_texts
from tests.attached import PDF, ethics_protocol, picture
from tests.bot import Bot
from tests.elicitation.actions.test_laptops import laptop

CONSENT = "en section:consent:text"


@pytest.fixture
def builder(builder_of):
    return builder_of(ethics_protocol(), Stage.LIVE)


def add(builder, content, words="A chair", place=CONSENT):
    return builder.post("pictures", file=content, words=words, place=place)


def fetched(study):
    """What a respondent's browser gets for each file of the first screen."""
    page = Bot(start_interview(study=study, mode="self")).page.text
    return [Client().get(address) for address in re.findall(r'"(/files/.*?)"', page)]


def test_a_picture_and_a_sheet_reach_the_respondent_a_laptop_and_the_protocol_file(builder):
    before = builder.protocol
    add(builder, picture())
    add(builder, PDF, "Read [this]")
    assert builder.protocol.sections[0].text.endswith(
        "![A chair](upload.png)\n\n[Read \\[this\\]](upload.pdf)"
    )
    assert not fetched(builder.study)
    builder.publish()
    shown, sheet = fetched(builder.study)
    assert (shown["Content-Type"], shown["X-Content-Type-Options"]) == ("image/png", "nosniff")
    assert (sheet.content, sheet["Content-Disposition"][:10]) == (PDF, "attachment")
    assert "sandbox" in sheet["Content-Security-Policy"]
    with laptop(builder.study) as copy:
        assert [each.content for each in fetched(copy)] == [shown.content, PDF]
    saved = parse_protocol(builder.download("protocol_version", 2), "file")
    assert saved.files == builder.protocol.files
    told = " ".join(each.text for each in differences(before, builder.protocol))
    assert "The picture or sheet “upload.pdf” was added: “checksum" in told


def test_a_removed_file_leaves_the_texts_but_stays_with_the_version_that_was_used(builder):
    text = builder.protocol.sections[0].text
    add(builder, picture())
    add(builder, picture(colour="red"), "A ] bracket")
    assert list(builder.protocol.files) == ["upload.png", "upload-2.png"]
    builder.publish()
    addresses = [each.request["PATH_INFO"] for each in fetched(builder.study)]
    for name in builder.protocol.files:
        builder.post("change_pictures", remove=name)
    assert (builder.protocol.files, builder.protocol.sections[0].text) == ({}, text)
    assert Client().get(addresses[1]).status_code == 200
    assert Client().get(f"/files/{'0' * 64}/upload.png").status_code == 404
    assert Client().get(addresses[1].replace(".png", ".exe")).status_code == 404


def test_a_vignette_shows_its_emphasis_and_picture_on_the_card_and_has_no_links(builder_of):
    protocol = ethics_protocol()
    instrument = protocol.instrument.changed(vignettes={"knee": "- Your knee hurts **a lot**"})
    trade = {"name": "trade", "kind": "tto", "tasks": ["knee"]}
    builder = builder_of(protocol.changed(instrument=instrument, sections=[trade]), Stage.LIVE)
    add(builder, picture(), "A knee", "en vignette:knee")
    builder.publish()
    page = Bot(start_interview(study=builder.study, mode="self")).page.text
    assert ">Your knee hurts <strong>a lot</strong>" in page
    assert 'alt="A knee"' in page
    assert "**" not in page
    assert "a vignette can have no link" in add(builder, PDF, "Read", "en vignette:knee").text


def test_what_would_not_work_is_refused(builder):
    assert "is not a picture" in add(builder, b"<svg/>").text
    assert "This field is required" in add(builder, picture(), words=" ").text
    assert "a protocol holds 6 MB" in add(builder, PDF + b" " * 6_000_000 + PDF).text
    edited = builder.edit("edit_section", "consent", text="![A chair](chair.png)")
    assert "upload it under Pictures and sheets" in edited.text
    assert builder.protocol.model_dump() == ethics_protocol().model_dump()


def test_a_translation_that_lacks_a_picture_is_named_and_can_have_its_own(builder_of):
    french = {"fr": {"section:consent:text": "Vos droits"}}
    builder = builder_of(ethics_protocol().changed(translations=french))
    add(builder, picture())
    assert len(builder.get("pictures").context["gaps"]) == 1
    add(builder, picture(), "Une chaise", "fr section:consent:text")
    assert builder.get("pictures").context["gaps"] == []
    assert builder.protocol.wording("fr")("section:consent:text").endswith("chaise](upload.png)")


def test_an_older_study_keeps_its_marks_until_formatting_is_turned_on(builder_of):
    builder = builder_of(ethics_protocol().changed(formatted_text=False), Stage.LIVE)
    begun = Bot(start_interview(study=builder.study, mode="self"))
    assert builder.get("pictures").context["would_change"] == ["Consent: About this study"]
    builder.post("change_pictures", format="")
    builder.publish()
    assert "<p># Your rights<br>You can stop **at any time**.</p>" in Bot(begun.interview).page.text
    assert (
        "<h2>Your rights</h2>" in Bot(start_interview(study=builder.study, mode="self")).page.text
    )


def test_boxes_and_conditions_are_edited_in_the_section_form(builder):
    box = {"rows-2-name": "contact", "rows-2-text": "Write to me.", "rows-2-optional": "on"}
    assert not builder.save("edit_section", "consent", **box).sections[0].boxes[2].required
    condition = {"rows-1-depends_on": "contact", "rows-1-shown_for": "yes"}
    assert builder.save("edit_section", "about", **condition).questions["sex"].shown_for == ("yes",)
    removed = builder.edit("edit_section", "consent", **{"rows-2-DELETE": "on"})
    assert "no earlier question or consent box has that name" in removed.text


def test_no_built_in_text_is_changed_by_being_read_as_markdown():
    for protocol in map(builtin_protocol, builtin_names()):
        assert protocol.formatted_text
        for key, _, _ in formatted_texts(protocol):
            text = protocol.source_texts[key]
            assert (
                protocol.formatter.page(text).replace("<br>", "").striptags().split()
                == text.split()
            )
