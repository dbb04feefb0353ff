"""Helpers for tests that drive an interview in a real browser."""

from axe_playwright_python.sync_playwright import Axe

PHONE = {"viewport": {"width": 360, "height": 680}}
WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"]
# Shortens the page's waits, such as the one that guards against double clicks.
HURRY = "const wait = setTimeout; setTimeout = (then, ms, ...rest) => wait(then, ms / 20, ...rest)"


def step_of(page):
    return int(page.locator("#answer [name=step]").input_value())


def settled(page, step):
    """Wait until the page shows this step and takes answers."""
    selector = f'#screen:not([aria-busy=true]) #answer [name=step][value="{step}"]'
    page.wait_for_selector(selector, state="attached")


def press(page, name):
    """Click a button that takes a step, and wait for the next screen."""
    step = step_of(page)
    page.get_by_role("button", name=name, exact=True).click()
    settled(page, step + 1)


def assert_accessible(page):
    results = Axe().run(page, options={"runOnly": WCAG, "resultTypes": ["violations"]})
    assert not results.violations_count, results.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), "scrolls sideways"
