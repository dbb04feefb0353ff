import pytest

from elicitation.instruments import Instrument
from elicitation.notices import InputError
from elicitation.protocols import builtin_protocol
from elicitation.protocols.sections import Entry, Rating
from elicitation.protocols.tasklists import (
    TASK_COLUMNS,
    read_task_lines,
    read_task_table,
    task_lines,
    task_rows,
)
from elicitation.tables import read_table, write_table

STARTER = builtin_protocol("starter").instrument


def from_file(content, instrument=STARTER):
    return read_task_table(read_table(content, "list.csv", expect=TASK_COLUMNS), instrument)


def test_awkward_names_survive_lines_and_files():
    names = ["Rash, mild", "Pain between meals and at night", 'Block: "x"']
    instrument = Instrument(vignettes=dict.fromkeys(names, "text"))
    anchored = Entry(states=names[:1], upper="full", lower=names[1])
    section = Rating(name="r", kind="rating", tasks=[names], by_block={"A 1": [anchored, names[2]]})
    expected = (list(section.tasks), {"A 1": list(section.by_block["A 1"])})
    assert read_task_lines(task_lines(section), instrument) == expected
    assert from_file(b"".join(write_table(*task_rows(section))), instrument) == expected


def test_a_list_may_have_one_column_an_item_or_pairs():
    found = from_file(b"pain,walking,self_care,mood,sleep,company,block\n4,2,1,1,1,3,B\n")
    assert found.by_block == {"B": [Entry(states=["211143"])]}
    assert from_file(b"state,other\n211111,121111\n").tasks == [Entry(states=["211111", "121111"])]


def test_errors_name_the_line_or_row():
    with pytest.raises(InputError, match=r"Line 3: .*walking at level 4"):
        read_task_lines("211111\n\n411111", STARTER)
    with pytest.raises(InputError, match=r"row 3, column 'state'.*5 digits"):
        from_file(b"state\n211111\n21111\n")
