"""A researcher prepares what an ethics board expects, and a respondent with no scripts meets it."""

import pytest
from django.urls import reverse

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import change_stage
from elicitation.models import Stage, Study
from tests.attached import PDF, ethics_protocol, picture
from tests.bot import address_of
from tests.browsing import PHONE, assert_accessible
from tests.cast import make_study, sign_in


@pytest.mark.django_db(transaction=True)
def test_from_the_upload_to_the_respondents_download(owner, page, new_page):
    study = make_study(owner, ethics_protocol(), stage=Stage.DRAFT)
    sign_in(page, owner)
    page.goto(reverse("pictures", args=[study.pk]))
    for name, content, words in (
        ("chair.png", picture(size=(900, 300)), "A wheelchair"),
        ("sheet.pdf", PDF, "Download the sheet"),
    ):
        file = {"name": name, "mimeType": "text/plain", "buffer": content}
        page.get_by_label("Picture or PDF").set_input_files(file)
        page.get_by_label("Alternative text").fill(words)
        page.get_by_role("button", name="Add it").click()
        page.get_by_role("button", name=f"Remove {name}").wait_for()
    assert_accessible(page)
    page.goto(reverse("questionnaire", args=[study.pk]))
    assert_accessible(page)

    change_stage(study=Study.objects.get(), stage=Stage.LIVE, user=owner)
    interview = start_interview(study=Study.objects.get(), mode="self")
    page.goto(address_of(interview))
    assert page.get_by_alt_text("A wheelchair").evaluate("image => image.naturalWidth") == 900
    assert_accessible(page)

    phone = new_page(java_script_enabled=False, **PHONE)
    phone.goto(address_of(interview))
    with phone.expect_download() as download:
        phone.get_by_role("link", name="Download the sheet").press("Enter")
    assert download.value.path().read_bytes() == PDF
    agree = phone.get_by_role("button", name="I agree to take part")
    phone.get_by_label("Other researchers").press("Space")
    agree.press("Enter")
    phone.get_by_text("please tick every box that is needed").wait_for()
    assert phone.get_by_label("Other researchers").is_checked()
    phone.get_by_label("I have read").press("Space")
    agree.press("Enter")
    phone.get_by_role("heading", name="How old are you?").wait_for()
    interview.refresh_from_db()
    assert interview.attributes == {"read_sheet": "yes", "reuse": "yes"}
