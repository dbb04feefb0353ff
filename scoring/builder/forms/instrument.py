"""The instrument: uploading it, typing it in, rewording it, and writing vignettes."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django import forms

from elicitation.instruments.outline import outline_text, read_outline
from elicitation.notices import InputError, remark, warning
from elicitation.protocols import Protocol
from elicitation.protocols import sections as kinds
from elicitation.protocols.editing import rename_states, replace_instrument, revise
from elicitation.uploads import KeptFileField
from scoring.builder.forms.base import Fieldset, Paragraphs, ProtocolForm, line, switch
from scoring.builder.forms.readers import InstrumentReader, is_worded
from scoring.builder.forms.sections import ListForm, RowForm
from scoring.results.words import readable

EXAMPLE = (
    "Pain\n- Nothing hurts\n- I have some pain\n- I have strong pain\n\n"
    "Sleep\n- I sleep well\n- I sleep badly"
)


def outline_field(label: str) -> forms.Field:
    field = Paragraphs(
        label,
        "An item's name, then its levels from best to worst, then an empty line. Write "
        "“Mind > Sleep” for an item in a dimension, and “Pain (5 levels)” for one with no texts.",
        rows=10,
    )
    field.widget.attrs["placeholder"] = EXAMPLE
    return field


def spreadsheet_field(label: str) -> KeptFileField:
    about = "Excel or CSV, with the dimensions, their levels and each level's wording."
    return KeptFileField(label=label, help_text=about, required=False)


class ReplaceInstrumentForm(ProtocolForm):
    change = "Replaced the instrument's items or wording"

    file = spreadsheet_field("Upload a spreadsheet")
    typed = outline_field("Or type here")
    drop_tasks = switch(
        "Remove the valuation tasks, so that I can design them anew",
        "Needed if the number of items or levels changes. Consent and questions stay.",
    )

    def prepare(self) -> None:
        self.initial["typed"] = outline_text(self.protocol.instrument)
        if not any(isinstance(section, kinds.StateSection) for section in self.protocol.sections):
            del self.fields["drop_tasks"]

    def revise(self, given: dict[str, Any]) -> Protocol:
        new = old = self.protocol.instrument
        if given["file"]:
            new = self.read(given["file"], InstrumentReader(needs_wording=is_worded(old)))
            reworded = [item.levels for item in new.items] != [item.levels for item in old.items]
            new = new.changed(name=old.name, notice="" if reworded else old.notice)
        elif given["typed"] != self.initial["typed"].strip():
            new = read_outline(given["typed"], old)
        revised = replace_instrument(self.protocol, new, drop_tasks=given.get("drop_tasks", False))
        if revised.instrument.structure != new.structure:
            text = (
                "The items keep their order, since the tasks' state codes rest on it. To change "
                "it, tick the box that removes the valuation tasks."
            )
            self.notices.append(remark("items-keep-order", text))
        if revised.instrument.structure != old.structure and not given.get("drop_tasks", True):
            pairs = zip(old.items, revised.instrument.items, strict=True)
            renamed = "; ".join(f"{a.name} is now {b.name}" for a, b in pairs if a.name != b.name)
            if renamed:
                text = f"The tasks keep their codes, in which {renamed}."
                self.notices.append(warning("items-renamed", text))
        return revised


class RewordForm(ProtocolForm):
    change = "Reworded the instrument"

    name = line("Name of the instrument", max_length=200)
    notice = Paragraphs("Notice for researchers", "Such as whose wording this is.", rows=2)

    def prepare(self) -> None:
        instrument = self.protocol.instrument
        self.initial = {"name": instrument.name, "notice": instrument.notice}
        for number, (dimension, positions) in enumerate(instrument.dimensions.items()):
            self._add(
                f"label{number}", "What respondents call it", instrument.labels.get(dimension)
            )
            for at in positions:
                item = instrument.items[at]
                self._add(
                    f"question{at}", f"{readable(item.name)}: question (optional)", item.question
                )
                for level, text in enumerate(item.levels, start=1):
                    self._add(f"level{at}_{level}", f"{readable(item.name)}: level {level}", text)

    def _add(self, name: str, label: str, text: str | None) -> None:
        self.fields[name], self.initial[name] = Paragraphs(label, rows=1), text

    def layout(self) -> Iterator[Fieldset]:
        names = list(self.fields)
        starts = [names.index(f"label{n}") for n in range(len(self.protocol.instrument.dimensions))]
        spans = zip(self.protocol.instrument.dimensions, starts, [*starts[1:], None], strict=False)
        yield from (Fieldset(readable(name), names[start:end]) for name, start, end in spans)
        yield Fieldset("Name and notice", ("name", "notice"), folded=True)

    def revise(self, given: dict[str, Any]) -> Protocol:
        instrument = self.protocol.instrument
        items = [
            dict(item)
            | {
                "question": given[f"question{at}"],
                "levels": [given[f"level{at}_{level + 1}"] for level in range(item.worst)],
            }
            for at, item in enumerate(instrument.items)
        ]
        dimensions = enumerate(instrument.dimensions)
        labels = {name: label for n, name in dimensions if (label := given[f"label{n}"])}
        changed = instrument.changed(
            name=given["name"], notice=given["notice"], items=items, labels=labels
        )
        return revise(self.protocol, instrument=changed)


class VignetteForm(RowForm):
    noun = "vignette"

    name = line(
        "Short name", "It stands for the state in tasks and results.", required=True, max_length=100
    )
    text = Paragraphs("What the respondent reads", rows=5)


class VignettesForm(ListForm):
    change = "Changed the vignettes"

    def prepare(self) -> None:
        vignettes = self.protocol.instrument.vignettes.items()
        self.add_rows(VignetteForm, [{"name": name, "text": text} for name, text in vignettes])

    def revise(self, given: dict[str, Any]) -> Protocol:
        rows, instrument = self.row_data(), self.protocol.instrument
        for name, count in Counter(row["name"].casefold() for row in rows).items():
            if count > 1:
                raise InputError(f"Two vignettes are called '{name}'. Give each its own name.")
        vignettes = {row["name"]: row["text"] for row in rows}
        now: dict[str, str | None] = dict.fromkeys(instrument.vignettes)
        for form in self.rows.initial_forms if self.rows else ():
            if not form.cleaned_data["DELETE"] and form.initial:
                now[form.initial["name"]] = form.cleaned_data["name"]
        added = [name for name in vignettes if name not in now.values()]
        if added and any(isinstance(part, kinds.StateSection) for part in self.protocol.sections):
            text = (
                f"No task values {', '.join(added)} yet. Add new vignettes to a section's states, "
                "or build the interview again under States and tasks."
            )
            self.notices.append(warning("vignettes-not-valued", text))
        sections = [rename_states(instrument, section, now) for section in self.protocol.sections]
        changed = instrument.changed(vignettes=vignettes)
        return revise(self.protocol, instrument=changed, sections=sections)
