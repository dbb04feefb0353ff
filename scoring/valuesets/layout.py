"""Which columns of an answers table hold what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from elicitation.notices import InputError
from elicitation.tables import column_key, quoted
from scoring.valuesets.questionnaire import Questionnaire, Rules
from scoring.valuesets.valueset import ValueSet

STATE = "state"
Form = Literal["items", "questionnaire", "state"]

_MOST_NAMES_LISTED = 20


@dataclass(frozen=True)
class Layout:
    """`positions` gives each needed field's column. `rules` turn a questionnaire into levels."""

    form: Form
    positions: dict[str, int]
    rules: Rules
    #: Beside items or a questionnaire, a state column may still say that someone is dead.
    state: int | None


def _key(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|_", "", column_key(name))


def question_field(questionnaire: Questionnaire, number: str) -> str:
    return questionnaire.prefixes[0] + number


def rules_for(value_set: ValueSet, mapping: str | None) -> Rules:
    questionnaire = value_set.questionnaire
    others = questionnaire.mappings if questionnaire else {}
    if mapping and mapping not in others:
        cure = f"choose from: {', '.join(others)}" if others else "leave it out"
        raise InputError(f"the value set {value_set.name} has no mapping '{mapping}'; {cure}")
    return questionnaire.levels | others.get(mapping or "", {}) if questionnaire else {}


def questions_used(questionnaire: Questionnaire, rules: Rules) -> list[str]:
    asked = {number for choices in rules.values() for rule in choices for number in rule.when}
    return [number for number in questionnaire.questions if number in asked]


def expected_headings(value_set: ValueSet) -> list[str]:
    """The names that show which row of a file holds the headings."""
    names = [STATE, *(item.name for item in value_set.instrument.items)]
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
        forms["items"] = {item.name: find(item.name) for item in items}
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
    named: list[Form] = []
    for field, column in (columns or {}).items():
        form, field = _field(forms, field)
        forms[form][field] = _position(header, column, source)
        named.append(form)
    if mapping:
        named.append("questionnaire")
    if len(named := sorted(set(named), key=list(forms).index)) > 1 and named[1] != "state":
        raise InputError("give either the items or the questionnaire's answers, not some of each")
    form = named[0] if named else likeliest_form(forms)
    positions = {field: at for field, at in forms[form].items() if at is not None}
    if lacking := [field for field in forms[form] if field not in positions]:
        _refuse_twins(header, [*lacking, STATE], source)
        either = "a `state` column, or " if form == "items" and not positions else ""
        raw = ""
        if either and "questionnaire" in forms:
            first = quoted(next(iter(forms["questionnaire"])))
            raw = f". For a questionnaire's raw answers, name each column by item, as in {first}"
        raise InputError(
            f"{source}: it needs {either}exactly one column for each of: {_listed(lacking)}. Its "
            f"columns are: {_listed(header)}. Rename them, or map them as in "
            f"--columns {lacking[0]}=YOUR_COLUMN{raw}"
        )
    for field, at in positions.items():
        if (first := next(name for name, other in positions.items() if other == at)) != field:
            raise InputError(
                f"{source}: the column '{header[at]}' stands for both {first} and {field}; "
                "give each its own column"
            )
    return Layout(form, positions, rules, forms["state"][STATE])


def _refuse_twins(header: Sequence[str], fields: Sequence[str], source: str) -> None:
    keys = [column_key(name) for name in header]
    for field in fields:
        if keys.count(column_key(field)) > 1:
            raise InputError(f"{source}: several columns are called '{field}'; rename all but one")


def _field(forms: Mapping[Form, Mapping[str, int | None]], name: str) -> tuple[Form, str]:
    for form, fields in forms.items():
        for field in fields:
            if column_key(field) == column_key(name):
                return form, field
    known = ", ".join(field for fields in forms.values() for field in fields)
    raise InputError(
        f"'{name}' is not something that this value set scores; write FIELD=YOUR_COLUMN, where "
        f"FIELD is one of: {known}"
    )


def _position(header: Sequence[str], name: str, source: str) -> int:
    found = [i for i, other in enumerate(header) if other == name] or [
        i for i, other in enumerate(header) if column_key(other) == column_key(name)
    ]
    if len(found) != 1:
        raise InputError(
            f"{source}: it has {len(found) or 'no'} columns called '{name}'; name exactly one of: "
            f"{_listed(header)}"
        )
    return found[0]


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES_LISTED
    shown = ", ".join(map(quoted, names[:_MOST_NAMES_LISTED]))
    return f"{shown} and {more} more" if more > 0 else shown
