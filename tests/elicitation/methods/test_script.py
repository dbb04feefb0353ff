"""The remarks in an interviewer's script, which a respondent must not see."""

import re

import pytest

from elicitation.methods.base.script import passages
from elicitation.protocols.standard import shipped_languages, shipped_texts
from elicitation.protocols.wording import plain_texts
from tests.elicitation.methods.test_checks import screen
from tests.elicitation.methods.test_order import TRADE, start


def test_only_quoted_words_and_the_section_s_own_are_said():
    script = "Read it. Then say:\n“Choose “Life A”.”\nDo not suggest a change."
    assert passages(script) == (
        ("Read it. Then say:", True),
        ("“Choose “Life A”.”", False),
        ("Do not suggest a change.", True),
    )
    own = "Take your time. [Watch for tiredness.] There is no right answer."
    found = screen(start(TRADE | {"tasks": ["211"], "script": own})).passages
    assert [text for text, is_remark in found if is_remark] == ["[Watch for tiredness.]"]
    assert found[-1].text.startswith("“Life A")


@pytest.mark.parametrize("language", shipped_languages())
def test_each_translation_has_its_words_and_its_remarks_where_the_english_has(language):
    def shape(text):
        return [(it.is_remark, set(re.findall(r"{\w+}", it.text))) for it in passages(text)]

    for key, text in shipped_texts(language).items():
        if "script" in key.split(":"):
            english = shape(plain_texts()[key])
            assert not any(names for is_remark, names in english if is_remark), key
            assert shape(text) == english, key
