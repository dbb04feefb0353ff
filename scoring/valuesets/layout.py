"""Which columns of an answers table hold what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from elicitation.instruments import Instrument, Item
from elicitation.notices import Cure, InputError, Place, error, quoted
from elicitation.tables import Table, column_key
from scoring.valuesets.questionnaire import Questionnaire, Rules
from scoring.valuesets.valueset import ValueSet

STATE = "state"
ALL = "all"
Form = Literal["items", "questionnaire", "state"]

_MAX_NAMES_LISTED = 20


@dataclass(frozen=True)
class Layout:
    """`positions` gives each needed field's column. `rules` turn a questionnaire into levels."""

    form: Form
    positions: dict[str, int]
    rules: Rules
    #: Beside items or a questionnaire, a state column may still say that someone is dead.
    state: int | None
    #: Beside a state column that is scored, the columns of items that it is checked against.
    items_beside: dict[str, int]


def _key(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|_", "", column_key(name))


def question_field(questionnaire: Questionnaire, number: str) -> str:
    return questionnaire.prefixes[0] + number


def rules_for(value_set: ValueSet, mapping: str | None) -> Rules:
    questionnaire = value_set.questionnaire
    others = questionnaire.mappings if questionnaire else {}
    if mapping and mapping not in others:
        text = f"the value set {value_set.name} has no mapping {quoted(mapping)}"
        if others:
            text += f"; choose from: {', '.join(others)}"
        cure = Cure("mapping", remove=True, lead="For the usual rules")
        raise InputError(error("unknown-mapping", text, cure))
    return questionnaire.levels | others.get(mapping or "", {}) if questionnaire else {}


def questions_used(questionnaire: Questionnaire, rules: Rules) -> list[str]:
    asked = {number for choices in rules.values() for rule in choices for number in rule.when}
    return [number for number in questionnaire.questions if number in asked]


def _wordings(instrument: Instrument, item: Item) -> list[str]:
    """The texts that head an item's column where a survey tool exports labels, not names."""
    keys = [f"question:{item.name}"]
    if len(instrument.dimensions[item.dimension]) == 1:
        keys.append(f"dimension:{item.dimension}")
    languages = (instrument.texts(), *instrument.translations.values())
    return [texts[key] for texts in languages for key in keys if texts.get(key)]


def headings_in_use(table: Table) -> list[str]:
    """The table's headings, with a blank for each column that the user said to pass over."""
    return ["" if at in table.ignored else name for at, name in enumerate(table.header)]


def expected_headings(value_set: ValueSet) -> list[str]:
    """The names that show which row of a file holds the headings."""
    instrument = value_set.instrument
    names = [STATE, *(item.name for item in instrument.items)]
    names += [text for item in instrument.items for text in _wordings(instrument, item)]
    if form := value_set.questionnaire:
        names += [prefix + number for prefix in form.prefixes for number in form.questions]
    return names


def guess_columns(
    value_set: ValueSet, header: Sequence[str], mapping: str | None = None
) -> dict[Form, dict[str, int | None]]:
    """For each form that answers may take, its fields and the column that bears each one's name."""
    keys = [_key(name) for name in header]
    exact = [column_key(name) for name in header]

    def find(name: str) -> int | None:
        for names, wanted in ((exact, column_key(name)), (keys, _key(name))):
            if wanted and wanted in names:
                return names.index(wanted) if names.count(wanted) == 1 else None
        return None

    forms: dict[Form, dict[str, int | None]] = {}
    if items := value_set.instrument.items:
        forms["items"] = found = {item.name: find(item.name) for item in items}
        for item in items:
            if found[item.name] is None and column_key(item.name) not in exact:
                worded = set(map(find, _wordings(value_set.instrument, item))) - {*found.values()}
                found[item.name] = worded.pop() if len(worded) == 1 else None
    if form := value_set.questionnaire:
        numbers = questions_used(form, rules_for(value_set, mapping))
        # One way of naming must serve every question: q10 is item 10 in one, item 32 in another.
        schemes = [
            {
                question_field(form, n): find(prefix + name)
                for n, name in zip(numbers, names, strict=True)
            }
            for names in (numbers, [form.questions[n].printed or n for n in numbers])
            for prefix in form.prefixes
        ]
        forms["questionnaire"] = min(schemes, key=_lacking)
    forms["state"] = {STATE: find(STATE)}
    return forms


def _lacking(fields: Mapping[str, int | None]) -> int:
    return sum(position is None for position in fields.values())


def likeliest_form(forms: Mapping[Form, Mapping[str, int | None]]) -> Form:
    return min(forms, key=lambda form: _lacking(forms[form]) / len(forms[form]))


def find_layout(
    value_set: ValueSet,
    header: Sequence[str],
    source: str,
    columns: Mapping[str, str] | None = None,
    mapping: str | None = None,
) -> Layout:
    """`columns` gives the table's own name for a field. Items come before a state column."""
    rules, forms = rules_for(value_set, mapping), guess_columns(value_set, header, mapping)
    place = Place(source)
    named: list[Form] = []
    for field, column in (columns or {}).items():
        form, field = _field(forms, field)
        forms[form][field] = column_position(header, column, place)
        named.append(form)
    if mapping:
        named.append("questionnaire")
    if len(named := sorted(set(named), key=list(forms).index)) > 1 and named[1] != "state":
        text = "give either the items or the questionnaire's answers, not some of each"
        raise InputError(error("mixed-layouts", text, place=Place(option="columns")))
    form = named[0] if named else likeliest_form(forms)
    positions = _found(forms[form])
    if lacking := [field for field in forms[form] if field not in positions]:
        _refuse_twins(header, [*lacking, STATE], place)
        raise _lacks_columns(forms, form, lacking, header, place)
    for field, at in positions.items():
        if (first := next(name for name, other in positions.items() if other == at)) != field:
            text = (
                f"the column {quoted(header[at])} stands for both {first} and {field}; "
                "give each its own column"
            )
            raise InputError(error("column-used-twice", text, place=place))
    state = forms["state"][STATE]
    if form != "state":
        return Layout(form, positions, rules, None if state in positions.values() else state, {})
    beside = {name: at for name, at in _found(forms.get("items", {})).items() if at != state}
    return Layout(form, positions, rules, state, beside)


def fields_reversed(value_set: ValueSet, layout: Layout, names: Sequence[str]) -> list[str]:
    """The items, or the questionnaire's fields, that the user has named as running backwards."""
    fields = [item.name for item in value_set.instrument.items]
    if layout.form == "questionnaire":
        fields = list(layout.positions)
    known = {column_key(field): [field] for field in fields}
    known.setdefault(ALL, fields)
    for name in names:
        if column_key(name) not in known:
            text = f"{quoted(name)} is no item; choose from: {', '.join([*fields, ALL])}"
            raise InputError(error("unknown-field", text, place=Place(option="reverse")))
    chosen = {field for name in names for field in known[column_key(name)]}
    return [field for field in fields if field in chosen]


def _found(fields: Mapping[str, int | None]) -> dict[str, int]:
    return {field: at for field, at in fields.items() if at is not None}


def _lacks_columns(
    forms: Mapping[Form, Mapping[str, int | None]],
    form: Form,
    lacking: Sequence[str],
    header: Sequence[str],
    place: Place,
) -> InputError:
    either = "a `state` column, or " if form == "items" and not _found(forms[form]) else ""
    text = (
        f"it needs {either}exactly one column for each of: {_listed(lacking)}. Its columns are: "
        f"{_listed(header)}. Rename them, or say which is which."
    )
    if either and "questionnaire" in forms:
        first = quoted(next(iter(forms["questionnaire"])))
        text += f" For a questionnaire's raw answers, name each column by item, as in {first}."
    likely = {}
    for field in lacking:  # A heading such as eq_walk or EQ[walk] has the item's name as a word.
        word = re.compile(rf"(?<![^\W_]){re.escape(column_key(field))}(?![^\W_])")
        alike = [name for name in header if word.search(column_key(name))]
        likely[field] = alike[0] if len(alike) == 1 else "YOUR_COLUMN"
    if set(likely.values()) == {"YOUR_COLUMN"}:
        likely = {lacking[0]: "YOUR_COLUMN"}
    cure = Cure("columns", likely, lead="To say which")
    return InputError(error("columns-missing", text, cure, place=place))


def _refuse_twins(header: Sequence[str], fields: Sequence[str], place: Place) -> None:
    keys = [column_key(name) for name in header]
    for field in fields:
        if keys.count(column_key(field)) > 1:
            text = f"several columns are called {quoted(field)}; rename all but one"
            raise InputError(error("duplicate-heading", text, place=place))


def _field(forms: Mapping[Form, Mapping[str, int | None]], name: str) -> tuple[Form, str]:
    for form, fields in forms.items():
        for field in fields:
            if column_key(field) == column_key(name):
                return form, field
    known = ", ".join(field for fields in forms.values() for field in fields)
    text = (
        f"{quoted(name)} is not something that this value set scores. Give our name first and "
        f"your heading second; our names are: {known}"
    )
    raise InputError(error("unknown-field", text, place=Place(option="columns")))


def column_position(header: Sequence[str], name: str, place: Place) -> int:
    found = [i for i, other in enumerate(header) if other == name] or [
        i for i, other in enumerate(header) if column_key(other) == column_key(name)
    ]
    if len(found) != 1:
        text = (
            f"it has {len(found) or 'no'} columns called {quoted(name)}; name exactly one of: "
            f"{_listed(header)}"
        )
        raise InputError(error("unknown-column", text, place=place))
    return found[0]


def _listed(names: Sequence[str]) -> str:
    names = [name for name in names if name]
    more = len(names) - _MAX_NAMES_LISTED
    shown = ", ".join(map(quoted, names[:_MAX_NAMES_LISTED]))
    return f"{shown} and {more} more" if more > 0 else shown
