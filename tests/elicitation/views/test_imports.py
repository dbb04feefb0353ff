import csv
import io
import re

import pytest
import xlsxwriter
from django.core.management import call_command
from django.urls import reverse

from elicitation.actions.imports import undo_import
from elicitation.models import Respondent, StoredValuation, Study, Upload
from elicitation.notices import InputError
from elicitation.queries.valuations import study_valuations
from tests.browsing import PHONE, assert_accessible
from tests.cast import play, sign_in, signed_in
from tests.reference import reference_folder
from tests.scoring.fitted import address, downloaded_weights, work
from tests.uploads import Step, file

INSTRUMENT = "dimension,item,level\n" + "".join(
    f"{item},{item},{level}\n" for item in ("walk", "pain") for level in (1, 2, 3)
)
VALUES = {"21": 0.9, "12": 0.8, "22": 0.7, "31": 0.5, "13": 0.4, "33": -0.2}


def table(header="respondent,state,value", people=("007", "Zoë", "王"), change=float):
    rows = [f"{who},{state},{change(v):.3f}" for who in people for state, v in VALUES.items()]
    return "\n".join([header, *rows, ""])


def data_study(client, instrument=INSTRUMENT):
    form = {"name": "Mine", "protocol": "data", "described_by": file(instrument, "items.csv")}
    assert client.post(reverse("new_study"), form).status_code == 302
    return Study.objects.latest("pk")


class Visit(Step):
    def __init__(self, client, study, content, name="wave.csv"):
        sent = client.post(
            reverse("upload_valuations", args=[study.pk]), {"file": file(content, name)}
        )
        self.address = sent.url
        super().__init__(client, client.get(sent.url))


@pytest.fixture
def client(owner):
    return signed_in(owner)


@pytest.fixture
def mine(client):
    return data_study(client)


@pytest.fixture
def run(mine, tmp_path):
    def command(content, *options, study=mine):
        (path := tmp_path / "wave.csv").write_text(content, encoding="utf-8")
        out = io.StringIO()
        call_command("import", study.pk, *options, path, stdout=out, stderr=io.StringIO())
        return out.getvalue()

    return command


def stored(study, dataset="real"):
    rows = study_valuations(study, dataset)
    return list(zip(rows.respondent, rows.state, rows.value.tolist(), strict=True))


def expected(people=("007", "Zoë", "王")):
    return [(who, state, value) for who in people for state, value in VALUES.items()]


def test_columns_are_guessed_and_nothing_is_stored_before_import(client, mine):
    visit = Visit(client, mine, table("Subject ID,profile,VAS"))
    assert "18 valuations of 6 states by 3 respondents" in visit.text
    assert not Respondent.objects.exists()
    assert "Imported 18 valuations of 3 respondents from wave.csv" in visit.confirm().text
    assert stored(mine) == expected()
    assert set(StoredValuation.objects.values_list("method", flat=True)) == {"rating"}
    assert not Upload.objects.exists()
    assert "state=profile" in mine.audit_entries.get(topic="import").text


def test_columns_that_cannot_be_guessed_are_asked_for(client, mine):
    visit = Visit(client, mine, "a,b,c,value\nx,21,0.5,7\n")
    assert "Choose its column" in visit.send(layout="long").text
    assert "chosen twice" in visit.send(respondent="b", state="b").text
    visit.send(respondent="a", state="b", value="c").confirm()
    assert stored(mine) == [("x", "21", 0.5)]
    assert StoredValuation.objects.get().extras == {"source_value": "7"}


def test_a_choice_changed_after_the_preview_is_shown_before_it_is_used(client, mine):
    visit = Visit(client, mine, table()).confirm(dataset="pilot")
    assert not Respondent.objects.exists()
    visit.confirm()
    assert (stored(mine), stored(mine, "pilot")) == ([], expected())


def test_disutilities_are_questioned_and_can_be_turned_round(client, mine):
    people = [f"p{n}" for n in range(12)]
    visit = Visit(client, mine, table(people=people, change=lambda value: 1 - value))
    assert not visit.ready
    assert "set “Scale” to “Disutilities: 0 is best”" in visit.text
    visit.send(scale="disutility").confirm()
    assert [row[2] for row in stored(mine)] == pytest.approx([row[2] for row in expected(people)])


def test_a_column_called_disutility_is_turned_round_and_the_page_says_so(client, mine):
    visit = Visit(client, mine, "id,state,Disutility\na,21,0.25\n")
    assert "turned from disutilities" in visit.text
    visit.confirm()
    assert stored(mine) == [("a", "21", 0.75)]


def test_years_are_questioned_until_someone_vouches_for_them(client, mine):
    visit = Visit(client, mine, table(change=lambda value: value * 10))
    assert not visit.ready
    assert "look like years" in visit.text
    visit.send(trust_values="on").confirm()
    assert "trust_values=True" in mine.imports.get().how


def test_one_bad_row_stops_all_and_is_named(client, mine, run):
    content = table() + "last,41,0.5\n"
    visit = Visit(client, mine, content)
    assert not visit.ready
    assert "wave.csv, row 20, column 'state'" in visit.text
    with pytest.raises(InputError, match="row 20"):
        run(content)
    assert not Respondent.objects.exists()


@pytest.mark.parametrize("content", [b"\0\1\2" * 50, b"PK\3\4broken", b"\n\n", b"only,headings\n"])
def test_a_file_with_no_table_gets_a_page_and_can_be_cancelled(client, mine, content):
    visit = Visit(client, mine, content)
    assert (visit.page.status_code, visit.ready) == (200, False)
    visit.send(cancel="1")
    assert not Upload.objects.exists()


def test_another_sheet_and_another_alphabet_can_be_chosen(client, mine):
    with xlsxwriter.Workbook(book := io.BytesIO()) as workbook:
        for name, heading in (("First", "value"), ("Second", "sg")):
            sheet = workbook.add_worksheet(name)
            sheet.write_row(0, 0, ["respondent", "state", heading])
            sheet.write_row(1, 0, [name, 21, 0.5])
    Visit(client, mine, book.getvalue(), "book.xlsx").send(sheet="Second").confirm()
    greek = "respondent,state,value\nΖωή,12,0.25\n".encode("cp1253")
    Visit(client, mine, greek).send(encoding="cp1253").confirm()
    assert stored(mine) == [("Second", "21", 0.5), ("Ζωή", "12", 0.25)]


def test_the_same_data_is_noticed_under_another_name_and_form(client, mine):
    visit = Visit(client, mine, table())
    seen = visit.button["import"]
    visit.confirm()
    assert "no longer here" in client.post(visit.address, {"import": seen}, follow=True).text
    again = Visit(client, mine, table().replace(",", ";").encode("utf-16"), "copy.csv")
    assert not again.ready
    assert "imported already" in again.text
    assert stored(mine) == expected()


def test_a_file_that_has_grown_does_not_count_anyone_twice(client, mine, run):
    run(table())
    visit = Visit(client, mine, table(people=("007", "Zoë", "王", "new")))
    assert "already has 3 of the file's 4" in visit.text
    assert "would count twice" in visit.send(known="add").text
    visit.send(known="skip").confirm()
    assert stored(mine) == expected(("007", "Zoë", "王", "new"))


def test_other_people_with_the_same_identifiers_get_a_prefix(mine, run):
    run(table(people=["1"]))
    with pytest.raises(InputError, match="--prefix"):
        run("respondent,state,value\n1,21,0.1\n")
    run("respondent,state,value\n1,21,0.1\n", "--prefix=b-")
    assert stored(mine) == [*expected(["1"]), ("b-1", "21", 0.1)]


def test_undo_removes_one_file_and_frees_it(client, mine, run):
    run(table())
    run("respondent,state,value\n007,32,0.1\nnew,32,0.2\n", "--known-respondents=add")
    first, second = mine.imports.order_by("pk")
    client.post(reverse("undo_import", args=[mine.pk, first.pk]))
    assert stored(mine) == [("007", "32", 0.1), ("new", "32", 0.2)]
    call_command("undo_import", mine.pk, second.pk, stdout=io.StringIO())
    assert not Respondent.objects.exists()
    with pytest.raises(InputError, match="undone already"):
        call_command("undo_import", mine.pk, second.pk)
    assert run(table()).startswith("Imported 18")


def test_undo_spares_interviews_and_other_studies(mine, study, interview, run):
    before = stored(play(interview).respondent.study)
    code = interview.respondent.code
    run(f"respondent,state,value\n{code},worst,0.123\n", "--known-respondents=add", study=study)
    with pytest.raises(InputError, match="no import"):
        undo_import(study=mine, number=study.imports.get().pk, user=None)
    undo_import(study=study, number=study.imports.get().pk, user=None)
    assert stored(study) == before


def test_a_dry_run_stores_nothing(run):
    assert "Valuations: 18" in run(table(), "--dry-run")
    assert not Respondent.objects.exists()


def test_simulated_and_pilot_files_never_become_real(client, mine, run):
    simulated = "respondent,state,value,simulated\na,21,0.5,1\n"
    for content in (simulated, "respondent,state,value,dataset\na,21,0.5,pilot\n"):
        with pytest.raises(InputError, match="never mixes"):
            run(content)
    other = data_study(client)
    visit = Visit(client, other, simulated)
    assert "marks the whole study as simulated" in visit.text
    visit.confirm()
    assert Study.objects.get(pk=other.pk).simulated
    run(table())
    with pytest.raises(InputError, match="study of its own"):
        run(simulated, "--dataset=simulated")


def reference_study(client, name, data):
    folder = reference_folder(name)
    study = data_study(client, (folder / "instrument.csv").read_bytes())
    return folder, study, Visit(client, study, (folder / data).read_bytes(), data)


def test_the_mvh_data_goes_from_an_upload_to_its_weights(client):
    folder, study, visit = reference_study(client, "mvh-1993", "mvh_trimmed.csv")
    visit.send(respondent="ID", state="healthstate", value="tto").confirm()
    assert "35,964 valuations of 2,997 respondents" in visit.text
    page = address(study, "new/?model=multiplicative-joint")
    form = {f.name: f.value() for f in client.get(page).context["form"] if f.value()}
    assert client.post(page, form | {"bootstrap": 0}).status_code == 302
    work()
    weights = downloaded_weights(client.get(address(study, "1/download/weights/")).getvalue())
    with (folder / "expected-multiplicative-joint.csv").open() as rows:
        for name, value, tolerance in list(csv.reader(rows))[1:]:
            assert weights[name] == pytest.approx(float(value), abs=float(tolerance)), name


def test_the_dashboard_counts_the_flags_of_the_eqvt_data(client):
    _, study, visit = reference_study(client, "eqvt-practice", "valuations.csv")
    assert "17,517 valuations" in visit.confirm().text
    page = client.get(reverse("dashboard", args=[study.pk])).text
    for flag, count in (("worst-not-lowest", 46), ("non-trader", 9)):
        assert re.search(rf"flag={flag}(?:(?!</tr>).)*>{count}<", page, re.DOTALL)


def test_a_newcomer_gets_from_two_files_to_weights_in_a_browser(owner, new_page):
    def chosen(name, content):
        return {"name": name, "mimeType": "text/csv", "buffer": content.encode()}

    sign_in(page := new_page(**PHONE), owner)
    page.goto(reverse("new_study_from_data"))
    page.locator("[name=name]").fill("Mine")
    page.locator("[name=described_by]").set_input_files(chosen("items.csv", INSTRUMENT))
    page.get_by_label("File of valuations").set_input_files(chosen("a.csv", table("who,hs,tto")))
    page.get_by_role("button", name="Upload and check").click()
    page.get_by_role("button", name="Use this instrument").click()
    page.locator("[name=respondent]").select_option("who")
    with page.expect_navigation():
        page.get_by_role("button", name="Read it again").click()
    assert_accessible(page)
    page.get_by_role("button", name="Import 18 valuations").click()
    page.get_by_text("Imported 18 valuations").wait_for()
    assert_accessible(page)
    page.get_by_role("link", name="Fit the weights").click()
    page.get_by_role("button", name=re.compile("fit", re.IGNORECASE)).first.click()
    page.wait_for_url("**/1/")
    work()
    weights = signed_in(owner).get(address(Study.objects.get(), "1/download/weights/"))
    assert "level:pain:3" in downloaded_weights(weights.getvalue())


def test_an_upload_is_only_for_its_owner(client, study, researcher):
    visit = Visit(client, study, "respondent,state,value\na,worst,0.5\n")
    assert "no longer here" in signed_in(researcher).get(visit.address, follow=True).text
