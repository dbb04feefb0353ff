import pytest
from django.urls import reverse

from elicitation.actions.amendments import edit_protocol
from elicitation.models import Respondent, Stage, StoredValuation, Study
from scoring.actions import simulated_copies
from scoring.actions.simulated_copies import fill_simulated_copy
from scoring.actions.valuesets import keep_value_set
from scoring.models import SimulatedCopy
from scoring.valuesets import ValueSet
from scoring.valuesets.formulas import Linear
from tests.cast import make_study, signed_in
from tests.scoring.fitted import fitted

ASKED = {"respondents": 5, "mode": "self", "noise": 0, "seed": 1}


@pytest.fixture
def study(owner, everything):
    trades = {"name": "tto", "kind": "tto", "tasks": ["21", "33"]}
    return make_study(owner, everything.changed(sections=[trades], fit={"model": "means"}))


def ask(client, study, **changes):
    return client.post(reverse("simulate", args=[study.pk]), ASKED | changes)


def test_a_draft_is_simulated_apart_with_the_chosen_values_fitted_and_removed(study, owner):
    trades = study.protocol.sections[0].model_dump() | {"tasks": ["21", "13"], "step": "1 month"}
    draft = study.protocol.changed(sections=[trades])
    edit_protocol(study=study, protocol=draft, user=owner, change="Other states")
    formula = Linear(losses=((0, 0.1, 0.2), (0, 0.3, 0.7)))
    held = ValueSet(name="Own", instrument=draft.instrument, formula=formula)
    key, client = f"own-{keep_value_set(owner=owner, value_set=held).pk}", signed_in(owner)
    waiting = ask(client, study, value_set=key).url
    assert ask(client, study, value_set=key).url == waiting
    assert client.get(waiting, {"progress": ""}).json()["pending"]

    fill_simulated_copy.call(SimulatedCopy.objects.get().pk)
    page = client.get(waiting, follow=True).text
    assert "simulated copy, with 5 simulated respondents" in page
    copy = SimulatedCopy.objects.get().study
    assert set(Respondent.objects.values_list("study", "dataset")) == {(copy.pk, "simulated")}
    assert not study.version.frozen
    found, states = fitted(copy, model="means").value_set, ["21", "13"]
    assert found.simulated
    assert found.utilities(states) == pytest.approx([0.9, 0.3], abs=0.01)

    for each in (study, copy):
        client.post(reverse("remove_simulated_copy", args=[each.pk]))
    assert (Study.objects.get(), Respondent.objects.count()) == (study, 0)


def test_a_revived_task_goes_on_where_it_stopped(study, owner, monkeypatch):
    client, store = signed_in(owner), simulated_copies.store_interviews

    def die_at_the_second(copy, version, batch):
        if copy.respondents.exists():
            raise SystemExit
        store(copy, version, batch)

    def values(row):
        rows = StoredValuation.objects.filter(respondent__study=row.study)
        return sorted(rows.values_list("respondent__code", "state", "raw"))

    monkeypatch.setattr(simulated_copies, "_INTERVIEWS_A_BATCH", 2)
    ask(client, study, noise=0.3)
    fill_simulated_copy.call((whole := SimulatedCopy.objects.get()).pk)
    ask(client, study, noise=0.3)
    broken = SimulatedCopy.objects.latest("pk")
    monkeypatch.setattr(simulated_copies, "store_interviews", die_at_the_second)
    with pytest.raises(SystemExit):
        fill_simulated_copy.call(broken.pk)
    monkeypatch.undo()
    assert "2 of 5" in client.get(reverse("simulating", args=[broken.study_id])).text
    fill_simulated_copy.call(broken.pk)
    assert values(broken) == values(whole)
    assert len(values(whole)) == 10


def test_what_cannot_be_simulated_makes_no_copy(study, owner, everything):
    client = signed_in(owner)
    assert "less than or equal to 3000" in ask(client, study, respondents=3001).text
    assert "Select a valid choice" in ask(client, study, value_set="hui1-1982").text
    empty = make_study(owner, everything.changed(sections=everything.sections[:1]), Stage.DRAFT)
    assert "no valuation tasks yet" in ask(client, empty).text
    assert not Study.objects.filter(simulated=True).exists()
