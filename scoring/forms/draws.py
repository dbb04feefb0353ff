"""The form that asks which states to draw."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms

from elicitation.notices import InputError, Page
from scoring.valuesets import ValueSet
from scoring.valuesets.draw_tables import ALL_STATES, MAX_STATES, chosen_states
from scoring.valuesets.draws import DEFAULT_DRAWS, MAX_DRAWS
from scoring.valuesets.formulas import StateMeans


class DrawsForm(forms.Form):
    """Until the user has chosen, it holds some states from mild to severe."""

    states = forms.CharField(
        widget=forms.Textarea({"rows": 3, "spellcheck": "false"}),
        help_text="Put a comma or a new line between states. A column pasted from a spreadsheet "
        "will do.",
    )
    n = forms.IntegerField(label="Number of draws", min_value=1, max_value=MAX_DRAWS)
    seed = forms.IntegerField(min_value=0, help_text="One seed always gives the same draws.")

    def __init__(self, value_set: ValueSet, data: Mapping[str, Any]) -> None:
        given = {"states": _examples(value_set), "n": DEFAULT_DRAWS, "seed": 0}
        super().__init__({name: data.get(name, usual) for name, usual in given.items()})
        self._value_set = value_set
        if value_set.instrument.state_count <= MAX_STATES:
            self.fields["states"].help_text += f" For every state, write {ALL_STATES}."

    def clean_states(self) -> list[str]:
        typed, instrument = list[str](), self._value_set.instrument
        for line in self.cleaned_data["states"].splitlines():
            # A vignette's name may hold a comma.
            parts = [line] if line.strip() in instrument.vignettes else re.split(r"[,;\t]", line)
            typed += filter(None, map(str.strip, parts))
        if not typed:
            raise forms.ValidationError("Name at least one state.")
        try:
            return chosen_states(self._value_set, typed)
        except InputError as problem:
            raise forms.ValidationError(Page().word_all(problem.notices)) from None


def _examples(value_set: ValueSet) -> str:
    instrument = value_set.instrument
    if isinstance(value_set.formula, StateMeans):
        return ALL_STATES
    highest = max(item.worst for item in instrument.items)
    ladder = (
        instrument.code([min(level, item.worst) for item in instrument.items])
        for level in range(2, highest + 1)
    )
    return ", ".join(dict.fromkeys([instrument.level_state(0, 2), *ladder]))
