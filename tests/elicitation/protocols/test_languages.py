"""Which languages are served, and in what words."""

import hashlib

import pytest
from django.urls import reverse

from elicitation.actions import links
from elicitation.actions.interviews import change_language, start_interview
from elicitation.actions.studies import save_protocol
from elicitation.fieldwork.differences import differences
from elicitation.models import Interview, Stage, Study
from elicitation.notices import InputError
from elicitation.protocols import builtin_protocol, standard
from elicitation.protocols.stored import dump_stored, load_stored
from elicitation.protocols.wording import plain_texts
from tests.bot import Bot
from tests.cast import make_study, play, signed_in
from tests.languages import translated


def as_the_first_release_stored_it(study):
    content = study.protocol.model_dump_json()
    study.versions.update(content=content, digest=hashlib.sha256(content.encode()).hexdigest())
    return Study.objects.get(pk=study.pk)


@pytest.fixture
def reworded(monkeypatch):
    """Act as a later release, which rewords one standard text and adds another."""
    later = plain_texts() | {"tto:question": "Which would you rather?", "page:new": "New"}

    def upgrade():
        for module in ("standard", "languages"):
            monkeypatch.setattr(f"elicitation.protocols.{module}.plain_texts", lambda: later)

    return upgrade


def test_an_unfinished_language_is_offered_to_nobody(owner, everything, client):
    protocol = translated(everything, {"nl": {}})
    protocol = protocol.changed(translations=protocol.translations | {"es": {}})
    study = make_study(owner, protocol, Stage.PILOT)
    link = links.turn_link_on(study=study, dataset=study.dataset, user=owner).get_absolute_url()
    page = client.get(link, {"language": "es"}, headers={"Accept-Language": "es"}).text
    assert ('lang="nl"' in page, 'lang="es"' in page) == (True, False)
    assert 'value="es"' not in signed_in(owner).get(reverse("desk", args=[study.pk])).text

    interview = start_interview(study=study, mode="self", language="es")
    change_language(interview=interview, language="es")
    assert Interview.objects.get().language == "en"
    assert 'lang="es"' not in Bot(interview).page.text
    assert start_interview(study=study, mode="self", language="es", preview=True).language == "es"


def test_nothing_starts_while_the_only_language_is_unfinished(owner, everything, client):
    study = make_study(owner, everything.changed(language="nl"), Stage.PILOT)
    with pytest.raises(InputError, match="finishes a language"):
        start_interview(study=study, mode="led", interviewer=owner)
    link = links.turn_link_on(study=study, dataset=study.dataset, user=owner).get_absolute_url()
    assert "not taking answers" in client.post(link).text
    assert not Interview.objects.exists()


def test_a_half_done_interview_resumes_in_the_words_that_it_began_with(owner, everything):
    protocol = everything.changed(translations={"es": {"button:same": "Igual"}})
    study = as_the_first_release_stored_it(make_study(owner, protocol, Stage.PILOT))
    interview = play(start_interview(study=study, mode="self"), lambda offer: offer.kind == "tto")
    Interview.objects.update(language="es")
    bot = Bot(interview)
    assert all(text in bot.page.text for text in ("Igual", "Which life would you choose?", "años"))
    assert bot.play().status == "complete"


def test_a_stored_version_keeps_its_wording_and_its_languages(everything, reworded):
    content = dump_stored(translated(everything, {"nl": {}}))
    question = plain_texts()["tto:question"]
    reworded()
    stored = load_stored(content)
    assert stored.wording()("tto:question") == question
    assert stored.wording()("page:new") == "New"
    assert stored.served_languages == ("en", "nl")
    assert stored.by_language["nl"].added_since == ["page:new"]

    edited = stored.changed()
    assert edited.served_languages == ("en",)
    assert [each.text for each in differences(stored, edited)] == [
        f"The standard text changed from “{question}” to “Which would you rather?”."
    ]


def test_a_translation_that_the_first_release_called_complete_is_still_served():
    protocol = translated(builtin_protocol("composite-tto"), {"nl": {"ranking:rank": ""}})
    assert protocol.served_languages == ("en",)
    assert load_stored(protocol.model_dump_json()).served_languages == ("en", "nl")


def test_a_save_that_changes_nothing_keeps_the_wording_of_the_first_release(study, owner):
    study = as_the_first_release_stored_it(study)
    save_protocol(study=study, protocol=study.protocol.changed(), user=owner, change="Nothing")
    assert study.protocol.standard_texts == standard.StandardTexts.of_first_release()


def test_the_browser_gets_its_own_script_of_chinese(owner, everything, client):
    study = make_study(owner, translated(everything, {"zh": {}, "zh-Hant": {}}))
    link = links.turn_link_on(study=study, dataset=study.dataset, user=owner).get_absolute_url()
    for wish, language in (("zh-TW", "zh-Hant"), ("zh-HK", "zh-Hant"), ("zh-CN", "zh")):
        assert (
            f'<html lang="{language}"' in client.get(link, headers={"Accept-Language": wish}).text
        )
