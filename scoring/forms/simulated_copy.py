"""The settings of a simulated copy of a study."""

from typing import Any

from django import forms

from elicitation.models import Member
from scoring.builder.forms.base import MODE_CHOICES
from scoring.forms.sample_size import LARGEST, SMALLEST, USUAL_NOISE
from scoring.models import SimulatedCopy
from scoring.queries.library import PUBLISHED_TITLES, value_sets_for
from scoring.simulation import default_value_set
from scoring.simulation.respondent import MAX_NOISE
from scoring.valuesets import ValueSet


class SimulatedCopyForm(forms.Form):
    respondents = forms.IntegerField(
        label="Number of respondents",
        min_value=SMALLEST,
        max_value=LARGEST,
        help_text="Each of them completes the interview.",
    )
    value_set = forms.ChoiceField(
        label="Whose values they hold",
        required=False,
        help_text="The list has the value sets for this instrument: published ones, this study's "
        "fits, and any that you have loaded under Value sets.",
    )
    mode = forms.ChoiceField(label="How they take part")
    noise = forms.FloatField(
        label="Noise (how much people differ)",
        initial=USUAL_NOISE,
        min_value=0,
        max_value=MAX_NOISE,
        help_text="The standard deviation of people's values for one state. With 0, everyone holds "
        "the value set exactly.",
    )
    seed = forms.IntegerField(
        label="Seed (which random sample)",
        min_value=0,
        max_value=10**9,
        help_text="The same seed and settings give the same answers again.",
    )

    def __init__(self, *args: Any, member: Member, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        study = member.study
        protocol = study.working_protocol
        usual = default_value_set(protocol)
        self.entries = {
            entry.key: entry
            for entry in value_sets_for(member.user)
            if (entry.shown or (entry.fit and entry.fit.study_id == study.pk))
            and entry.key != usual.name
            and entry.value_set.instrument.structure == protocol.instrument.structure
        }
        first = (
            "Made-up values" if usual.simulated else f"Published: {PUBLISHED_TITLES[usual.name]}"
        )
        sets = [("", first), *((key, entry.name) for key, entry in self.entries.items())]
        modes = [choice for choice in MODE_CHOICES if choice[0] in protocol.modes]
        for name, choices in (("value_set", sets), ("mode", modes)):
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            field.choices = choices
        self.initial = {
            "respondents": min(max(study.target or 200, SMALLEST), LARGEST),
            "seed": SimulatedCopy.objects.filter(original=study).count() + 1,
        }

    def clean_value_set(self) -> ValueSet | None:
        key = self.cleaned_data["value_set"]
        return self.entries[key].value_set if key else None
