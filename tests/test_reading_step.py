"""Every upload shows how it was read, and doing what a message says mends the reading."""

import re

import pytest
from django.urls import reverse

from elicitation.models import Study, Upload
from elicitation.queries.valuations import study_valuations
from scoring.models import OwnValueSet
from scoring.valuesets import parse_value_set
from tests.cast import make_study, signed_in
from tests.uploads import Step, case, file

ASKED = {"show_reading": 1}


@pytest.fixture
def client(owner):
    return signed_in(owner)


def importing(client, name, instrument="instrument.csv"):
    start = {"described_by": case(instrument)} if instrument else {"builtin": "empty"}
    client.post(reverse("new_study"), {"name": name, "protocol": "data", **start})
    address = reverse("upload_valuations", args=[Study.objects.latest("pk").pk])
    return Step(client, client.post(address, {"file": case(name)}, follow=True))


def imported(step):
    step.confirm()
    return study_valuations(Study.objects.latest("pk"), "real")


def loading(client, name):
    sent = {"file": case(name), "instrument": case("instrument.csv")} | ASKED
    return Step(client, client.post(reverse("load_value_set"), sent)).confirm()


def scoring(client, name):
    if not OwnValueSet.objects.exists():
        loading(client, "weights.csv").confirm()
    sent = {"value_set": f"own-{OwnValueSet.objects.get().pk}", "file": case(name)}
    return Step(client, client.post(reverse("score"), sent, follow=True))


def as_told(step):
    """Follow the first instruction on the page that has the form: set “X” to “Y”."""
    label, value = re.search("set “(.*?)” to “(.*?)”", step.text).groups()
    return step.choose({label: value})


@pytest.mark.parametrize(
    ("name", "instrument", "code", "count"),
    [
        ("survey-headings.csv", "instrument.csv", "further-headings", 12),
        ("item-columns.csv", "instrument.csv", "layout", 12),
        ("two-row-choices.csv", "instrument.csv", "paired-rows", 13),
        ("vignettes-wide.csv", None, "layout", 30),
    ],
)
def test_valuations_come_in_their_usual_layouts(client, name, instrument, code, count):
    step = importing(client, name, instrument)
    assert step.codes == {code}
    assert len(imported(step)) == count
    assert f'data-notice="{code}"' in step.page.text, "The Data page keeps what was said."


def test_the_cures_of_an_import_work_on_its_page(client):
    step = importing(client, "missing-codes.csv")
    assert not step.ready
    assert imported(as_told(step)).value.min() == 0.05

    step = importing(client, "body-weight.csv")
    assert "kilograms" in step.text
    assert set(imported(as_told(step)).weight) == {1}

    step = importing(client, "blank-weights.csv", "two-items.csv")
    assert not step.ready
    assert set(imported(as_told(step)).weight) == {1}

    step = importing(client, "raw-is-years.csv", "two-items.csv")
    assert "choose “No column” in place of “raw”" in step.text
    rows = imported(step.send(raw=""))
    assert rows.raw.tolist() == rows.value.tolist()


def test_the_menus_of_an_import_take_effect(client):
    client.post(reverse("new_study"), {"name": "a", "protocol": "data", "builtin": "starter"})
    study = Study.objects.get()
    first, second = study.protocol.instrument.full, study.protocol.instrument.worst

    def visit(content):
        address = reverse("upload_valuations", args=[study.pk])
        return Step(client, client.post(address, {"file": file(content)}, follow=True))

    step = visit(f"id,state,value\na,{second},0.25\n")
    assert step.send(usual_method="sg", scale="disutility").rows == [
        ["2", "a", "sg", second, "0.75"]
    ]
    step = visit(f"id,state_A,state_B,choice\na,{first},{second},1\n")
    chosen = {
        coding: step.send(choice_coding=coding).rows[0][-1]
        for coding in step.form.options["choice_coding"].values()
        if coding and step.send(choice_coding=coding).ready
    }
    assert set(chosen.values()) == {first, second}
    step = visit(f"Title\nid|state|value\na|{second}|0,5\nb|{second}|0,25\n")
    step.send(header_row=2, first_data_row=4, delimiter="|", decimal=",")
    assert step.rows == [["4", "b", "tto", second, "0.25"]]


@pytest.mark.parametrize("name", ["instrument-attributes.xlsx", "instrument-in-rows.xlsx"])
def test_an_instrument_is_shown_before_the_study_is_made(client, name):
    sent = {"name": "Migraine", "protocol": "own", "instrument": case(name)} | ASKED
    step = Step(client, client.post(reverse("new_study"), sent))
    assert step.rows[1] == ["Headache pain", "Headache pain", 2, "I have mild headache pain"]
    assert not Study.objects.exists()
    step.confirm()
    study = Study.objects.get()
    assert (study.name, study.protocol.instrument.worst) == ("Migraine", "54454")
    assert not Upload.objects.exists()


def test_an_instruments_columns_can_be_corrected(client):
    rows = "dimension,level,text,short\na,1,Long one,One\na,2,Long two,Two\n"
    sent = {"name": "a", "protocol": "own", "instrument": file(rows)} | ASKED
    step = Step(client, client.post(reverse("new_study"), sent))
    wording = next(name for name, chosen in step.form.values.items() if chosen == ["text"])
    step.confirm(**{wording: "short"})
    assert not Study.objects.exists(), "A changed choice is shown before it is used."
    step.confirm()
    assert Study.objects.get().protocol.instrument.items[0].levels == ("One", "Two")


def test_cancelling_deletes_the_file(client):
    sent = {"name": "a", "protocol": "own", "instrument": case("instrument.csv")} | ASKED
    Step(client, client.post(reverse("new_study"), sent)).send(cancel="1")
    assert not Study.objects.exists()
    assert not Upload.objects.exists()


def test_every_page_with_a_file_field_asks_for_the_step(client, owner):
    study = make_study(owner, protocol="starter")
    pages = [reverse("new_study"), reverse("load_value_set")]
    pages += [reverse(name, args=[study.pk]) for name in ("instrument", "protocol_history")]
    pages.append(reverse("section_states", args=[study.pk, "items"]))
    for address in pages:
        page = client.get(address).text
        assert page.count('type="file"') == page.count('name="show_reading"') > 0, address


@pytest.mark.parametrize(
    ("name", "utilities"),
    [("look-up.csv", [1, 0.9, 0.7, 0.1]), ("extra-problem-term.csv", [1, 0.9, 0.75, 0.15])],
)
def test_a_value_set_is_shown_with_its_best_and_worst_scores(client, name, utilities):
    step = loading(client, name)
    assert f"scores 1.000 and the all-worst state {utilities[-1]:.3f}" in step.text
    address = step.confirm(follow=False).page.url
    kept = parse_value_set(client.get(f"{address}download/value-set/").getvalue(), name)
    scores = kept.utilities(["11", "21", "22", "33"])
    assert scores == pytest.approx(utilities)


def test_a_value_set_with_mixed_signs_is_refused(client):
    step = as_told(loading(client, "signed-constants.csv"))
    assert not step.ready
    assert "minus sign" in step.text


def test_answers_are_shown_with_their_scores(client):
    def scores(step):
        return [float(row[3]) for row in step.rows]

    assert scores(scoring(client, "joined-sites.csv")) == [0.6, 0.6, 0.8]
    assert scores(scoring(client, "carried-forward.csv")) == [0.7, 0]
    assert scores(scoring(client, "answer-labels.csv")) == [0.8, 0.1]
    step = scoring(client, "labels-are-levels.dta")
    assert scores(step) == [0.8, 0.4, 0.1]
    assert scores(as_told(step)) == [1, 0.9, 0.7]
    step.confirm()
    assert "--" not in re.sub("<[^>]*>", "", step.text)
    download = client.get(f"{step.page.redirect_chain[-1][0]}&download=scores&format=csv")
    assert b",0.9," in download.getvalue(), "The choice must reach the scores."
