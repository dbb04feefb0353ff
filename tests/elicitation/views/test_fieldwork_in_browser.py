import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from elicitation.actions import links
from elicitation.models import Interview, Respondent
from tests.bot import address_of
from tests.browsing import HURRY, PHONE, assert_accessible, press
from tests.cast import PASSWORD, make_study, sign_in
from tests.languages import translated

pytestmark = pytest.mark.django_db(transaction=True)
AGREE = "I agree to take part"


@pytest.fixture
def study(owner, everything):
    """Consent and one rating."""
    sections = [
        everything.by_name["consent"],
        {"name": "own", "kind": "own-health", "describe": False},
    ]
    return make_study(owner, translated(everything.changed(sections=sections), {"ar": {}}))


@pytest.fixture
def panel_site():
    """Another origin, which notes what it is told."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.referrers[self.path] = self.headers.get("Referer", "")
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(b"<h1>Back at the panel</h1>")

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.referrers, server.url = {}, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def consent_and_rate(page, number):
    press(page, AGREE)
    page.get_by_label("Your number").fill(number)
    click(page, "Next")


def test_two_interviewers_and_a_panel_respondent(
    study, owner, page, new_page, panel_site, live_server
):
    sign_in(page, owner)
    page.goto(study.get_absolute_url())
    desks = {}
    for name, number in [("ines", "60"), ("ivan", "70")]:
        click(page, "Team and settings", "link")
        click(page, "Make an invitation link")
        desk = desks[name] = new_page()
        desk.add_init_script(HURRY)
        desk.goto(page.locator(".address code").inner_text())
        desk.get_by_label("User name").fill(name)
        desk.get_by_label("New password").fill(PASSWORD)
        desk.get_by_label("The same password again").fill(PASSWORD)
        click(desk, "Create account and join")
        click(desk, "Start an interview")
        consent_and_rate(desk, number)
        desk.wait_for_selector("#screen:not([aria-busy=true]) #uncover")
        desk.get_by_label("Only I can see this screen").check()
        desk.get_by_label("Fully").check()
        press(desk, "Next")
        click(desk, "Back to your interviews", "link")

    click(page.get_by_label("Study", exact=True), "Collect", "link")
    click(page, "Set up a panel", "link")
    page.get_by_label("Parameter").fill("PROLIFIC_PID")
    page.get_by_label("After a complete").fill(panel_site.url + "/done?user={id}")
    click(page, "Save")
    click(page, "Make the panel link")
    link = page.locator("#panel .address code").inner_text().replace("{{%PROLIFIC_PID%}}", "5f3c")
    phone = new_page(**PHONE)
    phone.add_init_script(HURRY)
    phone.goto(link)
    click(phone, "Start")
    consent_and_rate(phone, "80")
    expect(phone.locator("h1")).to_have_text("Back at the panel")
    assert panel_site.referrers["/done?user=5f3c"] == live_server.url + "/"

    done = {each.interviewer_name: each for each in Interview.objects.filter(status="complete")}
    ratings = {name: each.attributes["own_health_rating"] for name, each in done.items()}
    assert ratings == {"ines": "60", "ivan": "70", "": "80"}
    for name, desk in desks.items():
        click(desk, "You have finished 1", "link")
        expect(desk.locator("tbody tr")).to_contain_text([done[name].respondent.code])
        expect(desk.locator("tbody tr")).to_have_count(1)
        other = done["ivan" if name == "ines" else "ines"]
        assert desk.request.get(address_of(other)).status == 404
    page.goto(reverse("respondents", args=[study.pk]))
    expect(page.locator("tbody tr")).to_have_count(3)


def test_a_member_is_sent_back_without_scripts(study, owner, new_page, panel_site, live_server):
    back = {"refused": panel_site.url + "/no?user={id}"}
    links.set_panel(study=study, parameter="PID", addresses=back, user=owner)
    link = links.turn_link_on(study=study, dataset=study.dataset, for_panel=True, user=owner)
    page = new_page(java_script_enabled=False)
    page.goto(link.get_absolute_url() + "?PID=p1")
    click(page, "Start")
    click(page, "I do not agree")
    expect(page.locator("h1")).to_have_text("Back at the panel")
    assert panel_site.referrers["/no?user=p1"] == live_server.url + "/"


def test_coming_back_and_withdrawing_on_a_phone_with_nothing_for_axe(study, owner, new_page):
    link = links.turn_link_on(study=study, dataset=study.dataset, user=owner)
    page = new_page(**PHONE)
    page.add_init_script(HURRY)
    page.goto(link.get_absolute_url())
    assert_accessible(page)
    page.get_by_role("button", name="Start").dblclick()
    press(page, AGREE)
    page.close()

    page = page.context.new_page()
    page.goto(link.get_absolute_url())
    assert_accessible(page)
    click(page, "Go on where I stopped", "link")
    expect(page.locator(".thermometer")).to_be_visible()
    click(page, "Leave the study", "link")
    expect(page.locator("h1")).to_have_text("Leave the study")
    assert_accessible(page)
    assert Respondent.objects.count() == 1
    click(page, "Erase my answers and leave")
    expect(page.get_by_text("Your answers have been erased.")).to_be_visible()
    assert_accessible(page)
    assert not Respondent.objects.exists()

    links.turn_link_off(link=link, user=owner)
    page.goto(link.get_absolute_url() + "?language=ar")
    assert_accessible(page)
