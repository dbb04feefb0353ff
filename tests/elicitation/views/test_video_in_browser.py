import pytest
from django.urls import reverse
from playwright.sync_api import expect

from elicitation.actions.interviews import start_interview
from elicitation.models import RESPONDENT, Answer, Interview
from tests.bot import address_of
from tests.browsing import PHONE, assert_accessible, press, settled, step_of
from tests.cast import make_study, play, sign_in

pytestmark = pytest.mark.django_db(transaction=True)
QUICKER = "const wait = setTimeout; setTimeout = (then, ms) => wait(then, ms / 4)"


def test_an_interview_by_video(new_page, owner, everything):
    study = make_study(owner, everything)
    interview = start_interview(study=study, mode="led", interviewer=owner, seed=1)
    desk, device = new_page(permissions=["clipboard-read", "clipboard-write"]), new_page(**PHONE)

    def go_to(until):
        step = play(Interview.objects.get(), until=until).step
        settled(desk, step)
        settled(device, step)

    for page in (desk, device):
        page.add_init_script(QUICKER)
    sign_in(desk, owner)
    desk.goto(address_of(interview))
    expect(desk.locator(".remark").first).to_be_hidden()
    desk.get_by_label("Only I can see this panel").check()
    desk.get_by_text("Second device", exact=True).click()
    expect(desk.locator("#only-local")).to_contain_text("this computer only")
    desk.get_by_role("button", name="Copy the link").click()
    link = desk.evaluate("navigator.clipboard.readText()")
    assert link.endswith(reverse("watch", args=[interview.watch_token]))
    device.goto(link)
    expect(desk.locator("#device-status")).to_have_text("Second device: connected")

    go_to(lambda offer: offer.kind == "describe")
    desk.locator("#answer [type=radio]").nth(1).check()
    expect(device.locator("#answer [type=radio]").nth(1)).to_be_checked()

    go_to(lambda offer: offer.kind == "rating")
    desk.locator("#rating").fill("65")
    expect(device.locator("#rating")).to_have_value("65")
    expect(device.locator("#rating")).to_be_disabled()
    assert_accessible(device)

    desk.get_by_role("button", name="Let them answer on their device").click()
    expect(device.locator("#rating")).to_be_enabled()
    expect(device.locator("#rating")).to_have_value("65")
    device.locator("#rating").fill("70")
    expect(desk.locator("#rating")).to_have_value("70")
    expect(desk.locator(".remark").first).to_be_visible()
    assert_accessible(desk)
    desk.locator("#note").fill("Half a not")
    step = step_of(device)
    press(device, "Next")
    settled(desk, step + 1)
    desk.keyboard.type("e")
    expect(desk.locator("#note")).to_have_value("Half a note")
    answer = Answer.objects.get(step=step)
    assert (answer.choice, answer.author) == (70, RESPONDENT)

    desk.get_by_role("button", name="Take the answering back").click()
    go_to(lambda offer: offer.kind == "tto")
    expect(device.locator('#answer button[name="choice"]:disabled')).to_have_count(3)

    go_to(lambda offer: offer.subjects == ("understanding",))
    for page in (desk, device):
        assert "understand" not in page.title() + page.locator("main").inner_text()
    desk.get_by_label("Only I can see this screen").check()
    expect(desk.get_by_label("Fully")).to_be_visible()
