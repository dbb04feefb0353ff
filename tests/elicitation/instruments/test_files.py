import contextlib

import pytest
from hypothesis import given

from elicitation.instruments.files import (
    INSTRUMENT_COLUMNS,
    builtin_instruments,
    instrument_rows,
    load_instrument,
    read_instrument,
)
from elicitation.notices import InputError
from elicitation.tables import read_table, write_table
from tests.damage import damaged

FILE = """dimension,item,level,text,question,label,text_fr,Label_pt-BR
body,walk,2.0,Slowly,,,Lentement,
body,walk,1,Freely,How do you walk?,Your body,Librement,Corpo
Body,pain,1,None,,,,
,,2,Some,,,,
mood,,1,,,,,
mood,,2,,,,,
vignette,Asthma,,You wheeze.,,,Vous sifflez.,
"""


def read(data):
    return read_instrument(read_table(data, "i.csv", expect=INSTRUMENT_COLUMNS))


def test_items_texts_vignettes_and_translations():
    instrument = read(FILE.encode())
    assert [(i.dimension, i.name, i.levels, i.question) for i in instrument.items] == [
        ("body", "walk", ("Freely", "Slowly"), "How do you walk?"),
        ("body", "pain", ("None", "Some"), ""),
        ("mood", "mood", ("", ""), ""),
    ]
    assert instrument.labels == {"body": "Your body"}
    assert instrument.vignettes == {"Asthma": "You wheeze."}
    assert instrument.translations == {
        "fr": {
            "level:walk:1": "Librement",
            "level:walk:2": "Lentement",
            "vignette:Asthma": "Vous sifflez.",
        },
        "pt-br": {"dimension:body": "Corpo"},
    }


def test_rows_read_back_as_the_same_instrument():
    for instrument in (read(FILE.encode()), *map(load_instrument, builtin_instruments())):
        again = read(b"".join(write_table(*instrument_rows(instrument))))
        assert again.model_dump() == instrument.model_dump() | {"name": "", "notice": ""}


def test_a_file_gives_its_name_and_an_unknown_name_is_refused(tmp_path):
    (tmp_path / "mine.csv").write_text(FILE)
    assert load_instrument(tmp_path / "mine.csv").name == "mine"
    with pytest.raises(InputError, match="no such instrument"):
        load_instrument("eq-9d")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.0", "3", "row 2, column 'level': the item 'walk' has no level 2"),
        ("2.0", "1", "row 3, column 'level': row 2 gives level 1"),
        ("2.0", "0", "row 2, column 'level': '0' is not a level"),
        ("2.0", "1.5", "'1.5' is not a level"),
        ("mood,,2,,,,,\n", "", "'mood' has no level 2"),
        ("mood,,1", "mood,pain,1", "row 6, column 'item': .* in the dimension 'body' already"),
        ("None,,", "None,,Other", "row 4, column 'label': an earlier row gives 'Your body'"),
        ("Asthma", "dead", "i.csv: 'dead' already means a state"),
    ],
)
def test_faults(old, new, message):
    with pytest.raises(InputError, match=message):
        read(FILE.replace(old, new).encode())


@given(damaged(FILE.encode()))
def test_damage_gives_an_instrument_or_a_message(data):
    with contextlib.suppress(InputError):
        assert read(data).state_count > 0
