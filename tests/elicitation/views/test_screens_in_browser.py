import pytest
from django.urls import reverse
from playwright.sync_api import expect

from elicitation.actions.interviews import start_interview
from elicitation.models import Answer, Interview, Note
from elicitation.protocols import build_protocol
from tests.bot import address_of
from tests.browsing import HURRY, PHONE, assert_accessible, press, settled, step_of
from tests.cast import make_study, play, sign_in
from tests.languages import translated
from tests.replies import reply

pytestmark = pytest.mark.django_db(transaction=True)
TYPED = ".number, textarea[name=choice]"


@pytest.fixture
def alone(owner, everything):
    return start_interview(study=make_study(owner, everything), mode="self", seed=1)


def open_at(page, interview, kind, hurry=True):
    play(interview, until=lambda offer: offer.kind == kind)
    if hurry:
        page.add_init_script(HURRY)
    page.goto(address_of(interview))
    return interview.step


def tab_to(page, selector):
    for _ in range(12):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {selector}")


def answer_by_keyboard(page, sent):
    if page.locator(".option, .ladder").count():
        for value in sent:
            radios = page.locator(".option [type=radio]")
            tab_to(page, ".option [type=radio]" if radios.count() else f'[value="{value}"]')
            while not page.locator(f'.option [value="{value}"]:focus').count():
                page.keyboard.press("ArrowDown")
            page.keyboard.press("Space")
        tab_to(page, "#next")
    elif page.locator(TYPED).count():
        tab_to(page, TYPED)
        page.keyboard.type(sent[0])
        tab_to(page, "#next")
    elif not page.locator(f'button[value="{sent[0]}"]:focus').count():
        page.locator("h1").focus()
        tab_to(page, f'button[value="{sent[0]}"]')
    page.keyboard.press("Enter")


def test_every_kind_of_task_by_keyboard_on_a_phone_with_nothing_for_axe(new_page, alone):
    page, seen = new_page(**PHONE), set()
    open_at(page, alone, "consent")
    while (interview := Interview.objects.get()).is_unfinished:
        offer = interview.sitting.position.offer
        look = offer.kind, offer.subjects if offer.kind == "question" else bool(offer.placed)
        if look not in seen:
            seen.add(look)
            assert_accessible(page)
        answer_by_keyboard(page, reply(interview.sitting))
        settled(page, interview.step + 1)
    assert_accessible(page)
    assert len({kind for kind, _ in seen}) == 12
    values = {(row.method, row.state): row.value for row in alone.respondent.valuations.all()}
    assert values["tto", "32"] == 0.625
    assert values["rating", "21"] == pytest.approx(0.9)


def test_whole_orders_and_lives_by_keyboard_with_nothing_for_axe(new_page, owner):
    fixed = {"shuffle": False}
    sections = [
        {"name": "tto", "kind": "tto", "tasks": ["322132", "643542"], **fixed},
        {"name": "review", "kind": "review", "of": "tto", "board": True},
        {"name": "rank", "kind": "ranking", "one_screen": True, "queries": True, **fixed}
        | {"tasks": [["dead", "full"]]},
        {"name": "lives", "kind": "duration-choice", "follow_up": "dead"}
        | {"tasks": [{"states": ["311453", "123444"], "years": [10, 7]}]},
    ]
    fields = {"name": "keys", "instrument": "sf6d", "emphasis": "shading", "sections": sections}
    study = make_study(owner, build_protocol(fields, "keys"))
    page, interview = new_page(**PHONE), start_interview(study=study, mode="self", seed=1)
    first, seen = open_at(page, interview, "review-board"), set()
    sent = ["pick:0", "move:0:2.5", "done", "flag", "done", "keep", "A", "B"]
    for step, value in enumerate(sent, start=first + 1):
        if (view := Interview.objects.get().sitting.position.offer.kind) not in seen:
            seen.add(view)
            assert_accessible(page)
        page.locator("h1").focus()
        tab_to(page, f'button[value="{value}"]')
        page.keyboard.press("Enter")
        settled(page, step)
    assert len(seen) == 6
    rows = interview.respondent.valuations.order_by("task")
    assert [(row.method, row.excluded) for row in rows] == [
        *(("tto", True), ("tto", False), ("choice", False), ("choice", False))
    ]


def test_the_thermometer_starts_nowhere_and_takes_touch_and_keys(new_page, alone):
    page = new_page(**PHONE, has_touch=True)
    step = open_at(page, alone, "rating")
    page.get_by_role("button", name="Next").tap()
    expect(page.locator("#error")).to_contain_text("touch the scale")
    expect(page.locator(".held")).to_be_hidden()
    settled(page, step)
    page.locator(".tube").scroll_into_view_if_needed()
    tube = page.locator(".thermometer > svg").bounding_box()
    page.touchscreen.tap(tube["x"] + 60, tube["y"] + tube["height"] * 0.25)
    expect(page.get_by_label("Your number")).to_have_value("75")
    for key in ("PageDown", "ArrowUp"):
        page.get_by_role("slider").press(key)
    page.get_by_role("button", name="One more").tap()
    press(page, "Next")
    assert Answer.objects.get(step=step).choice == 67


def test_each_offer_is_announced_and_the_buttons_stay_put(new_page, alone):
    page = new_page(viewport={"width": 360, "height": 480})
    open_at(page, alone, "tto")
    press(page, "Life A")
    place = page.locator("#choose-b").bounding_box()
    press(page, "Life B")
    expect(page.locator("#announcer")).to_contain_text("Full health: 5 years more than before")
    press(page, "Life B")
    expect(page.locator("#announcer")).to_contain_text("Full health for 7 years 6 months.")
    expect(page.locator("#choose-b")).to_be_focused()
    assert page.locator("#choose-b").bounding_box() == pytest.approx(place, abs=1)


def test_the_wheel_shows_the_chance_that_is_stored(page, alone):
    open_at(page, alone, "gamble")
    for name in ("Option A", "Option B", "Option B"):
        press(page, name)
    hundredths = page.locator(".wheel").first.evaluate("""wheel => {
        const box = wheel.getBoundingClientRect(), reach = box.width / 2;
        return Array.from({ length: 100 }, (_, n) => (n + 0.5) * Math.PI / 50).map((angle) =>
            document.elementFromPoint(
                box.x + reach * (1 + 0.9 * Math.sin(angle)),
                box.y + reach * (1 - 0.9 * Math.cos(angle)),
            ).getAttribute("class"));
    }""")
    assert hundredths == ["better"] * 75 + ["worse"] * 25
    press(page, "About the same")
    assert alone.respondent.valuations.get(method="sg").value == 0.75


def test_a_number_can_be_typed_without_finding_its_box(page, alone):
    step = open_at(page, alone, "rating")
    page.keyboard.type("45")
    page.keyboard.press("Enter")
    settled(page, step + 1)
    assert Answer.objects.get(step=step).choice == 45


def test_the_first_page_is_small_and_needs_no_other_host(page, alone, live_server):
    requests = []
    page.on("requestfinished", lambda request: requests.append(request))
    page.goto(address_of(alone), wait_until="networkidle")
    assert {request.resource_type for request in requests} >= {"document", "stylesheet", "script"}
    assert all(request.url.startswith(live_server.url) for request in requests)
    assert sum(len(request.response().body()) for request in requests) < 150_000  # uncompressed


def test_a_double_click_answers_one_offer(page, alone):
    step = open_at(page, alone, "tto", hurry=False)
    # The second click comes just after the next offer has appeared.
    page.evaluate("""() => new MutationObserver((_, observer) => {
        observer.disconnect();
        document.getElementById("choose-a").click();
    }).observe(document.body, { childList: true })""")
    page.locator("#choose-a").dblclick()
    settled(page, step + 1)
    assert Interview.objects.get().step == step + 1


def test_a_dropped_connection_loses_nothing_even_if_the_tab_is_closed(page, alone, browser_errors):
    step = open_at(page, alone, "tto")
    page.context.set_offline(True)
    page.locator("#choose-a").click()
    expect(page.locator("#connection")).to_contain_text("not saved yet")
    assert Interview.objects.get().step == step
    page.context.set_offline(False)
    settled(page, step + 1)
    expect(page.locator("#connection")).to_be_empty()

    page.context.set_offline(True)
    page.locator("#choose-b").click()
    expect(page.locator("#connection")).to_contain_text("not saved yet")
    context = page.context
    page.close()
    context.set_offline(False)
    page = context.new_page()
    page.goto(address_of(alone))
    settled(page, step + 2)
    answers = Answer.objects.filter(step__gte=step).order_by("step")
    assert [answer.choice for answer in answers] == ["A", "B"]
    assert all("INTERNET_DISCONNECTED" in error for error in browser_errors)
    browser_errors.clear()


def test_it_works_without_scripts_and_the_back_button_is_harmless(new_page, alone):
    page = new_page(java_script_enabled=False)
    step = open_at(page, alone, "rating", hurry=False)
    page.get_by_label("Your number").fill("40")
    page.get_by_label("Your number").press("Enter")
    settled(page, step + 1)
    page.go_back()
    assert step_of(page) == step + 1
    press(page, "Next")
    assert Answer.objects.get(step=step).choice == 40


def test_large_text_and_high_contrast_at_twice_the_zoom(new_page, alone):
    page = new_page(viewport={"width": 320, "height": 360})
    open_at(page, alone, "rating")
    page.get_by_text("Display").click()
    page.get_by_label("Larger text").check()
    page.get_by_label("High contrast").check()
    for kind in ("rating", "tto", "gamble"):
        open_at(page, alone, kind, hurry=False)
        expect(page.locator("html")).to_have_css("font-size", "24px")
        assert_accessible(page)


@pytest.mark.parametrize(
    ("language", "part", "same", "shown", "direction"),
    [
        ("zh", "{state}{time}。", "差不多", "7年6个月", "ltr"),
        ("ar", "{state} لمدة {time}.", "متساويان تقريبًا", "7 سنوات و6 أشهر", "rtl"),
    ],
)
def test_another_language_stores_the_same_values(
    page, owner, everything, language, part, same, shown, direction
):
    translations = {
        language: {"tto:part": part, "button:same": same, "tto:a": "Life A", "tto:b": "Life B"}
    }
    study = make_study(owner, translated(everything, translations))
    interview = start_interview(study=study, mode="self")
    step = open_at(page, interview, "tto")
    page.get_by_text("Display").click()
    page.locator(f"button[lang={language}]").click()
    expect(page.locator("html")).to_have_attribute("lang", language)
    expect(page.locator("html")).to_have_attribute("dir", direction)
    settled(page, step)
    for name in ("Life A", "Life B", "Life B"):
        press(page, name)
    expect(page.locator(".told").first).to_contain_text(shown)
    press(page, same)
    assert interview.respondent.valuations.get(method="tto").value == 0.75
    assert Answer.objects.latest("step").language == language


def test_an_interviewer_leads_with_keys_while_a_second_device_follows(new_page, interview):
    page, follower = new_page(), new_page(**PHONE)
    sign_in(page, interview.interviewer)
    step = open_at(page, interview, "tto")
    page.get_by_text("Second device").click()
    follower.goto(page.locator("#second-device a").get_attribute("href"))
    assert_accessible(page)
    for count, key in enumerate("131u", start=1):
        page.keyboard.press(key)
        settled(page, step + count)
    expect(follower.locator(".told").first).to_contain_text("You live for 5 years in full")
    assert_accessible(follower)
    press(page, "Undo")
    press(page, "Life A")
    expect(page.locator(".notice")).to_contain_text("The question has changed")
    page.keyboard.press("n")
    page.keyboard.type("1 question about dying")
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("link", name="Resume").click()
    expect(page.locator(".told").first).to_contain_text("You die now.")
    press(page, "About the same")
    press(page, "Yes")
    assert Note.objects.get().text == "1 question about dying"
    assert interview.respondent.valuations.get(method="tto").raw == -1


@pytest.mark.parametrize(("width", "height"), [(768, 1024), (1280, 720)])
def test_the_interviewer_s_tools_and_the_buttons_are_in_view(new_page, interview, width, height):
    page = new_page(viewport={"width": width, "height": height})
    sign_in(page, interview.interviewer)
    open_at(page, interview, "tto")
    for selector in (".script", "#undo", "#choose-same"):
        expect(page.locator(selector)).to_be_in_viewport(ratio=1)
    for summary in ("They will not go on", "Second device"):
        page.get_by_text(summary).click()
    expect(page.locator("#choose-same")).to_be_in_viewport(ratio=1)


def test_a_second_device_says_when_it_may_be_behind(page, interview, browser_errors):
    page.add_init_script(HURRY)
    page.goto(reverse("watch", args=[interview.watch_token]))
    page.context.set_offline(True)
    expect(page.locator("#connection")).to_contain_text("may not be the current question")
    page.context.set_offline(False)
    expect(page.locator("#connection")).to_be_empty()
    assert all("INTERNET_DISCONNECTED" in error for error in browser_errors)
    browser_errors.clear()
