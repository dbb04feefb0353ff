from elicitation.models import Stage, Study
from elicitation.tables import Column, save_table
from tests.cast import sign_in

DIMENSIONS = ("Moving", "Seeing", "Sleep", "Pain", "Worry", "Company")
LEVELS = ("no trouble", "a little trouble", "much trouble", "extreme trouble")


def test_a_spreadsheet_becomes_a_launched_study(transactional_db, page, owner, tmp_path):
    """Five screens and five clicks, with one name typed and one file chosen."""
    file = tmp_path / "Six.xlsx"
    rows = [[d, d, n, f"{d}: {text}"] for d in DIMENSIONS for n, text in enumerate(LEVELS, 1)]
    columns = [Column("Dimension"), Column("Item"), Column("Level", "integer"), Column("Text")]
    save_table(file, columns, rows)
    sign_in(page, owner)
    page.goto("/")
    page.get_by_role("link", name="New study").click()
    page.get_by_label("Name of the study").fill("Six")
    page.get_by_label("Spreadsheet").set_input_files(file)
    page.get_by_role("button", name="Continue with my instrument").click()
    page.get_by_role("button", name="Use this instrument").click()
    page.get_by_label("Time in the state").wait_for()
    assert not page.get_by_label("Smallest step in the chances").is_visible()
    page.get_by_role("button", name="Build the interview").click()
    page.get_by_text("The design identifies the model").wait_for()
    page.get_by_role("button", name="Launch the study", exact=True).click()
    page.get_by_role("heading", name="Overview").wait_for()

    study = Study.objects.get()
    assert study.stage == Stage.LIVE
    assert study.protocol.instrument.worst == "444444"
    assert len(study.protocol.blocks) == 9


def test_a_double_click_sends_a_form_once(transactional_db, page, owner):
    sign_in(page, owner)
    page.goto("/studies/new/")
    page.get_by_label("Name of the study").fill("Once")
    sent = page.locator("button[value=starter]").evaluate(
        """(button) => {
          const sent = [];
          addEventListener("submit", (event) => sent.push(!event.defaultPrevented));
          button.click();
          button.click();
          return sent;
        }"""
    )
    assert sent == [True, False]
    page.get_by_role("heading", name="Overview").wait_for()
    assert Study.objects.count() == 1
