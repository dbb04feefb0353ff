"""Takes each registered kind's example through all parts of the program, to find a missing one."""

import json
from pathlib import Path
from typing import Literal, get_args

import pytest

from elicitation.methods.base import Kind, Offer, Player, Section, StateSection, Step
from elicitation.methods.base.settings import Menu, Reference, Rows, Switch
from elicitation.methods.labels import METHOD_LABELS, SHORT_METHOD_LABELS
from elicitation.methods.registry import KINDS, register
from elicitation.protocols import (
    BadAnswerError,
    Protocol,
    Sitting,
    build_protocol,
    draw_plan,
    dump_protocol,
    parse_protocol,
)
from elicitation.protocols.length import Arm, section_minutes
from elicitation.protocols.shortfalls import shortfalls
from elicitation.protocols.translations import missing_texts, with_main_language
from elicitation.protocols.wording import Wording, plain_texts
from elicitation.valuations import METHODS
from elicitation.views.rendering import show_page
from scoring.builder.forms.sections import SectionForm
from scoring.builder.forms.words import describe
from scoring.results.techniques import technique
from scoring.simulation import SimulatedRespondent, Truth
from tests.scoring.builder.views.conftest import shown_values

ITEMS = [
    {"name": name, "dimension": name, "levels": [f"No {name}", f"Some {name}", f"Much {name}"]}
    for name in ("pain", "worry")
]


@pytest.fixture(params=[*KINDS, "open-tto"])
def kind(request):
    if request.param not in KINDS:
        request.getfixturevalue("open_tto")
    return KINDS[request.param]


@pytest.fixture
def protocol(kind):
    fields = {"name": "example", "instrument": {"items": ITEMS}, "sections": list(kind.example)}
    return build_protocol(fields, kind.name)


def own(kind, protocol):
    return next(each for each in reversed(protocol.sections) if each.kind == kind.name)


@pytest.fixture
def sittings(kind, protocol):
    """An interview before each answer and at its end, with slips enough to meet every query."""
    for seed in range(1, 200):
        person = SimulatedRespondent(Truth(protocol), noise=0.1, seed=seed, slips=0.2)
        found = [Sitting(protocol, draw_plan(protocol, mode="self", seed=1))]
        while found[-1].position.offer:
            found.append(person.step(found[-1]))
            assert len(found) < 200
        if {each.position.offer.kind for each in found[:-1]} >= kind.steps.keys():
            break
    return found


def test_its_example_is_valid_and_survives_a_file_and_the_database(kind, protocol):
    assert type(own(kind, protocol)) is kind.section
    assert not shortfalls(protocol)
    assert parse_protocol(dump_protocol(protocol).encode(), "file") == protocol
    assert Protocol.model_validate_json(protocol.model_dump_json()) == protocol


def test_it_has_a_label_an_outline_and_a_length(kind, protocol):
    assert kind.label
    assert kind.about
    assert [other.label for other in KINDS.values()].count(kind.label) == 1
    assert describe(own(kind, protocol))
    arm = Arm("self", "", "")
    without = protocol.changed(
        sections=[s for s in protocol.sections if s is not own(kind, protocol)]
    )
    assert sum(section_minutes(protocol, arm).values()) > sum(
        section_minutes(without, arm).values()
    )


def test_its_settings_cover_its_fields(kind, protocol):
    def check(schema, settings, besides):
        edited = {getattr(each, "opposite_of", "") or each.name for each in settings}
        assert edited == schema.model_fields.keys() - besides
        for setting in settings:
            if isinstance(setting, Rows):
                check(setting.schema, setting.settings, set())
            elif isinstance(setting, Menu):
                allowed = get_args(schema.model_fields[setting.name].annotation)
                assert {value for value, _ in setting.choices} == set(allowed)
            elif isinstance(setting, Switch):
                assert schema.model_fields[setting.opposite_of or setting.name].annotation is bool

    settings = list(kind.section.settings(protocol.instrument))
    check(kind.section, settings, {*Section.model_fields, "by_block", *kind.section.set_by_design})
    assert {each for each in settings if isinstance(each, Reference)} == {*kind.section.references}


def test_the_builder_hides_its_settings_that_do_not_apply(kind, protocol):
    rules = (Path(__file__).parents[3] / "static/css/builder.css").read_text().splitlines()
    for setting in kind.section.settings(protocol.instrument):
        if setting.only_if:
            (rule,) = (line for line in rules if line.endswith(f'[data-field="{setting.name}"],'))
            assert all(f'"{value}"' in rule for value in setting.only_if[1])


def test_its_form_saved_untouched_changes_nothing(kind, protocol):
    which = {"kind": kind.name, "old": own(kind, protocol).name}
    form = SectionForm(protocol, shown_values(SectionForm(protocol, **which)), **which)
    assert form.is_valid(), form.errors
    assert form.revised == protocol


def test_a_simulated_respondent_meets_each_of_its_steps(kind, protocol, sittings):
    assert sittings[-1].position.ending == "complete"
    steps = [sitting.current_step() for sitting in sittings[:-1]]
    met = {step.offer.kind for step in steps if step.player.section.kind == kind.name}
    assert met == kind.steps.keys()


def test_its_steps_refuse_what_was_not_offered(sittings):
    for sitting in sittings[:-1]:
        with pytest.raises(BadAnswerError) as refusal:
            sitting.answer(["not offered"])
        assert refusal.value.key in plain_texts()


def test_its_screens_have_a_template_a_heading_and_a_script(protocol, sittings):
    words = protocol.wording()
    for sitting in sittings[:-1]:
        screen = sitting.current_step().build_screen(words)
        assert screen.heading
        assert screen.script
        page = show_page(f"offers/{screen.template}", words, screen=screen, **screen.shown)
        assert 'name="choice"' in page.text


def test_a_complete_translation_has_every_text_that_its_screens_use(kind, protocol, sittings):
    asked = set()

    class Listening(Wording):
        def __call__(self, key, /, **values):
            asked.add(key)
            return super().__call__(key, **values)

    for sitting in sittings[:-1]:
        sitting.current_step().build_screen(Listening("en", protocol.source_texts, {}))
    needed = missing_texts(protocol.changed(translations={"nl": {}}), "nl")
    assert {key for key in asked if protocol.source_texts.get(key)} <= set(needed)
    # A state or a section need not have a text of its own, but a standard text must exist.
    optional = ("state:", "section:", "question:")
    assert all(protocol.wording()(key) for key in asked if not key.startswith(optional))

    dutch = {key: f"nl {protocol.source_texts[key]}" for key in needed}
    turned = with_main_language(protocol.changed(translations={"nl": dutch}), "nl")
    assert all(text.startswith("nl ") for text in own(kind, turned).texts().values())


def test_its_steps_replay_from_what_is_stored(protocol, sittings):
    last = sittings[-1]
    stored = Sitting.stored(protocol, *json.loads(json.dumps([last.plan, last.moves])))
    assert stored.all_results() == last.all_results()
    assert stored.attributes() == last.attributes()
    for sitting, move in zip(sittings, stored.moves, strict=False):
        offer = Offer.from_record(json.loads(json.dumps(sitting.position.offer.record())))
        assert offer == sitting.position.offer
        lines = stored.step(move.task, offer).replay_offer()
        assert lines
        assert all(lines)


def test_it_gives_the_results_that_it_plans_and_the_report_says_how(kind, protocol, sittings):
    section, last = own(kind, protocol), sittings[-1]

    def rows(results):
        return {(row.method, row.state, row.upper, row.lower, row.other) for row in results}

    given = set()
    for number, task in enumerate(last.plan):
        if task.section == section.name:
            planned = section.planned_results(task, protocol.instrument, lambda state: 0.5)
            assert rows(planned) == rows(last.results(number))
            given |= rows(last.results(number))
    assert section.elicits or not given
    if section.elicits or section.references:
        assert section.technique()
        assert section.technique() in technique(section)
    if section.one_value_a_task:
        assert len(given) == len(section.tasks)


def test_each_method_has_its_own_labels():
    for labels in (METHOD_LABELS, SHORT_METHOD_LABELS):
        assert len({labels[method] for method in METHODS}) == len(METHODS)


def test_a_kind_with_a_missing_part_is_refused_by_name():
    class Bare(StateSection):
        kind: Literal["bare"]

    class Idle(Player):
        def offer(self):
            return None

    class Unseen(Step):
        def read(self, sent):
            return ""

    whole, names = KINDS["choice"], {"label": "Bare", "about": "Nothing.", "example": []}
    with pytest.raises(TypeError, match="estimated_seconds, own_settings, planned_results, tech"):
        Kind(Bare, whole.player, **names)
    with pytest.raises(TypeError, match="Idle must define: results"):
        Kind(whole.section, Idle, **names)
    with pytest.raises(TypeError, match="Unseen must define: screen, simulate"):
        Kind(whole.section, whole.player, Unseen, **names)


def test_two_kinds_cannot_share_a_name(monkeypatch):
    monkeypatch.setitem(KINDS, "tto", KINDS["gamble"])
    with pytest.raises(TypeError, match="another kind is called 'tto'"):
        register("elicitation.methods.tto")
