import csv
import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F

from elicitation.models import Upload
from scoring.forms.score import QalysForm
from scoring.valuesets.summaries import NOT_GIVEN
from tests.browsing import assert_accessible
from tests.cast import sign_in, signed_in

ANSWERS = """id,age,sex,date,health
007,24,f,01/01/2021,111111
007,25,f,01/01/2022,211111
<b>,70,m,01/01/2021,645655
<b>,,m,02/07/2021,dead
x,71,m,01/01/2021,911111
"""
CHOSEN = {"value_set": "sf6d-hk-2011", "form": "state", "s0": 4}


def upload(client, text=ANSWERS):
    file = SimpleUploadedFile("trial.csv", text.encode())
    return client.post("/score/", {"value_set": "sf6d-hk-2011", "file": file})


@pytest.fixture
def get(owner):
    client = signed_in(owner)
    root = upload(client).url.partition("?")[0]
    return lambda page, client=client, **more: client.get(root + page, CHOSEN | more, follow=True)


def downloaded(get, page, what, **more):
    response = get(page, download=what, format="csv", **more)
    rows = list(csv.DictReader(io.StringIO(response.getvalue().decode())))
    assert {row["value_set"] for row in rows} == {"sf6d-hk-2011"}
    return rows


def test_scores_keep_the_file_as_typed_and_say_what_was_left_out(get):
    rows = downloaded(get, "result/", "scores")
    assert [row["utility"] for row in rows] == ["1.0", "0.95", "0.315", "0.0", ""]
    assert rows[0]["id"] == "007"
    assert "the first being row 6" in get("result/").text
    assert "&lt;b&gt;" in get("").text
    assert float(downloaded(get, "result/", "summary")[0]["mean"]) == pytest.approx(2.265 / 4)
    physical = downloaded(get, "result/", "profile")[0]
    shares = [float(physical[f"percent_level_{n}"]) for n in range(1, 7)]
    assert shares == pytest.approx([100 / 3, 100 / 3, 0, 0, 0, 100 / 3])


def test_norms_by_age_band_and_sex(get):
    rows = downloaded(get, "norms/", "norms", banded=1, starts="25, 65", group=2)
    assert [(row["age"], row["sex"], row["n"], row["mean"][:4]) for row in rows] == [
        ("under 25", "f", "1", "1.0"),
        ("25 to 64", "f", "1", "0.95"),
        ("65 and over", "m", "1", "0.31"),
        ("not given", "m", "1", "0.0"),
        ("all", "all", "4", "0.56"),
    ]
    assert "row 2, column &#x27;sex&#x27;" in get("norms/", banded=2, starts="25").text
    assert "at least one column" in get("norms/", starts="").text


def test_qalys_read_dates_only_in_the_order_that_was_named(get):
    rows = downloaded(get, "qalys/", "QALYs", person=0, time=3, unit="day-first")
    expected = [0.975 * 365 / 365.25, 0.315 / 2 * 182 / 365.25]
    assert [float(row["qalys"]) for row in rows[:2]] == pytest.approx(expected)
    assert (rows[2]["qalys"], rows[2]["note"][:9]) == ("", "needs two")
    assert "is not a date" in get("qalys/", person=0, time=3, unit="year-first").text


def test_qalys_keep_each_persons_arm(owner):
    visits = ["a,new,0,111111", "a,,1,111111", "b,old,0,111111", "b,old,1,dead", "c,,0,111111"]
    client = signed_in(owner)
    root = upload(client, "\n".join(["id,arm,year,state", *visits])).url.partition("?")[0]

    def get(page, **asked):
        return client.get(root + page, CHOSEN | {"s0": 3} | asked)

    asked = {"person": 0, "time": 2, "unit": "years"}
    rows = downloaded(get, "qalys/", "QALYs", group=1, **asked)
    assert [(row["group"], row["qalys"]) for row in rows[:2]] == [("new", "1.0"), ("old", "0.5")]
    assert rows[2]["group"] == NOT_GIVEN
    assert "Mean QALYs by arm" in get("qalys/", group=1, **asked).text
    assert "is in both" in get("qalys/", group=2, **asked).text


def test_unsettled_columns_are_asked_for(get):
    assert "Choose its column" in get("result/", form="items").text
    twice = {f"i{n}": 4 for n in range(6)}
    assert "is chosen twice" in get("norms/", form="items", **twice).text


def test_a_file_is_its_owners_alone_and_for_a_day(get, outsider, client):
    stranger = signed_in(outsider)
    stranger.post(f"/score/{Upload.objects.get().pk}/discard/")
    for page in ("", "result/", "norms/", "qalys/"):
        assert "no longer here" in get(page, stranger).text
        assert "sign-in" in get(page, client).redirect_chain[0][0]
    assert "trial.csv" in get("").text
    Upload.objects.update(created=F("created") - timedelta(days=2))
    assert "no longer here" in get("").text


def test_a_fault_in_the_file_comes_before_the_download(owner):
    client = signed_in(owner)
    assert "the file is empty" in client.get(upload(client, "\n").url).text
    root = upload(client, ANSWERS + "1,2,3,4,5,6\n").url.partition("?")[0]
    asked = CHOSEN | {"download": "scores", "format": "csv"}
    assert "row 7" in client.get(f"{root}result/", asked, follow=True).text
    client.post(f"{root}discard/")
    assert not Upload.objects.filter(pk=root.split("/")[2]).exists()


def test_from_the_example_file_to_qalys_in_a_browser(page, owner, tmp_path):
    sign_in(page, owner)
    page.goto("/score/")
    with page.expect_download() as example:
        page.get_by_role("link", name="aqol-4d").click()
    example.value.save_as(tmp_path / "answers.csv")
    page.get_by_label("Value set").select_option("aqol-4d")
    page.get_by_label("File of answers").set_input_files(tmp_path / "answers.csv")
    page.get_by_role("button", name="Upload and check").click()
    page.get_by_role("button", name="Score the file").click()
    page.get_by_text("Numbers and downloads").first.click()
    with page.expect_download() as picture:
        page.get_by_role("link", name="Download as SVG").first.click()
    assert picture.value.path().read_text().startswith("<svg xmlns=")
    page.get_by_role("link", name="QALYs").click()
    page.get_by_role("button", name="Work out QALYs").click()
    page.get_by_text("60 of 60 people have a result").wait_for()
    assert_accessible(page)
    with page.expect_download() as table:
        page.get_by_role("link", name="file of the comparison").first.click()
    (row,) = csv.DictReader(io.StringIO(table.value.path().read_text()))
    said = f"treatment minus usual care: {float(row['adjusted']):.4f} QALYs"
    assert page.get_by_text(said).is_visible()


def test_columns_for_qalys_are_guessed_from_joined_words():
    form = QalysForm(["Arm", "PatientID", "VisitDate"], {})
    assert (form["person"].initial, form["time"].initial) == (1, 2)


@pytest.mark.parametrize(("heading", "death"), [("Date of death", 1), ("Died", None)])
def test_a_date_of_death_is_never_taken_for_the_visits(heading, death):
    fields = QalysForm(["Patient", heading, "Visit date"], {}).fields
    assert (fields["time"].initial, fields["death"].initial) == (2, death)
