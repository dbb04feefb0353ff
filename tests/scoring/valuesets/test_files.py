import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import equipoise
from elicitation.notices import InputError
from scoring.valuesets import dump_value_set, parse_value_set
from scoring.valuesets.downloads import DOWNLOADS, downloads_for
from tests.damage import damaged
from tests.scoring.valuesets.kinds import every_kind

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SETS = list(every_kind().values())
FILES = [dump_value_set(value_set).encode() for value_set in SETS]
STRANGERS = [None, True, -1, 0, 1, 10**30, 1e308, -0.5, "", "dead", "\0", [], [[]], {}, {"a": 1}]


def use(content):
    """A file is refused with a message, or else everything can be done with it."""
    with suppress(InputError):
        value_set = parse_value_set(content, "file")
        utilities = equipoise.score(["full", "worst", "x"], value_set)["utility"]
        assert not np.isinf(utilities).any()
        assert DOWNLOADS["r"] in downloads_for(value_set)
        compile(b"".join(DOWNLOADS["python"].content(value_set)), "code", "exec")


def places(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from places(node[key])


def test_every_kind_is_read_back_as_it_was_written():
    assert [parse_value_set(content, "file") for content in FILES] == SETS


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(InputError, match="upgrade"):
        parse_value_set(b'{"format_version": 2}', "file")


@given(st.sampled_from(FILES).flatmap(damaged))
def test_damaged_bytes(content):
    use(content)


@settings(max_examples=300)
@given(st.sampled_from(FILES), st.randoms(use_true_random=True))
def test_a_part_that_is_missing_or_of_the_wrong_kind(content, random):
    data = json.loads(content)
    node, key = random.choice(list(places(data)))
    if random.random() < 0.2:
        del node[key]
    else:
        node[key] = random.choice(STRANGERS)
    use(json.dumps(data).encode())
