"""Make the manual's pictures, and the tutorial's data and output, from the product as it is now.

    .venv/bin/python docs/regenerate.py

It takes the tutorial's steps in Chromium, on a site with a throw-away data folder. It needs the
packages that `python3 run.py install` brings.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path[:0] = [str(DOCS.parent), str(DOCS.parent / "benchmarks")]
# Playwright keeps an event loop in this thread, which Django takes for async code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"

import rig  # noqa: E402
from django.urls import reverse  # noqa: E402
from playwright.sync_api import Page, sync_playwright  # noqa: E402

from elicitation.models import Interview, Study, User  # noqa: E402
from elicitation.protocols import dump_protocol  # noqa: E402
from scoring.actions.demo import create_demo, share_demo  # noqa: E402
from tests.cast import play, sign_in  # noqa: E402
from tests.tutorial import with_fresh_output  # noqa: E402

FILES = DOCS / "tutorial"
WIDTH = 1100


def picture(page: Page, name: str, height: int) -> None:
    page.set_viewport_size({"width": WIDTH, "height": height})
    page.wait_for_load_state()
    page.mouse.move(0, 0)
    page.screenshot(path=DOCS / "pictures" / f"{name}.png", animations="disabled")


def click(page: Page, name: str) -> None:
    page.get_by_role("button", name=name).click()


def build_the_study(page: Page) -> Study:
    page.goto(reverse("new_study"))
    page.get_by_label("Name of the study").fill("Migraine")
    page.get_by_label("Or a spreadsheet").set_input_files(FILES / "migraine.csv")
    click(page, "Continue with my instrument")
    page.get_by_role("heading", name="As understood").wait_for()
    picture(page, "reading", 840)
    click(page, "Use this instrument")
    click(page, "Build the interview")
    page.get_by_role("heading", name="Check and launch").wait_for()
    picture(page, "checks", 760)
    return Study.objects.get(name="Migraine")


def preview_an_interview(page: Page) -> None:
    """The picture shows the first real trade-off, once the search is past the scale's two ends."""
    with page.expect_popup() as opened:
        click(page, "With an interviewer")
    (tab := opened.value).wait_for_load_state()
    interview = Interview.objects.latest("pk")
    play(interview, until=lambda offer: is_midway(interview))
    tab.reload()
    picture(tab, "interview", 720)


def is_midway(interview: Interview) -> bool:
    sitting = interview.sitting
    task, offer, _ = sitting.position
    answers = sum(move.task == task for move in sitting.moves)
    return offer.kind == "tto" and not sitting.player(task).section.practice and answers >= 3


def simulate_respondents(study: Study) -> None:
    (protocol := rig.FOLDER / "migraine.toml").write_text(dump_protocol(study.protocol), "utf-8")
    options = {
        "protocol": protocol,
        "value-set": FILES / "made-up-weights.csv",
        "respondents": 150,
        "seed": 1,
        "out": FILES / "valuations.csv",
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    subprocess.run([*rig.MANAGE, "simulate", *flags], check=True)


def simulate_and_fit(page: Page, study: Study) -> None:
    page.goto(reverse("simulate", args=[study.pk]))
    click(page, "Simulate the interviews")
    page.get_by_role("button", name="Fit the model").click(timeout=300_000)
    page.get_by_role("link", name="Publish: manuscript").wait_for(timeout=120_000)
    picture(page, "result", 900)


def main() -> None:
    with rig.serving() as site, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(base_url=f"http://localhost:{site.port}").new_page()
        sign_in(page, user := User.objects.create_superuser("researcher"))
        study = build_the_study(page)
        preview_an_interview(page)
        simulate_respondents(study)
        simulate_and_fit(page, study)
        demo = create_demo()
        share_demo(user=user)
        page.goto(reverse("dashboard", args=[demo.pk]))
        picture(page, "dashboard", 900)
    tutorial = DOCS / "tutorial.md"
    tutorial.write_text(with_fresh_output(tutorial.read_text("utf-8"), rig.FOLDER), "utf-8")


if __name__ == "__main__":
    main()
