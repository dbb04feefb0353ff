"""The Publish page, the manuscript's flow of respondents, and the text that authors save."""

import io
import re
from zipfile import ZipFile

import pytest
from django.urls import reverse
from PIL import Image

from elicitation.actions.interviews import start_interview
from elicitation.actions.links import make_personal_links
from elicitation.actions.quality import exclude_respondents
from elicitation.actions.withdrawal import withdraw
from elicitation.models import Dataset, Interview, Status
from scoring.actions.manuscript import digest_of
from scoring.models import Fit
from scoring.queries.manuscript import manuscript_of
from tests.browsing import assert_accessible
from tests.cast import sign_in, signed_in
from tests.scoring.fitted import address, fill, fitted
from tests.scoring.views.test_fits import words


@pytest.fixture
def fit(study):
    fill(study, people=8)
    return fitted(study)


def flow_rows(fit):
    return next(iter(manuscript_of(Fit.objects.get(pk=fit.pk)).figures.values())).chart.rows


def article(client, study, number=1):
    page = client.get(address(study, f"{number}/report/")).text
    return re.sub(
        r'name="chart" value="[^"]*"', "", page.split("<article")[1].split("</article>")[0]
    )


def test_the_flow_adds_up_stays_as_it_was_and_forgets_whoever_withdraws(study, owner):
    fill(study, people=10)
    fill(study, Dataset.PILOT, people=2)
    people = {one.code: one for one in study.respondents.filter(dataset=Dataset.REAL)}
    make_personal_links(study=study, dataset=Dataset.REAL, count=3, user=owner)
    for status in (Status.SCREENED_OUT, Status.REFUSED):
        begun = start_interview(study=study, mode="self")
        Interview.objects.filter(pk=begun.pk).update(status=status, finished=begun.started)
    for code, reason in {
        "P00": "Asleep",
        "P01": "Asleep",
        "P02": "Twin of P03",
        "P03": "Unwell",
    }.items():
        exclude_respondents(study=study, ids=[people[code].pk], reason=reason, user=owner)
    for gone in (people["P09"], study.respondents.filter(dataset=Dataset.PILOT).first()):
        withdraw(respondent=gone, user=owner)
    fit, client = fitted(study), signed_in(owner)
    assert flow_rows(fit) == (
        ("Invited", 15),
        ("– Did not start", 3),
        ("Started", 12),
        ("– Withdrew, and their data were erased", 1),
        ("– Declined to take part", 1),
        ("– Screened out", 1),
        ("Gave valuations", 9),
        ("– Excluded by the researchers: Asleep", 2),
        ("– Excluded by the researchers: Twin of P03", 1),
        ("– Excluded by the researchers: Unwell", 1),
        ("Analysed", 5),
    )
    client.post(address(study, "1/report/"), {"discussion": "P03 was unusual."})
    before = article(client, study)
    assert "response rate was 73.3%, without the 1 who started and then declined" in before
    fill(study, people=3, prefix="Q")
    exclude_respondents(study=study, ids=[people["P04"].pk], reason="Late", user=owner)
    fitted(study, worst=0)
    assert article(client, study) == before

    withdraw(respondent=people["P03"], user=owner)
    kept = "".join(Fit.objects.values_list("sample_json", flat=True)) + study.passages.get().text
    assert not re.search("P03|Unwell", kept)
    assert [count for _, count in flow_rows(fit)] == [15, 3, 12, 1, 1, 1, 9, 2, 1, 1, 5]


def test_two_authors_without_scripts_lose_nothing_and_their_text_outlives_a_refit(
    study, fit, owner, researcher
):
    first, second, page = signed_in(owner), signed_in(researcher), address(study, "1/report/")
    blank = dict.fromkeys(("seen-size", "seen-ethics", "seen-funding"), digest_of(""))
    blank |= {"size": "", "ethics": "", "funding": ""}
    first.post(page, blank | {"size": "We planned 100.\r\nShared.", "ethics": "Approved."})
    answer = second.post(
        page,
        blank | {"size": "Shared.\nAbout <90>.", "funding": "None.", "other": "x"},
        follow=True,
    )
    assert "olive changed the answer to “What sample size" in words(answer)
    both = "We planned 100.\nShared.\n\nAbout <90>."
    texts = {"size": both, "ethics": "Approved.", "funding": "None."}
    assert dict(study.passages.values_list("key", "text")) == texts
    fitted(study, worst=0, by="sex")
    later = article(first, study, 2)
    assert "About &lt;90&gt;.</textarea>" in later
    assert "The models side by side" in later
    first.post(page, {"size": "", "seen-size": digest_of(both)})
    assert study.passages.get(key="size").text == ""


def test_publish_offers_the_chosen_fit_with_its_files(study, owner):
    client, page = signed_in(owner), reverse("publish", args=[study.pk])
    assert "Once a model is fitted" in words(client.get(page))
    fill(study, people=8)
    first, second = fitted(study), fitted(study, worst=0)
    assert client.get(page).context["fit"] == second
    shown = client.post(address(study, "1/choose/"), {"then": "publish"}, follow=True)
    assert (shown.context["fit"], shown.context["later"]) == (first, second)
    svg, png, other = (
        client.get(address(study, f"1/report/figure-{n}")) for n in ("1.svg", "1.png", "9.png")
    )
    assert not re.search(r"\bfit \d", svg.getvalue().decode(), re.IGNORECASE)
    assert round(Image.open(io.BytesIO(png.getvalue())).info["dpi"][0]) == 300
    assert other.status_code == 404
    names = ZipFile(
        io.BytesIO(client.get(address(study, "1/report/figures.zip")).getvalue())
    ).namelist()
    assert len(names) == 2 * len(shown.context["figures"]) + 1


def test_typing_is_saved_and_what_a_browser_held_is_offered(
    study, fit, owner, page, browser_errors
):
    sign_in(page, owner)
    report = address(study, "1/report/")
    page.goto(report)
    old = f"{report} For the researcher: Whose values is the study meant to represent?"
    page.evaluate("key => localStorage.setItem(key, 'Adults')", old)
    page.route(
        f"**{report}",
        lambda route: route.abort() if route.request.method == "POST" else route.fallback(),
    )
    page.get_by_label("Who approved the study").fill("The board")
    page.keyboard.press("Tab")
    page.get_by_text("Not saved:").wait_for()
    page.unroute(f"**{report}")
    browser_errors.clear()
    page.once("dialog", lambda dialog: dialog.accept())
    page.reload()
    assert_accessible(page)
    for key in ("population", "ethics"):
        offer = page.locator(f"#passage-{key} [data-take]")
        offer.click()
        offer.wait_for(state="detached")
    page.get_by_label("Sex in the population: Female").fill("51%")
    with page.expect_download() as word:
        page.get_by_role("link", name="Download as Word").click()
    assert "51%" in ZipFile(word.value.path()).read("word/document.xml").decode()
    assert sorted(study.passages.values_list("text", flat=True)) == ["51%", "Adults", "The board"]
    assert page.evaluate("localStorage.length") == 0
    page.get_by_label("A title of your own").fill("Our title")
    page.get_by_role("button", name="Save the text").click()
    page.get_by_role("heading", name="Our title").wait_for()
