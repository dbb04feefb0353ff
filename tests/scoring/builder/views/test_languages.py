import csv
import io

import pytest

from elicitation.actions.interviews import start_interview
from elicitation.fieldwork.differences import differences
from elicitation.models import Stage, StoredValuation
from elicitation.protocols import builtin_protocol
from elicitation.protocols.translations import missing_texts, translation_rows
from tests.bot import Bot
from tests.elicitation.protocols.test_files import EVERYTHING
from tests.languages import translated


def sheet(builder):
    text = builder.download("download_translations", format="csv").decode("utf-8-sig")
    return {row["key"]: row for row in csv.DictReader(io.StringIO(text))}


def upload(builder, rows, encoding="utf-8"):
    out = io.StringIO()
    writer = csv.DictWriter(out, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return builder.post("languages", file=out.getvalue().encode(encoding))


def test_the_sheet_has_each_languages_plural_forms(builder):
    for language in ("Chinese", "ar"):
        builder.post("languages", language=language)
    rows = sheet(builder)
    years = {key: row for key, row in rows.items() if key.startswith("year:")}
    assert [key for key, row in years.items() if row["zh"]] == ["year:other"]
    assert len([row for row in years.values() if row["ar"]]) == 6
    assert rows["level:pain:1"]["source"] == "Nothing hurts"
    digest = builder.study.version.digest
    assert (
        builder.post("languages", file=builder.download("download_translations")).status_code == 302
    )
    assert builder.study.version.digest == digest
    assert "Arabic lacks" in builder.get("launch").text
    builder.post("languages", remove="ar")
    assert builder.protocol.languages == ("en", "zh")


@pytest.mark.parametrize(
    ("code", "word", "direction", "ten_years"),
    [("zh", "健康", "ltr", "10年"), ("ar", "صحة\u200f", "rtl", "10 سنوات")],
)
def test_a_translated_interview_stores_the_same_values(
    builder_of, code, word, direction, ten_years
):
    question = {"name": "q", "text": "Well?", "options": ["Yes", "No"]}
    sections = [
        {"name": "you", "kind": "questions", "questions": [question]},
        {"name": "t", "kind": "tto", "tasks": ["221111"]},
    ]
    builder = builder_of(builtin_protocol("starter").changed(sections=sections), Stage.PILOT)
    builder.post("languages", language=code)
    rows = [row | {code: row[code] or f"{word} {row['source']}"} for row in sheet(builder).values()]
    assert upload(builder, rows, "utf-16").status_code == 302
    assert not missing_texts(builder.protocol, code)
    builder.publish()
    bot = Bot(start_interview(study=builder.study, mode="self", language=code))
    assert f'dir="{direction}"' in bot.page.text
    bot.play(until=lambda offer: offer.kind == "tto")
    assert f"{word} I manage only short walks" in bot.page.text
    assert ten_years in bot.page.text
    assert bot.play().sitting.attributes() == {"q": "Yes"}
    assert StoredValuation.objects.get().value == pytest.approx(0.8)


def test_a_broken_placeholder_is_refused_with_its_row(builder):
    builder.post("languages", language="zh")
    rows = [{"key": "button:next", "zh": "下一步"}, {"key": "tto:part", "zh": "{state}，{时间}"}]
    page = upload(builder, rows).text
    assert "row 3, column &#x27;zh&#x27;: the text must contain {time}" in page
    assert builder.protocol.translations == {"zh": {}}
    assert "must contain {time}" in builder.edit("standard_texts", **{"tto:part": "{state}"}).text
    assert builder.save("standard_texts", **{"tto:a": "Left"}).texts == {"tto:a": "Left"}


def test_translations_follow_their_texts(builder):
    builder.post("languages", language="zh")
    texts = {"ask:sex:1": "女", "ask:sex:2": "男", "section:consent:title": "开始", "gone": "无"}
    upload(builder, [{"key": key, "zh": text} for key, text in texts.items()])
    assert "no text by that key: row 5" in builder.get("languages").text
    wording = builder.save(
        "edit_section", "about-you", **{"rows-1-options": "New\nMale\nFemale"}
    ).wording("zh")
    assert [wording(f"ask:sex:{n}") for n in (1, 2, 3)] == ["New", "男", "女"]
    assert (
        builder.save("edit_section", "consent", name="c").wording("zh")("section:c:title") == "开始"
    )
    builder.save("edit_section", "c", title="Welcome")
    assert "translations still fit &#x27;Welcome" in builder.get("protocol").text


def test_a_complete_translation_becomes_the_main_language(builder_of):
    builder = builder_of(
        EVERYTHING.changed(texts={"tto:a": "Left", "year:one": "a year"}), Stage.PILOT
    )
    builder.post("languages", language="zh")
    builder.post("main_language", language="zh")
    assert "Only a complete translation" in builder.get("languages").text
    upload(builder, [r | {"zh": r["zh"] or f"中 {r['source']}"} for r in sheet(builder).values()])
    before = builder.protocol
    builder.post("main_language", language="zh")
    after = builder.protocol
    assert after.languages == ("zh", "en")
    assert after.questions["adult"].screen_out == ("中 No",)
    for code in after.languages:
        assert not missing_texts(after, code)
        for key, *_ in translation_rows(after)[1]:
            unused = key.startswith("ask:understanding") or (code, key) == ("zh", "year:one")
            if key in before.wording(code).texts and not unused:  # Chinese has no singular
                assert after.wording(code)(key) == before.wording(code)(key), key
    builder.publish()
    builder.post("stage", stage="live")
    start_interview(study=builder.study, mode="self")
    builder.post("main_language", language="en")
    assert builder.protocol.language == "zh"


def test_an_unknown_or_repeated_language_is_refused(builder):
    assert "not a known language" in builder.post("languages", language="Elvish").text
    assert "has English already" in builder.post("languages", language="EN").text


def test_a_translation_is_edited_in_the_browser(builder):
    builder.post("languages", language="Dutch")
    typed = {"level:pain:1": "Geen pijn <b>", "button:next": "Verder"}
    refused = builder.edit("translation", "nl", **typed, **{"tto:part": "{state}"}).text
    assert all(text in refused for text in ("must contain {time}", "Geen pijn &lt;b&gt;"))
    protocol = builder.save("translation", "nl", **typed)
    assert protocol.instrument.translations == {"nl": {"level:pain:1": "Geen pijn <b>"}}
    assert protocol.translations == {"nl": {"button:next": "Verder"}}
    assert builder.save("translation", "nl", **{"button:next": ""}).translations == {"nl": {}}
    rest = missing_texts(builder.protocol, "nl")
    assert builder.protocol.served_languages == ("en",)
    rest = {key: f"nl {protocol.source_texts[key]}" for key in rest}
    assert builder.save("translation", "nl", **rest).served_languages == ("en", "nl")


def test_shipped_texts_are_marked_until_the_researcher_approves_them(builder_of):
    builder = builder_of(translated(EVERYTHING, {"es": {}}), Stage.LIVE)
    start_interview(study=builder.study, mode="self", language="es")
    assert "Spanish has machine-translated texts" in builder.get("launch").text
    assert "(machine-translated)" in builder.get("desk").text

    builder.post("languages", file=builder.download("download_translations"))
    marked = builder.save("translation", "es", **{"button:next": "Seguir"}).by_language["es"]
    assert "button:start" in marked.machine_translated
    assert "button:next" not in marked.machine_translated
    assert "first tick" in builder.edit("translation", "es", approve="").text

    before = builder.protocol
    approved = builder.save("translation", "es", approve="", read="on")
    assert not approved.by_language["es"].machine_translated
    assert approved.wording("es").texts == before.wording("es").texts
    assert not differences(before, approved)
    assert "Approved the Spanish translation" in builder.get("protocol_history").text
    assert "machine-translated texts in Spanish." in builder.get("launch").text
    assert builder.study.protocol.by_language["es"].machine_translated
