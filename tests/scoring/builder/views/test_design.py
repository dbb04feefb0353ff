import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils.html import escape

from elicitation.models import Dataset, Interview, Stage, Study
from elicitation.protocols import builtin_names, builtin_protocol, dump_protocol
from tests.cast import signed_in
from tests.elicitation.protocols.test_files import EVERYTHING


def create(owner, **values):
    return signed_in(owner).post(reverse("new_study"), {"name": "Knees", **values})


def test_a_study_starts_from_any_source(owner):
    client = signed_in(owner)
    assert "not a validated questionnaire" in client.get(reverse("new_study")).text
    template = b"".join(client.get(reverse("instrument_template")).streaming_content)
    file = SimpleUploadedFile("p.toml", dump_protocol(builtin_protocol("hui1")).encode())
    for worst, values in [
        ("333343", {"protocol": "starter"}),
        ("6548", {"protocol": "file", "file": file}),
        ("32", {"protocol": "own", "instrument": SimpleUploadedFile("i.xlsx", template)}),
        ("53", {"protocol": "own", "typed": "Pain (5 levels)\nSleep (3 levels)"}),
        ("worst", {"protocol": "empty"}),
    ]:
        assert client.get(create(owner, **values).url).status_code == 200
        study = Study.objects.latest("pk")
        assert study.protocol.instrument.worst == worst
        for route in (
            "protocol",
            "launch",
            "design",
            "implausible",
            "reword_instrument",
            "sample_size",
        ):
            assert client.get(reverse(route, args=[study.pk])).status_code == 200


@pytest.mark.parametrize(
    ("values", "worst"),
    [
        ({"described_by": SimpleUploadedFile("i.csv", b"dimension,level\na,1\na,2\n")}, "2"),
        ({"builtin": "hui1"}, "6548"),
        ({"builtin": "empty"}, "worst"),
    ],
)
def test_a_study_for_imported_data_needs_only_its_instrument(owner, values, worst):
    assert "Describe the instrument" in create(owner, protocol="data").text
    response = create(owner, protocol="data", **values)
    study = Study.objects.get()
    assert response.url == reverse("data", args=[study.pk])
    assert (study.protocol.instrument.worst, study.protocol.sections) == (worst, ())


def test_our_own_wording_is_declared_wherever_a_built_in_is_picked(builder_of):
    builder = builder_of("sf6d")
    offer = builder.client.get(reverse("new_study")).text
    assert all(escape(builtin_protocol(n).instrument.notice) in offer for n in builtin_names())
    for route in ("protocol", "instrument", "launch"):
        assert "not the licensed" in builder.get(route).text


def test_a_bad_start_creates_nothing(owner):
    page = create(owner, protocol="own", instrument=SimpleUploadedFile("i.csv", b"a,b\n1,2\n")).text
    assert "there is no column" in page
    assert "--columns" not in page
    assert "Knees" in page
    assert not Study.objects.exists()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("fit = { model = 'ols', powr = 2 }", "fit: powr: this name is not known"),
        ("fit = { model = 'ols', power = 2 }", "the model ols does not use"),
        ("limits = { task_seconds = -1 }", "limits: task_seconds"),
    ],
)
def test_an_uploaded_protocols_analysis_is_checked(builder, more, message):
    file = f"name = 'p'\ninstrument = 'starter'\n{more}".encode()
    assert message in builder.post("protocol_history", file=file).text
    assert builder.protocol.name == "starter"


def test_a_saved_protocols_analysis_is_checked(builder_of):
    builder = builder_of(EVERYTHING.changed(limits={"task_seconds": -1}))
    assert "limits: task_seconds" in builder.edit("protocol_settings", model="ols").text
    assert not builder.protocol.fit


def test_licensed_wording_goes_over_ours_in_any_order(builder):
    before = builder.protocol
    head, *rows = builder.download("download_instrument", format="csv").decode().splitlines()
    file = "\n".join([head, *reversed(rows)]).replace("I sleep well", "Licensed").encode()
    after = builder.save("instrument", file=file)
    assert after.instrument.structure == before.instrument.structure
    assert after.instrument.items[3].levels[0] == "Licensed"
    assert (after.sections, after.instrument.notice) == (before.sections, "")
    assert "The items keep their order" in builder.get("instrument").text


def test_other_items_need_other_tasks(builder):
    typed = "Pain (3 levels)\nSleep (3 levels)"
    assert "tick the box" in builder.edit("instrument", typed=typed).text
    builder.save("instrument", typed=typed, drop_tasks="on")
    assert builder.save("design").sections[-1].name == "debriefing"
    page = builder.get("launch").text
    assert "identifies the model (Multiplicative)" in page
    assert "Sleep, level 3" in page


def test_tasks_follow_their_vignettes(builder_of):
    builder = builder_of("vignettes")
    *_, renamed, gone = names = list(builder.protocol.instrument.vignettes)
    last = len(names) - 1
    changes = {f"rows-{last - 1}-name": "Renamed", f"rows-{last}-DELETE": "on"}
    sections = builder.save("vignettes", **changes).sections
    valued = {s for part in sections for e in getattr(part, "tasks", ()) for s in e.states}
    assert valued & {"Renamed", renamed, gone} == {"Renamed"}
    assert "No task shows" not in builder.get("launch").text
    builder.save("vignettes", **{f"rows-{last}-name": "New", f"rows-{last}-text": "You sneeze."})
    assert "No task shows these vignettes" in builder.get("launch").text


def test_generated_states_respect_what_was_ruled_out(builder):
    assert "two or more items" in builder.edit("implausible", item0=[3]).text
    builder.save("implausible", item0=[3], item1=[1, 2])
    protocol = builder.save("section_states", "dimensions", count=20, length=6, common="worst")
    section = protocol.by_name["dimensions"]
    assert [len(section.by_block[name]) for name in protocol.blocks] == [5] * 4
    assert not {entry.states[0][:2] for entry in section.entries()} & {"31", "32"}
    assert "ruled out as implausible" in builder.get("launch").text
    listed = builder.download("download_states", "dimensions")
    assert builder.save("section_states", "dimensions", seed=1).blocks == protocol.blocks
    assert builder.save("section_states", "dimensions", source="current", length="").blocks == ()
    again = builder.save("section_states", "dimensions", source="file", file=listed)
    assert again.by_name["dimensions"] == section.made_by(None)
    builder.post("implausible", allow=1)
    assert builder.protocol.implausible == ()


def test_a_new_default_model_keeps_only_the_options_that_it_takes(builder_of):
    builder = builder_of("hui1")
    assert builder.save("protocol_settings", model="ols").fit == {"model": "ols"}
    page = builder.get("launch").text
    assert "dropped: " in page
    assert "does not identify the model" in page


@pytest.mark.parametrize("mode", ["led", "self"])
def test_a_preview_is_no_data_and_freezes_nothing(builder_of, mode):
    builder = builder_of(
        EVERYTHING.changed(groups=(*EVERYTHING.groups, "x"), blocks=(*EVERYTHING.blocks, "y"))
    )
    response = builder.post("preview", mode=mode, block="y", group="x")
    assert "Preview" in builder.client.get(response.url).text
    interview = Interview.objects.get()
    assert (interview.mode, interview.block, interview.respondent.group) == (mode, "y", "x")
    assert interview.respondent.dataset == Dataset.PREVIEW
    assert (builder.study.stage, builder.study.version.frozen) == (Stage.DRAFT, False)


def test_an_interview_does_not_lose_its_wording_to_a_file_without_any(owner, builder):
    rows = b"dimension,level\na,1\na,2\n"
    page = create(owner, protocol="own", instrument=SimpleUploadedFile("i.csv", rows))
    assert "i.csv: there is no wording" in page.text
    assert "there is no wording" in builder.edit("instrument", file=rows).text
    assert Study.objects.get().protocol == builtin_protocol("starter")


def test_the_length_is_given_for_each_mode_where_they_differ(builder):
    found = re.search(
        r"(\d+) minutes with an interviewer, or (\d+) alone", builder.get("launch").text
    )
    assert int(found[1]) > 3 * int(found[2])
