import json

import pytest

from elicitation.notices import Cure, InputError, Place, dump_notices, remark, warning
from elicitation.tables import read_table
from scoring.valuesets import dump_value_set, published_names
from scoring.valuesets.reading import guess_columns, guess_layout, open_value_set
from tests.scoring.valuesets.reading.tables import LEVELS, PAIR, codes, read


def saved(**changes):
    data = json.loads(dump_value_set(read(LEVELS).value_set))
    data["formula"] |= changes.pop("formula", {})
    return json.dumps(data | changes).encode()


@pytest.mark.parametrize("name", published_names())
def test_a_published_set_is_described_and_has_no_warning(name):
    notices = open_value_set(name).notices
    assert notices[0].code == "value-set-read"
    assert {notice.severity for notice in notices} == {"remark"}


def test_a_value_set_file_is_known_by_its_content_and_is_checked_too(tmp_path):
    (path := tmp_path / "set").write_bytes(saved(formula={"intercept": -0.15}))
    assert codes(open_value_set(path).notices) == ["above-one", "worse-level-scores-higher"]
    assert codes(open_value_set(saved(formula={"intercept": 1.5})).notices) == ["below-minus-one"]


def test_a_latent_set_is_warned_of_as_latent_and_not_as_out_of_range():
    assert codes(open_value_set(saved(formula={"intercept": 5}, scale="latent")).notices) == [
        "latent-scale"
    ]


def test_a_fits_warnings_are_told_without_the_cures_of_the_fit():
    stored = [
        warning("copied", "Rows repeat.", Cure("columns"), place=Place("a.csv", 3)),
        remark("read", ""),
    ]
    told = open_value_set(saved(source={"notices": dump_notices(stored)})).notices
    assert told[1:] == (stored[0].without_cures(),)
    for source in ({"warnings": ["Old."]}, {"warnings": "Old.", "notices": [7]}):
        assert open_value_set(saved(source=source)).notices[1:] == (warning("stored", "Old."),)


def test_a_file_holds_the_newer_fields_only_if_it_uses_them():
    released = {"kind", "losses", "intercept", "most", "most_levels"}
    assert json.loads(saved())["formula"].keys() == released
    newer = dump_value_set(read(LEVELS + "N3,0.1\nfull,0.9").value_set)
    assert json.loads(newer)["formula"].keys() == released | {"terms", "full"}


@pytest.mark.parametrize(
    ("source", "options", "code", "cure"),
    [
        (LEVELS.encode(), {}, "needs-instrument", "instrument"),
        ("aqol-4d", {"instrument": PAIR}, "option-unused", "instrument"),
        ("aqol-4d", {"signs": "negative"}, "option-unused", "signs"),
        (LEVELS.encode(), {"instrument": PAIR, "most": "33"}, "option-unused", "most"),
    ],
)
def test_an_option_that_is_lacking_or_would_be_ignored_is_named(source, options, code, cure):
    with pytest.raises(InputError) as caught:
        open_value_set(source, **options)
    assert [(n.code, n.cures[0].option) for n in caught.value.notices] == [(code, cure)]


def test_menus_can_be_filled_for_a_table_that_cannot_be_read():
    table = read_table(b"Term,One,Two\nwalk2,0.1,0.2")
    assert guess_layout(table, PAIR) == "terms"
    assert guess_columns(table, PAIR, "terms") == {"parameter": "Term"}
