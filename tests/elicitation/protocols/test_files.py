from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tests
from elicitation.notices import InputError
from elicitation.protocols import (
    Sitting,
    build_protocol,
    builtin_names,
    builtin_protocol,
    draw_plan,
    dump_protocol,
    parse_protocol,
)
from tests.damage import damaged

FILE = Path(tests.__file__).with_name("everything.toml").read_bytes()
EVERYTHING = parse_protocol(FILE, "everything.toml")
ODDITIES = [0, -1, 10**30, 1.5, True, "", "worst", "dead", "99", "1 day", [], [[]], {}, {"x": 1}]


def round_trip(protocol):
    return parse_protocol(dump_protocol(protocol).encode(), "again.toml")


def works(protocol):
    assert round_trip(protocol).model_dump() == protocol.model_dump()
    plan = draw_plan(protocol, mode="led", seed=1, block=next(iter(protocol.blocks), ""))
    assert Sitting(protocol, plan).position.offer


@pytest.mark.parametrize("name", builtin_names())
def test_built_in_protocols_survive_their_file(name):
    works(builtin_protocol(name))


@settings(max_examples=40)
@given(st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0\r")))
def test_any_text_survives_the_file(text):
    works(EVERYTHING.changed(notes=text, implausible=[{"walking": [3], "pain": [1]}]))


@settings(max_examples=150)
@given(damaged(FILE))
def test_a_damaged_file_is_refused_or_works(content):
    with suppress(InputError):
        works(parse_protocol(content, "damaged.toml"))


@settings(max_examples=150)
@given(st.data())
def test_a_wrong_value_anywhere_is_refused_or_works(data):
    fields = EVERYTHING.model_dump(mode="json", exclude_none=True)
    part = data.draw(st.sampled_from([fields, fields["instrument"], *fields["sections"]]))
    part[data.draw(st.sampled_from(list(part)))] = data.draw(st.sampled_from(ODDITIES))
    with suppress(InputError):
        works(build_protocol(fields, "odd.toml"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("title = ", r"p\.toml: .*line 3"),
        ("sections = [{ name = 'x', kind = 'ratng' }]", "'ratng' is not a known 'kind'; use one"),
        ("modes = 'led'", "modes: this must be a list"),
        ("colour = 1", "colour: this name is not known"),
        ('title = "a\\u0000"', "NUL"),
        ("implausible = [{ walking = [4], pain = [1] }]", "no. 1: give levels of 'walking'"),
        (
            "sections = [{ name = 'x', kind = 'tto', step = '7 months' }]",
            r"no. 1 \('x'\): the horizon",
        ),
    ],
)
def test_an_error_names_its_place(line, message):
    with pytest.raises(InputError, match=message):
        parse_protocol(f"name = 'p'\ninstrument = 'starter'\n{line}\n".encode(), "p.toml")
