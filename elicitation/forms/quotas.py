"""A quota on answers: first its questions, and then the places in each cell."""

import math
import re
from collections.abc import Mapping
from typing import Any

from django import forms

from elicitation.fieldwork.quotas import MAX_CELLS, Axis, Cell, cells, make_axis
from elicitation.methods.questions.section import Question

_LABELS = ("Question", "By a second question", "By a third question")


class AxesForm(forms.Form):
    """Once valid, it has the quota's `axes`."""

    def __init__(self, *args: Any, questions: Mapping[str, Question]) -> None:
        super().__init__(*args)
        self.questions = questions
        self.axes: list[Axis] = []
        choices = [(name, f"{name}: {each.text[:70]}") for name, each in questions.items()]
        for number, label in enumerate(_LABELS[: len(questions)], start=1):
            self.fields[f"question{number}"] = forms.ChoiceField(
                label=label,
                choices=choices if number == 1 else [("", "None"), *choices],
                required=number == 1,
            )
            if any(each.kind == "number" for each in questions.values()):
                self.fields[f"ranges{number}"] = forms.CharField(
                    label="Its ranges, for a number",
                    help_text="Such as 18-34, 35-64, 65+" if number == 1 else "",
                    max_length=1000,
                    required=False,
                )

    def clean(self) -> None:
        for number in range(1, len(_LABELS) + 1):
            if not (name := self.cleaned_data.get(f"question{number}")):
                continue
            if any(axis.question == name for axis in self.axes):
                self.add_error(f"question{number}", "Choose each question only once.")
                continue
            typed = re.split(r"[,;]", self.cleaned_data.get(f"ranges{number}", ""))
            try:
                ranges = [each.strip() for each in typed if each.strip()]
                self.axes.append(make_axis(self.questions[name], ranges))
            except ValueError as error:
                self.add_error(f"ranges{number}", f"{error}.")
        if (count := math.prod(len(axis.categories) for axis in self.axes)) > MAX_CELLS:
            raise forms.ValidationError(
                f"That makes {count:,} cells, and a quota has at most {MAX_CELLS}. Use wider "
                "ranges, or a quota of its own for one of the questions."
            )


class PlacesForm(forms.Form):
    def __init__(self, *args: Any, axes: list[Axis], places: Mapping[Cell, int]) -> None:
        super().__init__(*args)
        self._width = len(axes[-1].categories)
        for number, cell in enumerate(cells(axes)):
            self.fields[f"cell{number}"] = forms.IntegerField(
                label=", ".join(cell),
                initial=places.get(cell),
                min_value=0,
                max_value=10_000_000,
                required=False,
                widget=forms.NumberInput(attrs={"placeholder": "No limit"}),
            )

    def clean(self) -> None:
        if not self.errors and all(number is None for number in self.places()):
            raise forms.ValidationError("Give the places of at least one cell.")

    def rows(self) -> list[list[forms.BoundField]]:
        """The last question's categories stand side by side."""
        fields = list(self)
        return [fields[at : at + self._width] for at in range(0, len(fields), self._width)]

    def places(self) -> list[int | None]:
        return [self.cleaned_data[name] for name in self.fields]
