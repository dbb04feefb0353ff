"""The translations that come with Equipoise."""

import re

import pytest

from elicitation.fieldwork.languages import language_notices
from elicitation.protocols.protocol import CLOSING
from elicitation.protocols.standard import shipped_languages, shipped_texts
from elicitation.protocols.translations import approve
from elicitation.protocols.wording import duration_keys, plain_texts
from tests.languages import translated

LANGUAGES = ("ar", "de", "es", "fr", "pt", "zh-Hans", "zh-Hant")


def placeholders(text):
    return set(re.findall(r"\{[^}]*\}", text))


def test_these_languages_are_shipped():
    assert shipped_languages() == LANGUAGES


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_text_is_translated_with_its_placeholders(language):
    """After adding a standard text, add it to each file in elicitation/protocols/shipped."""
    english, shipped = plain_texts(), shipped_texts(language)
    options = range(1, len(CLOSING.questions[0].options) + 1)
    closing = {"ask:understanding", *(f"ask:understanding:{n}" for n in options)}
    assert shipped.keys() - duration_keys(language).keys() == english.keys() | closing
    for key, source in english.items():
        text = shipped[key]
        assert text.strip(), key
        assert placeholders(text) == placeholders(source), key
        assert text.count("\n") == source.count("\n"), key
        if language.startswith(("ar", "zh")):
            assert not re.search("[A-Za-z]{2}", re.sub(r"\{\w+\}", "", text)), key


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("es-MX", "Plena salud durante 2 años y 1 mes."),
        ("de-CH", "Volle Gesundheit, 2 Jahre und 1 Monat lang."),
        ("pt-BR", "Saúde plena durante 2 anos e 1 mês."),
        ("zh", "完全健康，持续2年1个月。"),
        ("zh-TW", "完全健康，持續2年1個月。"),
        ("ar", "الصحة التامة لمدة سنتين وشهر واحد."),
    ],
)
def test_a_life_is_told_in_one_language(everything, code, expected):
    say = everything.changed(translations={code: {}}).wording(code)
    time = say.duration([(2, "year"), (1, "month")])
    assert say("tto:part", state=say("state:full"), time=time) == expected


def test_a_text_that_the_study_replaced_needs_a_translation_of_its_own(everything):
    protocol = everything.changed(texts={"tto:a": "The short life"}, translations={"es": {}})
    assert [key for key in protocol.by_language["es"].missing if key in plain_texts()] == ["tto:a"]


def test_a_study_can_be_written_in_a_shipped_language_from_the_start(everything):
    protocol = everything.changed(language="fr")
    assert protocol.served_languages == ("fr",)
    assert protocol.wording()("button:next") == "Suivant"
    assert "button:next" in protocol.by_language["fr"].machine_translated


def test_a_fit_is_told_of_machine_translations_until_they_are_approved(everything):
    served = translated(everything, {"es": {}})
    interviews = [(served, "es"), (served, "es"), (served, "en")]
    (notice,) = language_notices(interviews, served)
    assert (notice.code, notice.text.rpartition(": ")[2]) == ("machine-translated", "2 in Spanish.")
    assert not list(language_notices(interviews, approve(served, "es")))
    mixed = everything.changed(translations={"nl": {}})
    assert [each.code for each in language_notices([(mixed, "nl")], mixed)] == [
        "language-unfinished"
    ]
