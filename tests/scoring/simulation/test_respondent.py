import numpy as np
import pytest
from scipy.special import expit

from elicitation.methods.search import SEARCHES
from elicitation.notices import InputError
from elicitation.protocols import build_protocol, builtin_protocol, load_protocol
from scoring.simulation import Truth, play_interviews, simulate
from scoring.valuesets import ValueSet, load_value_set


def holding(utilities, section, **fields):
    """A protocol of one section, on vignettes with these utilities."""
    instrument = {"vignettes": dict.fromkeys(utilities, "")}
    sections = [{"name": "only", "tasks": list(utilities), **section}]
    fields |= {"name": "test", "instrument": instrument, "sections": sections}
    formula = {"kind": "state-means", "states": utilities}
    value_set = ValueSet(name="known", instrument=instrument, formula=formula)
    return Truth(build_protocol(fields, "test"), value_set)


@pytest.mark.parametrize("search", SEARCHES)
def test_an_exact_respondent_is_as_precise_as_the_search_allows(search):
    utilities = {f"s{n}": float(u) for n, u in enumerate(np.linspace(-0.99, 0.99, 29))}
    truth = holding(utilities, {"kind": "tto", "step": "1 year", "search": search})
    gaps = [abs(row.value - utilities[row.state]) for row in simulate(truth, 1, noise=0).rows()]
    assert max(gaps) <= (0.05 if search == "composite" else 0.025) + 1e-9


@pytest.mark.parametrize("bound", ["none", "minus-one", "aqol", "linear"])
def test_the_protocols_bound_gives_the_value_back(bound):
    section = {"kind": "tto", "step": "1 day", "horizon": "2 years"}
    truth = holding({"bad": -0.2}, section | {"worse_than_dead": "state-first"}, bound=bound)
    (row,) = simulate(truth, 1, noise=0).rows()
    assert row.value == pytest.approx(-0.2, abs=0.02 if bound == "linear" else 0.001)
    assert (row.raw == row.value) == (bound == "none")


def test_noise_has_its_stated_size_and_biases_no_mean_even_near_an_end():
    utilities = {"middling": 0.4, "mild": 0.95}
    rows = simulate(holding(utilities, {"kind": "tto"}), 600, noise=0.2)
    middling, mild = (rows.value[rows.state == state] for state in utilities)
    assert middling.std() == pytest.approx(0.2, abs=0.02)
    assert middling.mean() == pytest.approx(0.4, abs=3 * 0.2 / 600**0.5)
    assert mild.mean() == pytest.approx(0.95, abs=3 * 0.2 / 600**0.5)
    assert np.corrcoef(middling, mild)[0, 1] > 0.25  # some people value every state higher


@pytest.mark.parametrize(("model", "theta"), [("logit", 1), ("hybrid", 5)])
def test_choices_follow_the_logit_model(model, theta):
    section = {"kind": "choice", "tasks": [["good", "bad"]] * 20}
    rows = simulate(holding({"good": 0.8, "bad": 0.5}, section, fit={"model": model}), 100)
    share = np.mean((rows.state == "good") == (rows.value == 1))
    assert share == pytest.approx(expit(theta * 0.3), abs=0.03)


def test_every_kind_of_task_is_played_in_both_modes():
    truth = Truth(load_protocol("tests/everything.toml"))
    for mode in truth.protocol.modes:
        assert {each.status for each in play_interviews(truth, 6, mode=mode)} == {"complete"}


def test_drop_outs_give_their_place_in_a_block_back():
    truth = holding({"a": 0.5, "b": 0.2}, {"kind": "tto"}, blocks=["x", "y", "z"])
    played = list(play_interviews(truth, 60, drop_out=0.5))
    blocks = [each.block for each in played if each.status == "complete"]
    assert len(blocks) < 55
    assert np.ptp(np.unique(blocks, return_counts=True)[1]) <= 1


def test_a_careless_interviewer_heaps_values_at_the_first_offers():
    truth = holding({"a": 0.85, "b": 0.4, "c": 0.15}, {"kind": "tto"})

    def heaped(manner):
        played = play_interviews(truth, 30, interviewers=[manner])
        return np.mean([r.value in (0, 0.5, 1) for p in played for r in p.sitting.all_results()])

    assert heaped("careless") > 0.6 > 0.2 > heaped("careful")


def test_a_value_set_for_another_instrument_is_refused():
    with pytest.raises(InputError, match=r"as item 1 it has physical .* the protocol has PF"):
        Truth(builtin_protocol("sf6d"), load_value_set("hui1-1982"))


def test_a_value_set_that_lacks_a_state_is_refused():
    other = holding({"stable": 0.5}, {"kind": "tto"}).value_set
    with pytest.raises(InputError, match="no utility for the state 'flare-ups'"):
        Truth(builtin_protocol("vignettes"), other)
