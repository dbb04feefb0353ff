"""The settings of a sample-size simulation."""

import re
from typing import Any

from django import forms

from elicitation.models import Study
from scoring.models import Fit, FitStatus
from scoring.queries.library import PUBLISHED_TITLES
from scoring.simulation import default_value_set
from scoring.simulation.respondent import MAX_NOISE

SMALLEST, LARGEST, MAX_SIZES = 5, 3000, 8
# Above the command's default: too little noise here would make a real study too small.
USUAL_NOISE = 0.3


class SampleSizeForm(forms.Form):
    noise = forms.FloatField(
        label="Noise",
        initial=USUAL_NOISE,
        min_value=0.01,
        max_value=MAX_NOISE,
        help_text="The standard deviation of people's values for one state. Take it from a pilot "
        "if you can. Trade-offs by the general public can reach 0.5.",
    )
    fit: "forms.ModelChoiceField[Fit]" = forms.ModelChoiceField(
        Fit.objects.none(),
        label="Value set that respondents hold",
        required=False,
        help_text="Once the study has a fit, from a pilot for example, you can choose it here.",
    )
    sizes = forms.CharField(
        label="Sample sizes to try",
        initial="50, 100, 200, 400, 800",
        max_length=200,
        help_text=f"Complete interviews: up to {MAX_SIZES} numbers from {SMALLEST} to {LARGEST}.",
    )

    def __init__(self, *args: Any, study: Study, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        usual = default_value_set(study.protocol)
        field = self.fields["fit"]
        assert isinstance(field, forms.ModelChoiceField)
        field.empty_label = (
            "A made-up one" if usual.simulated else f"Published: {PUBLISHED_TITLES[usual.name]}"
        )
        field.queryset = study.fits.filter(status=FitStatus.DONE)

    def clean_sizes(self) -> list[int]:
        words = re.findall(r"[^\s,;]+", self.cleaned_data["sizes"])
        for word in words:
            if not (word.isdecimal() and SMALLEST <= int(word) <= LARGEST):
                raise forms.ValidationError(
                    f"“{word}” is not a whole number from {SMALLEST} to {LARGEST}. "
                    "Write the sizes like this: 50, 200, 1000"
                )
        sizes = sorted(set(map(int, words)))
        if not 1 <= len(sizes) <= MAX_SIZES:
            raise forms.ValidationError(f"Give from 1 to {MAX_SIZES} sizes.")
        return sizes
