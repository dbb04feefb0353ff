"""What changed stays in view at any size, and the board takes drags, taps, keys and numbers."""

import pytest
from playwright.sync_api import expect

from elicitation.actions.interviews import start_interview
from elicitation.models import Answer
from elicitation.protocols import build_protocol
from tests.bot import address_of
from tests.browsing import HURRY, PHONE, assert_accessible, press, settled, step_of
from tests.cast import make_study, play

pytestmark = pytest.mark.django_db(transaction=True)

FIXED = {"shuffle": False}
TRADE = {"narrative": True, **FIXED}
SCALE = {"name": "scale", "kind": "rating", "board": True, "queries": True, **FIXED}
ORDER = {"name": "order", "kind": "ranking", "board": True, **FIXED}
# The SF-6D has the longest lines of the instruments that show all their items.
TASKS = [
    {"name": "lives", "kind": "tto", "tasks": ["423354", "245152"], **TRADE},
    {"name": "review", "kind": "review", "of": "lives", "board": True},
    {"name": "chained", "kind": "gamble", "lower": "worst", "tasks": ["435143"], **TRADE}
    | {"read_back": True},
    {"name": "pair", "kind": "choice", "tasks": [["311453", "123444"]]},
    {"name": "timed", "kind": "duration-choice", "follow_up": "full-health"}
    | {"tasks": [{"states": ["311453", "123444"], "years": [10, 7]}]},
    {**ORDER, "one_screen": True, "queries": True, "tasks": [["322132", "643542"]]},
    {**SCALE, "tasks": [["322132", "643542"]]},
    {"name": "importance", "kind": "importance"},
]
# What to press, and whether what it brings must fit in the window together with all its answers.
ANSWERS = [
    *[("#choose-a", True), ("#choose-b", True), ("#choose-same", False)],
    *[("#choose-a", True), ("#choose-a", False), ("#choose-b", True), ("#choose-same", False)],
    *[("#card-0", False), (".gap .spot", False), ("#next", False), ("#reply-keep", False)],
    *[("#choose-a", True), ("#choose-b", True), ("#choose-same", False)],
    *[("#reply-yes", False), ("#choose-a", False), ("#choose-a", False), ("#choose-b", False)],
    *[("#card-0", False), (".gap .spot", False), ("#next", False), ("#reply-keep", False)],
    *[("20", False), ("70", False), ("#reply-keep", False), ("#next", False)],
    (".option input, #next", False),
]
IN_VIEW = """() => {
    const shown = (part) => part.getClientRects().length;
    const all = (selector) => [...document.querySelectorAll(selector)].filter(shown);
    // A part is seen at a height if it is there, and neither pinned buttons nor the edge hide it.
    const seenAt = (part, y) => {
        const there = document.elementFromPoint(part.getBoundingClientRect().x + 9, y);
        return there && there.closest(".buttons") === part.closest(".buttons");
    };
    const whole = (part) => {
        const { top, bottom } = part.getBoundingClientRect();
        return Boolean(seenAt(part, top + 2) && seenAt(part, bottom - 2));
    };
    const begun = (part) => {
        const { top, height } = part.getBoundingClientRect();
        return Boolean(seenAt(part, top + 2) && seenAt(part, top + Math.min(height - 2, 90)));
    };
    const changed = all("[data-changed]").length ? all("[data-changed]") : all("h1");
    return {
        whole: changed.every(whole),
        begun: changed.every(begun),
        answers: all("button[name=choice]:not(.chip), #next, #rating").every(whole),
        more: all("#more").length > 0,
        covered: all("#more").some((more) => all(".spot, .tick input").some((part) => {
            const [a, b] = [more, part].map((each) => each.getBoundingClientRect());
            return b.width < innerWidth / 2 && a.left < b.right && b.left < a.right;
        })),
        sideways: document.documentElement.scrollWidth > innerWidth,
    };
}"""


def study_of(owner, *sections):
    fields = {"name": "layout", "instrument": "sf6d", "emphasis": "words", "sections": sections}
    return make_study(owner, build_protocol(fields, "layout"))


def begin(page, study, **options):
    interview = start_interview(study=study, mode="self", seed=1)
    play(interview, **{"until": lambda offer: True, **options})
    page.goto(address_of(interview))
    return interview


def answer(page, how):
    step = step_of(page)
    if how.isdigit():
        page.keyboard.type(f"{how}\n")
    else:
        for selector in how.split(", "):
            page.locator(selector).first.click()
    settled(page, step + 1)


def test_after_every_answer_what_changed_is_in_view_with_the_means_to_answer(page, owner):
    study = study_of(owner, *TASKS)
    page.add_init_script(HURRY)
    for width, height, larger in [(1366, 657, 0), (683, 328, 0), (320, 568, 0), (320, 568, 1)]:
        page.set_viewport_size({"width": width, "height": height})
        begin(page, study)
        if larger:
            page.get_by_text("Display").click()
            page.get_by_label("Larger text").check()
            page.keyboard.press("Escape")
        for number, (how, must_fit) in enumerate(ANSWERS):
            answer(page, how)
            seen = page.evaluate(IN_VIEW)
            where = f"answer {number} at {width} x {height}, larger {larger}: {seen}"
            assert not seen["sideways"], where
            assert not seen["covered"], where
            fits = must_fit or (width == 1366 and not page.locator(".option").count())
            # A new state can be taller than the window, and a button then leads on.
            assert seen["whole" if fits else "begun"], where
            assert seen["answers"] or (seen["more"] and not fits), where
            if page.locator(".spread").count() and not larger:
                assert_lines_are_level(page, ".outcome", 2 if width == 320 else 3)
            if how == "#reply-yes" and width == 683:
                assert_lines_are_level(page, ".pair > *", 2)
                page.locator("#more").click()
                expect(page.locator("#choose-a")).to_be_in_viewport(ratio=1)


def assert_lines_are_level(page, cards, count):
    tops = """cards => cards.map((card) => [...card.querySelectorAll(".line")]
        .flatMap((line) => [...line.getClientRects()].map((box) => box.top)))"""
    first, *others = filter(None, page.locator(cards).evaluate_all(tops))
    assert others == [first] * (count - 1)
    assert len(set(first)) == 6


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def point_at(page, rating):
    tube = page.locator(".tube").bounding_box()
    scale = page.locator(".thermometer > svg").bounding_box()
    return tube["x"] + tube["width"] / 2, scale["y"] + scale["height"] * (1 - rating / 100)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def stored():
    return [answer.choice for answer in Answer.objects.order_by("step")]


def test_cards_are_dragged_tapped_and_keyed_and_each_move_is_stored_at_once(page, owner):
    cards = [["211111", "121111", "112111"]]
    page.add_init_script(HURRY)
    study = study_of(owner, {**SCALE, "focus": True, "tasks": cards}, {**ORDER, "tasks": cards})
    interview = begin(page, study)
    drag(page, centre(page.locator(".subject")), point_at(page, 80))
    press(page, "Next")
    page.mouse.click(*point_at(page, 50))
    drag(page, centre(page.locator("[data-card]")), point_at(page, 51))
    settled(page, 3)
    assert stored() == [80, ["move", "211111", "51", "50"]]
    first, second = (label.bounding_box() for label in page.locator(".placed > *").all())
    assert first["y"] + first["height"] <= second["y"]
    assert_accessible(page)
    page.get_by_label("Your number").press("ArrowDown")
    answer(page, "#next")
    answer(page, "30")
    page.get_by_role("button", name="Move: 49").press("Enter")
    settled(page, 6)
    page.get_by_role("slider").press("PageUp")
    answer(page, "#next")
    press(page, "Yes, I am done")
    values = {
        row.state: (row.value, row.first_value) for row in interview.respondent.valuations.all()
    }
    assert values == {"211111": (0.51, 0.51), "121111": (0.59, 0.49), "112111": (0.3, 0.3)}

    answer(page, "1")
    drag(page, centre(page.locator(".subject")), centre(page.locator(".tie").last))
    assert_accessible(page)
    answer(page, "#next")
    drag(page, centre(page.locator("[data-card='2']")), centre(page.locator(".gap").first))
    settled(page, 11)
    assert stored()[-3:] == [0.5, 2, ["move", "112111", "0.5", ""]]


def test_a_swipe_scrolls_and_only_a_finger_that_rests_moves_a_card(new_page, owner):
    page = new_page(viewport={"width": 360, "height": 480}, has_touch=True, is_mobile=True)
    touch = page.context.new_cdp_session(page)

    def swipe(start, rise, rest=False):
        x, y = start
        touch.send(
            "Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]}
        )
        if rest:
            page.wait_for_selector(".lifted")
        for part in (0.3, 0.6, 1, 1):
            points = [{"x": x, "y": y - rise * part}]
            touch.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": points})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    study = study_of(owner, {**SCALE, "tasks": [["322132", "643542"]]})
    begin(page, study, until=lambda offer: offer.placed, answer=lambda sitting: ["80"])
    page.get_by_label("Your number").fill("40")
    for selector in (".tube", "[data-card]", ".held .said"):
        page.evaluate("scrollTo(0, 9999)")
        top = page.evaluate("scrollY")
        swipe(centre(page.locator(selector)), -70)
        page.wait_for_function("top => scrollY < top", arg=top)
        page.evaluate("() => new Promise((done) => { onscrollend = done; setTimeout(done, 400) })")
        expect(page.get_by_label("Your number")).to_have_value("40")
    assert stored() == [80]
    page.evaluate("scrollTo(0, 9999)")
    swipe(point_at(page, 30), 0, rest=True)  # A slow tap is still a tap.
    expect(page.get_by_label("Your number")).to_have_value("30")
    x, y = centre(page.locator("[data-card]"))
    swipe((x, y), y - point_at(page, 10)[1], rest=True)
    settled(page, 3)
    assert stored() == [80, ["move", "322132", "10", "30"]]


def test_without_scripts_cards_are_moved_and_the_change_is_in_view(new_page, owner):
    page = new_page(**PHONE, java_script_enabled=False)
    cards = [["322132", "643542"]]
    begin(page, study_of(owner, {**SCALE, "tasks": cards}, {**ORDER, "tasks": cards}, TASKS[2]))
    for step, (number, then) in enumerate([("80", ""), ("30", "[data-card]"), ("70", "")], start=2):
        page.get_by_label("Your number").fill(number)
        page.locator(then).click() if then else page.keyboard.press("Enter")
        settled(page, step)
    for how in ("#next", ".tie input, #next", "#next", "#choose-a"):
        answer(page, how)
    assert stored() == [80, ["pick", "322132", "30"], 70, "done", 1, "done", "A"]
    expect(page.locator(".change mark")).to_be_in_viewport()
    expect(page.locator("#choose-a")).to_be_in_viewport()


def test_ten_cards_are_in_view_and_are_ordered_by_drag_tap_and_keys(new_page, owner):
    cards = ["322132", "313512", "311453", "123444", "435143", "521653", "643541"]
    cards += ["full", "worst", "dead"]
    study = study_of(owner, {**ORDER, "one_screen": True, "tasks": [cards]})
    page = new_page(viewport={"width": 1366, "height": 657})
    page.add_init_script(HURRY)
    interview = begin(page, study)
    for part in ("#card-0", "#card-9", "#next"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    drag(page, centre(page.locator("#card-7")), centre(page.locator(".gap").first))
    settled(page, 2)
    page.locator("#card-0").focus()
    for step, keys in enumerate(["ArrowDown Enter", "ArrowUp Enter", "Enter", "5 Enter"], start=3):
        for key in keys.split():
            page.keyboard.press(key)
        settled(page, step)
    expect(page.locator("#announcer")).to_have_text("Card B is now in place 5.")
    assert stored()[2::2] == [["move", "313512", "2"], ["move", "313512", "4.5"]]
    answer(page, "#card-9")
    assert_accessible(page)

    plain = new_page(**PHONE, java_script_enabled=False)
    plain.goto(address_of(interview))
    for how in ("[value='move:9:8.5']", "#next"):
        answer(plain, how)
    assert stored()[-1] == [
        *("done", "111111", "322132", "311453", "123444", "313512", "435143", "521653"),
        *("643541", "dead", "645655"),
    ]


def test_crowded_cards_on_a_phone_are_told_apart_by_whole_lines(new_page, owner):
    cards = ["643541", "643542", "643551", "645541", "633541", "643441", "645655", "322132"]
    page = new_page(**PHONE)
    study = study_of(owner, {**SCALE, "queries": False, "tasks": [cards]})
    begin(page, study, until=lambda offer: offer.kind == "last-look")
    shown = page.locator(".said").all_inner_texts()
    assert len(set(shown)) == len(cards)
    assert page.locator(".said [hidden]").count()
    assert not page.locator(".cut").count()
