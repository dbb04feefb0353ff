"""Adding and editing a section of any kind."""

from collections.abc import Iterator
from typing import Any

from django import forms

from elicitation.instruments import DEAD
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols import sections as kinds
from elicitation.protocols.editing import frame, put_section, unused_name
from elicitation.protocols.tasklists import read_task_lines, task_lines
from scoring.builder.forms import base, words
from scoring.builder.forms.base import Fieldset, Lines, Paragraphs, line, one_of, switch

_ONE_TASK = {
    "tto": "One state a line",
    "gamble": "One state a line",
    "rating": "One scale a line, with commas between its states",
    "ranking": "One ranking a line, with commas between its states",
    "choice": "One pair a line, with a comma between its two states",
}


class RowForm(base.GroupedForm):
    """One entry of a list on a page, where entries can be added, reordered and removed."""

    noun: str

    def heading(self) -> str:
        return str(self.initial.get("name") or f"Add a {self.noun}")


class QuestionForm(RowForm):
    noun = "question"

    text = Paragraphs("Question", rows=2)
    name = base.key("Short name", "Its column in the data, such as age or education.")
    kind = one_of(
        "Answer",
        (
            ("single", "One of the options"),
            ("multiple", "Any number of the options"),
            ("number", "A number"),
            ("text", "Free text"),
        ),
        initial="single",
    )
    options = Lines("Options", "One a line.", rows=4)
    screen_out = Lines("Options that end the interview", "One a line, as written above.", rows=2)
    lowest = forms.FloatField(label="Lowest number allowed", required=False)
    highest = forms.FloatField(label="Highest number allowed", required=False)
    optional = switch("It may be left unanswered")
    not_applicable = switch("Offer “Not applicable”")
    interviewer = switch("The interviewer answers it, unseen by the respondent")

    def clean(self) -> None:
        if self.errors:
            return
        given = self.cleaned_data
        # The page hides the fields that this kind of answer does not use.
        unused = {"options", "screen_out"} if given["kind"] in ("number", "text") else set()
        unused |= set() if given["kind"] == "number" else {"lowest", "highest"}
        fields = {k: given[k] for k in kinds.Question.model_fields.keys() - unused if k in given}
        with self.blaming():
            given["question"] = kinds.Question(**fields, required=not given["optional"])


class ListForm(base.ProtocolForm):
    """A form with a list of rows below its own fields."""

    rows: "forms.BaseFormSet[Any] | None" = None

    def add_rows(self, form: type[RowForm], initial: list[dict[str, Any]]) -> None:
        factory = forms.formset_factory(form, extra=1, can_order=True, can_delete=True)
        self.rows = factory(self.data if self.is_bound else None, initial=initial, prefix="rows")
        for row in self.rows:
            row.fields["ORDER"].label = "Place in the list"
            row.fields["ORDER"].widget.attrs["placeholder"] = "Last"
            row.fields["DELETE"].label = f"Remove this {form.noun}"

    def row_data(self) -> list[dict[str, Any]]:
        if self.rows is None:
            return []
        if not self.rows.is_valid():
            raise InputError("Please mend what is marked below.")
        # A row that is given another's place goes to that side of it from which it came.
        order = sorted(
            self.rows.ordered_forms,
            key=lambda row: (
                place := row.cleaned_data["ORDER"] or len(self.rows or ()),
                place - row.initial.get("ORDER", row.fields["ORDER"].initial or place + 1),
            ),
        )
        return [row.cleaned_data for row in order]


class SectionForm(ListForm):
    def __init__(self, protocol: Protocol, *given: Any, kind: str, old: str = "") -> None:
        self.kind, self.old = kind, old
        self.schema, self.label, self.about = words.KINDS[kind]
        self.section = protocol.by_name[old] if old else None
        self.others = [section for section in protocol.sections if section.name != old]
        super().__init__(protocol, *given)

    def prepare(self) -> None:
        known = self.schema.model_fields
        fields = dict(self._common_fields()) | dict(self._task_fields())
        self.fields |= {name: field for name, field in fields.items() if name in (*known, "place")}
        self.initial = {
            name: about.default for name, about in known.items() if not about.is_required()
        }
        if self.section:
            self.initial |= dict(self.section) | {
                "place": self.protocol.sections.index(self.section)
            }
        else:
            closing = len(frame(self.protocol)[1])
            self.initial["place"] = 0 if self.kind == "consent" else len(self.others) - closing
            self.initial["name"] = unused_name(self.kind, list(self.protocol.by_name))
        self.initial["tasks"] = (
            task_lines(self.section) if isinstance(self.section, kinds.StateSection) else ""
        )
        if self.schema is kinds.Questions:
            questions = getattr(self.section, "questions", ())
            self.add_rows(QuestionForm, [dict(q) | {"optional": not q.required} for q in questions])

    def _common_fields(self) -> Iterator[tuple[str, forms.Field]]:
        protocol = self.protocol
        yield "name", base.key("Short name", "For you and for the data. Respondents never see it.")
        places = [f"After “{section.name}”" for section in self.others]
        yield "place", one_of("Place", enumerate(["At the start", *places]), coerce=int)
        yield "title", line("Heading")
        if self.schema.model_fields["text"].is_required():
            yield "text", Paragraphs("Text", "An empty line starts a new paragraph.", rows=9)
        else:
            yield "text", Paragraphs("Text", "Leave it blank for the standard wording.", rows=2)
        yield "script", Paragraphs("Interviewer's script", "Blank for the standard one.", rows=2)
        yield "modes", base.some_of("When completed", base.MODE_CHOICES)
        for name, among in (("groups", protocol.groups), ("blocks", protocol.blocks)):
            if among:
                choices, label = base.as_choices(among), f"Only these {name}"
                yield name, base.some_of(label, choices, "Tick none for all.", required=False)
        yield "describe", switch("They pick their level of each item")
        yield "rate", switch("They rate their health from 0 to 100")
        retested = kinds.TradeSection, kinds.Rating, kinds.Choice, kinds.Importance
        sources = self._names(*(retested if self.kind == "retest" else retested[:1]))
        yield "of", one_of("Of the earlier section", sources)
        yield "count", base.number("How many tasks", required=True)

    def _task_fields(self) -> Iterator[tuple[str, forms.Field]]:
        instrument = self.protocol.instrument
        named = "a code with one digit an item, " * bool(instrument.items)
        about = f"{_ONE_TASK.get(self.kind)}. A state is {named}a vignette's name, or worst. "
        if issubclass(self.schema, kinds.AnchoredSection):
            about += f"For other anchors, end a line with “between full and {instrument.worst}”. "
        about += "The lines after “Block: 1” are for that block only."
        yield "tasks", Paragraphs("States", about, rows=8)
        yield "search", words.search_field()
        yield "horizon", words.horizon_field()
        tto = self.kind == "tto"
        yield "step", words.time_step_field() if tto else words.chance_step_field()
        offered = words.TTO_FORMS if tto else words.GAMBLE_FORMS
        yield "worse_than_dead", one_of("If a state is worse than dead", offered)
        yield "lead", line("Lead time", "Blank for as long as the time in the state.")
        ends = (
            ("anchors", "The two anchors"),
            ("open-below", "The upper anchor and the worst imaginable; the lower anchor is rated"),
            ("imaginable", "Best and worst imaginable health; the anchors are rated too"),
        )
        yield "ends", one_of("The ends of the scale", ends)
        yield "duration", line("How long the states last", "A sentence for the respondent.")
        yield "upper", line("Upper anchor", "The state that counts as 1.", required=True)
        yield (
            "lower",
            line("Lower anchor", f"The state that counts as 0, usually {DEAD}.", required=True),
        )
        yield "draw", base.number("Ask only this many", "Drawn at random for each respondent.")
        yield "shuffle", switch("In random order")
        yield "practice", switch("For practice: the values are not fitted")
        yield "focus", switch("Cards show only the items that have a problem")
        yield "begin_worse", switch("Always begin in the worse-than-dead form")
        label = "Begin in that form if this section put the state below dead"
        yield "form_from", self._optional(label, kinds.Ranking, kinds.Rating)
        yield "states_from", self._optional("Add the states of", kinds.TradeSection)

    def _names(self, *types: type[kinds.Section]) -> list[tuple[str, str]]:
        return base.as_choices(other.name for other in self.others if isinstance(other, types))

    def _optional(self, label: str, *types: type[kinds.Section]) -> forms.Field:
        return one_of(label, [("", "No section"), *self._names(*types)], required=False)

    def layout(self) -> Iterator[Fieldset]:
        reads = self.schema.model_fields["text"].is_required()
        wording = ("title", "text")
        main = ("describe", "rate", "of", "count", "tasks", "ends", "horizon", "step", "search")
        yield Fieldset("", ("name", "place", *wording * reads, *main, "worse_than_dead", "lead"))
        more = ("shuffle", "practice", "focus", "begin_worse", "form_from", "states_from", "draw")
        yield Fieldset("Order, practice and anchors", (*more, "upper", "lower"), folded=True)
        yield Fieldset("Wording", (*wording * (not reads), "duration", "script"), folded=True)
        yield Fieldset("Who gets this section", ("modes", "groups", "blocks"), folded=True)

    def clean_text(self) -> str:
        text: str = self.cleaned_data["text"]
        if not text and self.schema.model_fields["text"].is_required():
            raise forms.ValidationError("Write what the respondent should read.")
        return text

    def clean_tasks(self) -> dict[str, Any]:
        typed = self.cleaned_data["tasks"]
        if isinstance(self.section, kinds.StateSection) and typed == self.initial["tasks"]:
            return {"tasks": self.section.tasks, "by_block": self.section.by_block}
        try:
            return read_task_lines(typed, self.protocol.instrument)._asdict()
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def revise(self, given: dict[str, Any]) -> Protocol:
        fields = {name: value for name, value in given.items() if name != "place"}
        fields |= given.get("tasks", {}) | {"kind": self.kind}
        fields |= {k: None for k in ("lead", "form_from", "states_from") if given.get(k) == ""}
        if "lead" in fields and fields["worse_than_dead"] != "lead-time":
            fields["lead"] = None
        if self.rows is not None:
            fields["questions"] = [row["question"] for row in self.row_data()]
            if not fields["questions"]:
                raise InputError("Add at least one question, or remove the whole section.")
        section = self.schema.model_validate(fields)
        self.change = f"{'Changed' if self.old else 'Added'} the section {section.name}"
        return put_section(self.protocol, section, given["place"], self.old)
