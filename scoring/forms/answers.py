"""How the reading step shows a file of answers. Its choices stay in the Score pages' address."""

from collections.abc import Iterable
from dataclasses import dataclass

from django import forms

from elicitation.tables import Table
from elicitation.uploads import Arrangement, Choices, Reader, Role, Understood, menu
from elicitation.uploads.reader import FIRST_ROWS
from scoring.results.words import figure
from scoring.valuesets import ValueSet
from scoring.valuesets.layout import (
    STATE,
    Form,
    expected_headings,
    guess_columns,
    likeliest_form,
    question_field,
)
from scoring.valuesets.provenance import score_name
from scoring.valuesets.scored import ScoredTable


@dataclass
class AnswersReader(Reader[ScoredTable]):
    """Unless `checks`, the notices wait until the page has gone through the file itself."""

    value_set: ValueSet
    checks: bool = True

    action = "Score the file"
    layout_field = "form"
    holds_codes = True

    def __post_init__(self) -> None:
        questionnaire = self.value_set.questionnaire
        titles = {
            "items": "One column an item",
            "questionnaire": f"Raw {questionnaire.name} answers" if questionnaire else "",
            "state": "One column of states",
        }
        self.layouts = {form: titles[form] for form in guess_columns(self.value_set, ())}

    def headings(self) -> Iterable[str]:
        return expected_headings(self.value_set)

    def arrange(self, table: Table, layout: str | None) -> Arrangement:
        guesses = guess_columns(self.value_set, table.header)
        form = next((form for form in guesses if form == layout), likeliest_form(guesses))
        fields, labels = guesses[form], {STATE: "State"}
        needed = set(fields)
        if form == "questionnaire" and (questionnaire := self.value_set.questionnaire):
            for mapping in questionnaire.mappings:
                other = guess_columns(self.value_set, table.header, mapping)[form]
                fields, needed = fields | other | fields, needed & set(other)
            for item, question in questionnaire.questions.items():
                printed = f" (question {question.printed})" if question.printed else ""
                labels[question_field(questionnaire, item)] = f"Item {item}{printed}"
        roles = [Role(name, labels.get(name, name), required=name in needed) for name in fields]
        if form != "state":
            roles.append(Role(STATE, "State, to mark deaths", main=False))
        found = guesses["state"] | fields
        columns = {name: table.header[at] for name, at in found.items() if at is not None}
        return Arrangement(roles, columns, form)

    def field_name(self, role: Role, number: int, layout: str) -> str:
        return f"{layout[0]}{number}"

    def column_value(self, position: int, heading: str) -> str:
        return str(position)

    def fields(self, table: Table | None, arrangement: Arrangement) -> dict[str, forms.Field]:
        if arrangement.layout == "state":
            return {}
        answers = {role.name: role.label for role in arrangement.roles if role.name != STATE}
        fields: dict[str, forms.Field] = {
            "first_code": menu("Answers are counted from", {"0": "0"}, blank="1"),
            "reverse": forms.MultipleChoiceField(
                label="Coded the other way round",
                required=False,
                choices={"all": "All"} | answers,
                widget=forms.CheckboxSelectMultiple,
            ),
        }
        if arrangement.layout == "questionnaire" and self.value_set.questionnaire:
            fields["mapping"] = menu(
                "Mapping",
                {name: name for name in self.value_set.questionnaire.mappings},
                "Keep the usual one, unless you must match another program.",
                blank="usual",
            )
        return fields

    def read(self, choices: Choices) -> Understood[ScoredTable]:
        given, mapping = choices.options, choices.options.get("mapping") or None
        forms_ = guess_columns(self.value_set, (), mapping)
        form: Form = next(form for form in forms_ if form == choices.layout)
        used = {*forms_[form], STATE}
        scored = ScoredTable(
            self.value_set,
            choices.table(ignore=choices.namesakes()),
            {field: heading for field, heading in choices.columns.items() if field in used},
            mapping,
            first_code=int(given.get("first_code") or 1),
            reverse=tuple(given.get("reverse", ())),
            with_range=self.value_set.range is not None,
        )
        if not self.checks:
            return Understood(scored, "")
        rows = [
            (
                row.row,
                ", ".join(row.cells),
                row.state,
                "" if row.utility is None else figure(row.utility),
                row.note,
            )
            for row in scored.preview(FIRST_ROWS)
        ]
        notices = scored.check()
        summary = f"{scored.total - scored.unscored:,} of {scored.total:,} rows can be scored."
        score = score_name(self.value_set).capitalize()
        headings = ("Row", "Answers", "State", score, "Note")
        return Understood(scored, summary, headings, rows, notices)
