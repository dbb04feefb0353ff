import html
import re
from collections import Counter

import pytest

from elicitation.methods.registry import KINDS
from elicitation.protocols import builtin_protocol
from scoring.builder.forms.new import BLANK
from scoring.builder.questionnaire import chapters
from tests.attached import ethics_protocol


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_kind_prints_a_screen(kind, everything):
    protocol = BLANK.changed(instrument=everything.instrument, sections=kind.example)
    printed = chapters(protocol, protocol.wording())
    last = next(each for each in printed if each.label.startswith(kind.label))
    assert last.specimens
    assert all(each.screen.heading for each in last.specimens)


def test_every_text_of_the_protocol_is_printed_in_the_chosen_language(builder_of, everything):
    own = {key: text for key, text in everything.source_texts.items() if text}
    french = {key: f"fr {text}" for key, text in own.items()}
    page = builder_of(everything.changed(translations={"fr": french})).get(
        "questionnaire", language="fr"
    )
    text = html.unescape(page.text)
    vignettes = [f"vignette:{name}" for name in everything.instrument.vignettes]
    for key in own:
        if key.startswith(("section:", "ask:", "level:", "end:", "error:", *vignettes)):
            assert french[key].splitlines()[0] in text, key
    assert max(Counter(re.findall(r' id="(.*?)"', page.text)).values()) == 1


def test_questions_that_few_are_asked_are_printed_with_their_conditions(builder_of):
    text = builder_of(ethics_protocol()).get("questionnaire").text
    assert "In which year?" in text
    assert "Asked only if the answer to retired is “Yes”." in text
    assert "Other researchers may use my answers." in text


def test_every_block_is_listed_and_an_empty_protocol_prints(builder_of):
    protocol = builtin_protocol("composite-tto")
    text = builder_of(protocol).get("questionnaire").text
    assert all(f"Block: {block}\n" in text for block in protocol.blocks)
    builder_of(BLANK).get("questionnaire")
