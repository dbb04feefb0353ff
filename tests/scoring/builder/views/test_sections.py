from elicitation.actions.interviews import start_interview
from elicitation.models import Stage
from elicitation.protocols.sections import AnySection, Question
from scoring.builder.forms.sections import QuestionForm, SectionForm
from scoring.builder.forms.words import KINDS
from tests.elicitation.protocols.test_files import EVERYTHING

NEEDED = {
    "instruction": {"text": "Read this."},
    "consent": {"text": "Agree?"},
    "questions": {"rows-0-text": "Why?", "rows-0-name": "why", "rows-0-kind": "text"},
    "tto": {"tasks": "211111\r\nBlock: A\r\n111121 between full and worst"},
    "gamble": {"tasks": "worst"},
    "rating": {"tasks": "211111, 111121"},
    "ranking": {"tasks": "211111, dead"},
    "choice": {"tasks": "211111, 111121"},
    "duration-choice": {"tasks": "211111 for 10 years, 111121 for 6 months"},
}


def test_the_forms_offer_every_kind_with_every_field():
    assert {kind for kind, *_ in KINDS.values()} == set(AnySection.__origin__.__args__)
    protocol = EVERYTHING.changed(
        groups=(*EVERYTHING.groups, "g"), blocks=(*EVERYTHING.blocks, "b")
    )
    for kind, (schema, *_) in KINDS.items():
        form = SectionForm(protocol, kind=kind)
        shown = {field.name: field for part in form.fieldsets() for field in part["fields"]}
        assert schema.model_fields.keys() - shown.keys() - {*schema.set_by_design} <= {
            "kind",
            "by_block",
            "questions",
            "boxes",
        }
        for name in shown.keys() & {"ends", "search", "worse_than_dead"}:
            offered = {value for value, _ in shown[name].field.choices}
            assert offered == set(schema.model_fields[name].annotation.__args__)
    assert Question.model_fields.keys() - QuestionForm.base_fields.keys() == {"required"}


def test_saving_untouched_pages_changes_nothing(builder_of):
    builder = builder_of(EVERYTHING)
    digest = builder.study.version.digest
    pages = ["instrument", "reword_instrument", "vignettes", "standard_texts", "protocol_settings"]
    for page in [*([p] for p in pages), *(["edit_section", s.name] for s in EVERYTHING.sections)]:
        assert builder.save(*page).model_dump() == EVERYTHING.model_dump(), page
    assert builder.study.version.digest == digest


def test_every_kind_can_be_added(builder):
    for kind in KINDS:
        protocol = builder.save("add_section", kind, name=f"new-{kind}", **NEEDED.get(kind, {}))
        assert protocol.by_name[f"new-{kind}"].kind == kind
    assert protocol.blocks == ("A",)
    assert protocol.by_name["new-tto"].by_block["A"][0].lower == "333343"
    assert "Paired choices: one problem at a time" in builder.get("protocol").text


def test_a_failed_form_keeps_what_was_typed(builder):
    before = builder.protocol
    page = builder.edit("edit_section", "dimensions", tasks="211111\n9", title="<b>Mine</b>").text
    assert "Line 2" in page
    assert "&lt;b&gt;Mine" in page
    assert "no whole number" in builder.edit("edit_section", "dimensions", step="7 months").text
    page = builder.edit("edit_section", "about-you", **{"rows-1-options": "Only one"}).text
    assert "two or more options" in page
    assert "Only one" in page
    assert builder.protocol is before


def test_a_colleagues_change_is_not_overwritten(builder):
    stale = builder.study.version.digest
    builder.save("edit_section", "consent", text="Theirs")
    page = builder.edit("edit_section", "consent", text="Mine", name="", based_on=stale).text
    assert stale in page
    page = builder.edit("edit_section", "consent", text="Mine", based_on=stale).text
    assert "changed elsewhere" in page
    assert "Mine" in page
    assert builder.study.version.digest in page
    builder.post("arrange_section", "consent", action="remove", based_on=stale)
    assert builder.protocol.sections[0].text == "Theirs"


def test_references_follow_a_name_and_guard_their_section(builder):
    builder.save("add_section", "retest", of="dimensions")
    assert builder.save("edit_section", "dimensions", name="main").by_name["retest"].of == "main"
    builder.post("arrange_section", "main", action="remove")
    builder.post("arrange_section", "retest", action="up")
    assert "depends on" in builder.get("protocol").text
    builder.post("arrange_section", "retest", action="down")
    builder.post("arrange_section", "consent", action="remove")
    names = [section.name for section in builder.protocol.sections]
    assert (names[0], *names[-3:]) == ("about-you", "main", "debriefing", "retest")


def test_questions_are_reordered_and_removed(builder):
    def names(**changes):
        section = builder.save("edit_section", "about-you", **changes).by_name["about-you"]
        return [question.name for question in section.questions]

    assert names(**{"rows-1-ORDER": 1}) == ["sex", "age"]
    assert names(**{"rows-0-ORDER": 2}) == ["age", "sex"]
    job = {"rows-2-name": "job", "rows-2-text": "Job?", "rows-2-options": "Yes\nNo"}
    assert names(**job, **{"rows-0-DELETE": "on"}) == ["sex", "job"]


def test_a_used_version_stays_and_can_be_gone_back_to(builder_of):
    builder = builder_of("starter", Stage.LIVE)
    interview = start_interview(study=builder.study, mode="self")
    builder.save("edit_section", "consent", text="Reworded")
    builder.publish()
    assert b"Reworded" in builder.download("protocol_version", 2)
    assert b"Reworded" not in builder.download("protocol_version", 1)
    builder.post("protocol_version", 1)
    assert builder.study.version.number == 2
    builder.publish()
    assert builder.study.version.digest == interview.respondent.version.digest
