"""An export says what it pools, leaves out or marks."""

import csv
import io
import zipfile

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import save_protocol
from elicitation.exports import export_file, export_notices
from elicitation.models import Dataset, Stage
from elicitation.notices import Cure
from elicitation.protocols import parse_protocol
from elicitation.valuations import Valuation
from tests.cast import make_study, play
from tests.elicitation.monitoring.made import reword, sound, store


def told(study):
    return {notice.code: notice.severity for notice in export_notices(study, study.dataset)}


def exported(study, table):
    return b"".join(export_file(study, study.dataset, table, "csv").content)


def revise(study, protocol):
    save_protocol(study=study, protocol=protocol, user=None, change="")


def test_a_plain_study_needs_no_word_and_an_empty_one_names_its_other_data(study):
    play(start_interview(study=study, mode="self"))
    assert told(study) == {}
    (notice,) = export_notices(study, Dataset.PILOT)
    assert notice.cures == (Cure("dataset", "real", "For its real data"),)


def test_wording_that_nobody_saw_and_pooled_versions_are_pointed_out(study):
    first = study.protocol
    play(start_interview(study=study, mode="self"))
    reword(study, "I hop")
    assert told(study) == {"export-wording": "warning"}
    with zipfile.ZipFile(io.BytesIO(exported(study, "all"))) as archive:
        assert parse_protocol(archive.read("protocol-version-1.toml"), "old") == first
    play(start_interview(study=study, mode="self"))
    assert told(study) == {"export-versions": "warning"}


def test_versions_with_the_same_interview_are_a_remark_unless_their_bounds_differ(study):
    play(start_interview(study=study, mode="self"))
    revise(study, study.protocol.changed(bound="linear"))
    play(start_interview(study=study, mode="self"))
    assert told(study) == {"export-versions": "remark", "export-bounds": "warning"}


def test_a_later_wave_is_a_short_remark(study):
    play(start_interview(study=study, mode="self"))
    data = study.protocol.model_dump()
    next(each for each in data["sections"] if each["name"] == "dimensions")["tasks"] += ("221111",)
    revise(study, type(study.protocol).model_validate(data))
    play(start_interview(study=study, mode="self"))
    (notice,) = export_notices(study, study.dataset)
    assert notice.severity == "remark"
    assert notice.text.endswith("version. The choice of states, or who gets them, differs.")


def test_a_pilot_on_other_items_is_said_to_be_left_out(owner, everything):
    study = make_study(owner, stage=Stage.PILOT)
    store(study, sound("a"), dataset="pilot")
    revise(study, everything)
    assert told(study) == {"export-other-items": "warning"}


def test_ratings_between_collapsed_anchors_are_marked_by_the_studys_limit(study):
    def rating(who, state, value):
        return Valuation(who, "rating", state, value, "111111", "dead", raw=value)

    store(study, [rating("a", "333343", -10), rating("a", "211111", 0.6), *sound("a")])
    store(study, [rating("b", "333343", -0.5)])

    def marks():
        rows = csv.DictReader(io.StringIO(exported(study, "valuations").decode()))
        return "".join(row["collapsed_anchors"] for row in rows)

    assert (marks(), told(study)) == ("11000", {"export-collapsed-anchors": "warning"})
    study.limits = {"anchor_gap": 5}
    assert (marks(), told(study)) == ("00000", {})
