import csv
import io
import re
import zipfile
from datetime import datetime, timedelta
from urllib.parse import unquote

import pyreadstat
import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from python_calamine import CalamineWorkbook

from elicitation.actions.interviews import add_note, start_interview, take_step
from elicitation.actions.quality import exclude_respondents
from elicitation.actions.studies import change_stage
from elicitation.exports import TABLES, answers, respondents, valuations
from elicitation.models import Act, Answer, Interview, Respondent, Stage
from elicitation.notices import InputError
from elicitation.tables import FORMATS, read_table
from elicitation.valuations import Valuation
from scoring.actions.simulation import simulate_interviews
from tests.cast import make_study, play, signed_in
from tests.replies import reply
from tests.scoring.fitted import address, downloaded_weights, fitted, store

FORMULA = '=HYPERLINK("x";"y")'
NOTE = "Très fatiguée, 很累\n@SUM(A1)"


@pytest.fixture
def study(owner, everything):
    return make_study(owner, everything)


@pytest.fixture
def client(researcher):
    return signed_in(researcher)


@pytest.fixture
def filled(study, interview):
    """One interview with an undo, a note and a typed formula, and one imported respondent."""

    def answer(sitting):
        return [FORMULA] if sitting.position.offer.subjects == ("remark",) else reply(sitting)

    play(interview, until=lambda offer: offer.kind == "gamble", answer=answer)
    take_step(interview=interview, step=interview.step, act=Act.UNDO)
    add_note(interview=interview, step=interview.step, text=NOTE, user=interview.interviewer)
    play(interview)
    extras = {"town": "北京 Zürich", "said": "-1+2", "change": "-2.5"}
    store(study, [Valuation("007", "tto", "33", -1 / 3, "11", "dead", extras=extras)])
    return study


def download(client, study, table, format="csv", **more):
    page = client.get(reverse("export", args=[study.pk, table]), {"format": format, **more})
    assert page.status_code == 200
    return page.getvalue()


def records(content):
    table = read_table(content)
    return [dict(zip(table.header, cells, strict=True)) for _, cells in table.rows()]


def native(content, format, folder):
    """As another program finds it: numbers as numbers, and text as text."""
    if format == "xlsx":
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        header, *rows = book.get_sheet_by_index(0).to_python()
        return [dict(zip(header, row, strict=True)) for row in rows], None
    (path := folder / f"table.{format}").write_bytes(content)
    frame, labels = getattr(pyreadstat, f"read_{format}")(path)
    return frame.to_dict("records"), labels


def meaning(cell):
    return float(cell) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?(e-\d+)?", cell) else cell


@pytest.mark.parametrize("format", FORMATS)
def test_every_table_reads_back_the_same_in_every_format(client, filled, format):
    for table in TABLES:
        plain, other = (records(download(client, filled, table, f)) for f in ("csv", format))
        assert plain
        if table == "respondents" and format in ("dta", "sav"):
            assert (plain[0]["adult"], other[0]["adult"]) == ("Yes", "1")
            coded = read_table(download(client, filled, table, format))
            for place, name in enumerate(coded.header):
                if name in filled.protocol.questions and (labels := coded.value_labels(place)):
                    other[0][name] = labels[other[0][name]]
        if table == "codebook" and format in ("dta", "sav"):
            assert any(row["values"].startswith("1 = Yes; 2 = No") for row in other)
            plain, other = (
                [row | {"type": "", "values": ""} for row in rows] for rows in (plain, other)
            )
        cells = [[list(map(meaning, row.values())) for row in rows] for rows in (plain, other)]
        assert cells[0] == cells[1], table


@pytest.mark.parametrize("format", ["xlsx", "dta", "sav"])
def test_text_stays_text_and_numbers_stay_numbers(client, filled, format, tmp_path):
    content = download(client, filled, "valuations", format)
    (first, *_, last), labels = native(content, format, tmp_path)
    assert first["remark"] == FORMULA
    wanted = {"respondent": "007", "state": "33", "value": -1 / 3, "change": -2.5}
    assert last.items() >= (wanted | {"town": "北京 Zürich", "said": "-1+2"}).items()
    if labels:
        assert labels.column_names_to_labels["age"] == "How old are you?"
        assert labels.variable_value_labels["excluded"] == {0: "no", 1: "yes"}
    else:
        assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    steps, _ = native(download(client, filled, "answers", format), format, tmp_path)
    assert [row["note"] for row in steps if row["act"] == "note"] == [NOTE]


def test_csv_disarms_formulas_and_only_the_excel_kind_has_a_mark(client, filled):
    plain, excel = (download(client, filled, "valuations", f) for f in ("csv", "excel-csv"))
    assert plain.startswith(b"respondent,")
    assert excel.startswith(b"\xef\xbb\xbfrespondent,")
    for text in (plain.decode(), excel.decode("utf-8-sig")):
        first, *_, last = csv.DictReader(io.StringIO(text))
        assert (first["remark"], last["said"]) == (f"'{FORMULA}", "'-1+2")
        assert (last["value"], last["change"]) == (repr(-1 / 3), "-2.5")
        assert last["town"] == "北京 Zürich"


def test_every_step_is_there_with_its_time_in_utc(client, filled, settings):
    settings.TIME_ZONE = "Asia/Hong_Kong"
    rows = [row for row in records(download(client, filled, "answers")) if row["act"] != "note"]
    found = [(row["act"], datetime.fromisoformat(row["time"])) for row in rows]
    assert found == list(Answer.objects.order_by("step").values_list("act", "time"))
    assert {time.utcoffset() for _, time in found} == {timedelta(0)}
    undo = [row["act"] for row in rows].index("undo")
    assert [n for n, row in enumerate(rows) if row["stands"] == "0"] == [undo - 1]
    person = records(download(client, filled, "respondents"))[0]
    assert person["finished"] == rows[-1]["time"]
    assert person["started"].endswith("+00:00")


def test_the_zip_has_every_table_explained_and_no_secret(client, filled, interview):
    Respondent.objects.create(study=filled, dataset="real")  # a link that nobody has opened
    archive = zipfile.ZipFile(io.BytesIO(download(client, filled, "all")))
    assert archive.namelist() == [*(f"{table}.csv" for table in TABLES), "protocol.toml"]
    whole = b"".join(map(archive.read, archive.namelist())).decode()
    for secret in (interview.watch_token, *Respondent.objects.values_list("token", flat=True)):
        assert secret not in whole
    assert len(records(archive.read("respondents.csv"))) == 3
    assert [(row["table"], row["column"]) for row in records(archive.read("codebook.csv"))] == [
        (table, column)
        for table in ("valuations", "answers", "respondents")
        for column in records(archive.read(f"{table}.csv"))[0]
    ]


def test_the_size_of_a_batch_changes_nothing(client, filled, monkeypatch):
    play(start_interview(study=filled, mode="self"))
    before = [download(client, filled, table) for table in TABLES]
    monkeypatch.setattr(answers, "_INTERVIEWS_A_BATCH", 1)
    for module in (respondents, valuations):
        monkeypatch.setattr(module, "_RESPONDENTS_A_BATCH", 1)
    assert [download(client, filled, table) for table in TABLES] == before


def test_kinds_of_data_and_studies_stay_apart(owner, everything, filled):
    study, client = make_study(owner, everything, Stage.PILOT), signed_in(owner)
    codes = {"pilot": play(start_interview(study=study, mode="self")).respondent.code}
    change_stage(study=study, stage=Stage.LIVE, user=owner)
    codes["real"] = play(start_interview(study=study, mode="self")).respondent.code
    play(start_interview(study=study, mode="self", preview=True))
    for table in ("valuations", "answers", "respondents"):
        for asked, kind in (("pilot", "pilot"), ("real", "real"), ("preview", "real")):
            rows = records(download(client, study, table, dataset=asked))
            assert {(row["respondent"], row["dataset"]) for row in rows} == {(codes[kind], kind)}


def test_fitting_the_export_equals_fitting_in_the_app(owner, tmp_path):
    study = make_study(owner, simulated=True)
    simulate_interviews(study=study, respondents=16, careless=True, seed=1)
    ids = [Interview.objects.earliest("pk").respondent_id]
    exclude_respondents(study=study, ids=ids, reason="Rushed", user=owner)
    fitted(study, bootstrap=0)
    client = signed_in(owner)
    in_app = downloaded_weights(client.get(address(study, "1/download/weights/")).getvalue())
    said = {"stdout": io.StringIO(), "stderr": io.StringIO()}
    items = tmp_path / "instrument.csv"
    call_command("export", study.pk, "--table=instrument", "--out", items, **said)
    for name, format in FORMATS.items():
        path, out = tmp_path / f"{name}{format.extension}", io.StringIO()
        call_command("export", study.pk, "--format", name, "--out", path, **said)
        options = ("--model=multiplicative", "--format=csv")
        call_command("fit", path, "--instrument", items, *options, stdout=out, stderr=io.StringIO())
        assert downloaded_weights(out.getvalue().encode()) == in_app, name


def test_an_export_imported_into_another_study_exports_the_same(owner, filled, tmp_path):
    twin, said = make_study(owner, filled.protocol), io.StringIO()
    call_command("export", filled.pk, "--out", path := tmp_path / "all.xlsx", stderr=said)
    call_command("import", twin.pk, path, "--trust-values", stdout=said, stderr=said)
    first, second = (
        [
            {name: meaning(cell) for name, cell in row.items()}
            for row in records(download(signed_in(owner), each, "valuations"))
        ]
        for each in (filled, twin)
    )
    assert first == second


def test_only_researchers_get_anything(filled, interviewer, outsider):
    pages = [reverse("export", args=[filled.pk, table]) for table in (*TABLES, "all")]
    for status, visitor in {
        403: signed_in(interviewer),
        404: signed_in(outsider),
        302: Client(),
    }.items():
        for page in (reverse("data", args=[filled.pk]), *pages):
            assert visitor.get(page).status_code == status
    assert not filled.audit_entries.filter(topic="export").exists()


def test_a_download_is_logged_and_any_name_makes_a_sound_header(client, study):
    study.name = '腰痛 "é";\r\nSet-Cookie: x'
    study.save()
    header = client.get(reverse("export", args=[study.pk, "answers"]))["Content-Disposition"]
    assert re.fullmatch(r"""attachment; filename="[\w .-]+"; filename\*=UTF-8''[\w%.-]+""", header)
    assert "腰痛" in unquote(header)
    assert study.audit_entries.get(topic="export").author == "rhea"


@pytest.mark.parametrize("format", FORMATS)
def test_an_empty_study_exports_its_headings(client, study, format):
    archive = zipfile.ZipFile(io.BytesIO(download(client, study, "all", format)))
    assert archive.testzip() is None
    assert b"respondent" in download(client, study, "valuations")


def test_the_command_prints_what_the_page_sends(client, filled):
    call_command("export", filled.pk, "--table=answers", stdout=(out := io.StringIO()))
    assert out.getvalue().encode() == download(client, filled, "answers")


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (["--format=xlsx"], "Add --out FILE.xlsx"),
        (["--table=all", "--out=a.csv"], "makes a .zip file"),
        (["--out=nowhere/a.csv"], "a folder that exists"),
        ([], "Give one of these numbers"),
    ],
)
def test_the_command_names_the_cure(study, options, cure):
    with pytest.raises(InputError, match=cure):
        call_command("export", "Back pain", *options)
