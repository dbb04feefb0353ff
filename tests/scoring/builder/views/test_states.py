"""A section's page of states: what a design buys, and trying another."""

import io
import re

import pandas as pd
import pytest

import equipoise
from elicitation.actions.interviews import start_interview
from elicitation.models import Stage
from elicitation.protocols import Protocol, dump_protocol, parse_protocol
from scoring.actions.designs import compute_design
from scoring.builder.design import search
from scoring.models import DesignProposal, OwnValueSet
from scoring.results.techniques import how_made
from tests.scoring.builder.design.instruments import plain_instrument

INSTRUMENT = plain_instrument(3, 3, 3, 3)
TRADES = {"name": "trades", "kind": "tto", "by_block": {"a": ["2222"], "b": ["3333"]}}
PROTOCOL = Protocol(
    name="own",
    instrument=INSTRUMENT,
    blocks=["a", "b"],
    implausible=[{"a": [3], "b": [1]}],
    fit={"model": "hybrid"},
    sections=[
        TRADES,
        {"name": "pairs", "kind": "choice", "tasks": [["2111", "1211"]]},
        {"name": "lives", "kind": "duration-choice"},
    ],
)
SIZE = {"count": 21, "length": 7, "stay": ""}


@pytest.fixture
def builder(builder_of):
    return builder_of(PROTOCOL)


def propose(builder, name="pairs", **values):
    builder.save("section_states", name, **(SIZE | values))
    return builder.get("section_states", name)


def use(builder, name="pairs"):
    builder.post("section_states", name, use=DesignProposal.objects.get().pk)
    assert not DesignProposal.objects.exists()
    return builder.protocol.by_name[name]


def downloaded(builder, name="pairs"):
    return builder.download("download_states", name, format="csv", rows="pairs")


def test_pairs_are_compared_first_and_then_get_blocks_of_their_own(builder):
    page = propose(builder, overlap=1, dominated_pair="on", repeat_pair="on")
    assert builder.protocol == PROTOCOL
    assert page.context["appraisal"].columns == ["New design", "Random design"]
    assert page.context["form"].initial["overlap"] == 1
    assert "The present design cannot estimate every level" in page.text
    pairs = use(builder)
    assert (builder.protocol.blocks, pairs.own_block_names()) == (("a", "b"), ("1", "2", "3"))
    for first, second in (entry.states for entry in (*pairs.entries(), *pairs.dominated_pairs)):
        assert any(map(str.__eq__, first, second))
        assert "31" not in (first[:2], second[:2])
    assert (len(pairs.dominated_pairs), pairs.repeat_pair) == (3, True)
    assert parse_protocol(dump_protocol(builder.protocol).encode(), "p") == builder.protocol

    table = pd.read_csv(io.BytesIO(downloaded(builder)), dtype=str)
    rated = equipoise.design(
        INSTRUMENT, evaluate=table, priors="even", forbid="31??", respondents=50
    )
    figures = rated["design"]
    margin = builder.get("section_states", "pairs", respondents=50).context["appraisal"].margin
    assert 2 * margin == pytest.approx(figures.filter(like="a state's").item(), rel=1e-4)
    assert f"Their D-error was {figures['D-error']:#.3g}." in how_made(pairs)

    kept = builder.save("section_states", "pairs", source="current", repeat_pair=None)
    assert kept.by_name["pairs"] == pairs.model_copy(update={"repeat_pair": False})
    assert builder.save("edit_section", "pairs", title="Pairs").by_name["pairs"].is_as_made
    edited = builder.save("edit_section", "pairs", tasks="2111, 1211").by_name["pairs"]
    assert edited.dominated_pairs == pairs.dominated_pairs
    assert "then edited by hand" in how_made(edited)


@pytest.mark.parametrize(
    "heading",
    ["Block,state_A,state_B", "block,alt1.a,alt1.b,alt1.c,alt1.d,alt2.a,alt2.b,alt2.c,alt2.d"],
)
def test_an_upload_is_rated_beside_the_present_design_before_it_is_used(builder, heading):
    propose(builder)
    ours = use(builder)
    rows = [(block, *e.states) for block, hand in ours.by_block.items() for e in hand[1:]]
    rows.append(("1", "1111", "3333"))
    gap = "," * ("alt1" in heading)
    lines = [f"{block},{gap.join(first)},{gap.join(second)}" for block, first, second in rows]
    page = propose(builder, source="file", file="\n".join([heading, *lines]).encode())
    assert page.context["appraisal"].columns[:2] == ["Uploaded design", "Present design"]
    assert "is dominated" in page.text
    assert re.search(r"the present design needs\s+\d+ respondents \(\d+% fewer\)", page.text)
    theirs = use(builder)
    assert {entry.states for entry in theirs.entries()} == {row[1:] for row in rows}
    assert "The pairs were uploaded." in how_made(theirs)


def test_a_value_set_gives_the_priors_of_lives_with_lengths(builder, owner):
    losses = {f"level:{item}:{n}": (n - 1) * 0.15 for item in "abcd" for n in (2, 3)}
    table = pd.DataFrame({"parameter": list(losses), "estimate": list(losses.values())})
    value_set = equipoise.load_value_set(table, instrument=INSTRUMENT)
    own = OwnValueSet.objects.create(owner=owner, name="Mine", content=value_set.model_dump_json())
    assert "different lengths" in builder.edit("section_states", "lives", years="5").text
    propose(builder, "lives", priors=f"own-{own.pk}", years="1, 5, 10")
    lives = use(builder, "lives")
    assert lives.origin.losses == tuple(losses.values())
    assert "priors from Mine" in how_made(lives)
    alone = builder.get("section_states", "lives").context["appraisal"].margin
    lives = builder.save("edit_section", "lives", follow_up="full-health").by_name["lives"]
    assert builder.get("section_states", "lives").context["appraisal"].margin < alone
    again = builder.save(
        "section_states", "lives", source="file", file=downloaded(builder, "lives")
    )
    assert again.by_name["lives"] == lives


def test_a_long_search_shows_progress_and_waits_to_be_used(builder_of, monkeypatch):
    monkeypatch.setattr(search, "_LONG_WORK", 0)
    builder = builder_of(PROTOCOL, Stage.LIVE)
    start_interview(study=builder.study, mode="self")
    assert "<progress" in propose(builder, "trades", count=12, length=5, common="worst").text
    compute_design.call(DesignProposal.objects.get().pk)
    assert builder.get("section_states", "trades", progress="").json() == {"pending": False}
    builder.post("section_states", "trades", use="0")
    assert "no longer on offer" in builder.get("section_states", "trades").text
    trades = use(builder, "trades")
    assert builder.study.protocol == PROTOCOL
    assert builder.protocol.blocks == ("w2-1", "w2-2", "w2-3")
    assert [entry.states for entry in trades.tasks] == [("3333",)]

    propose(builder, overlap=3)
    compute_design.call(DesignProposal.objects.get().pk)
    assert "No design was made" in builder.get("section_states", "pairs").text
    builder.post("implausible", allow=1)
    assert builder.get("section_states", "pairs").context["proposal"] is None
