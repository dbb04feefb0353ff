"""The precision that a researcher needs, and the model that it is judged by."""

from typing import Any

from django import forms

from elicitation.models import Study
from scoring.estimators import MODELS
from scoring.models import Fit, FitStatus, Goal
from scoring.results.words import model_label

USUAL_MARGIN = 0.03


class _FitField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Any) -> str:
        return f"As in fit {obj.number}: {obj.title}"


class GoalForm(forms.Form):
    margin = forms.FloatField(
        label="Precision that you need (±)",
        initial=USUAL_MARGIN,
        min_value=0.001,
        max_value=0.5,
        help_text="0.03 means that the 95% interval of a state's utility is on average 0.06 wide, "
        "on the scale where dead is 0 and full health is 1.",
    )
    model = _FitField(
        Fit.objects.none(),
        label="Model that it is judged by",
        required=False,
        to_field_name="number",
        help_text="For another model or other options, fit them once and choose that fit here.",
    )
    cluster = forms.BooleanField(
        label="Allow for differences between interviewers",
        required=False,
        help_text="Errors are then clustered by interviewer. It needs two or more of them.",
    )
    misfit = forms.BooleanField(
        label="Allow for the model's own error",
        required=False,
        help_text="Its misfit, which no number of interviews reduces.",
    )

    def __init__(self, *args: Any, study: Study, goal: Goal | None, **kwargs: Any) -> None:
        if goal:
            stored = {name: getattr(goal, name) for name in ("margin", "cluster", "misfit")}
            kwargs["initial"] = stored | {"model": goal.fit_number}
        super().__init__(*args, **kwargs)
        field = self.fields["model"]
        assert isinstance(field, _FitField)
        self._own = str(study.protocol.fit.get("model", ""))
        field.queryset = study.fits.filter(status=FitStatus.DONE)
        field.empty_label = (
            f"The protocol's: {model_label(self._own)}" if self._own else "One that suits the data"
        )

    def clean_misfit(self) -> bool:
        fit, ticked = self.cleaned_data.get("model"), bool(self.cleaned_data["misfit"])
        model = MODELS.get(fit.options["model"] if fit else self._own)
        if ticked and model and not model.predicts_values:
            raise forms.ValidationError(
                f"The model “{model.label}” predicts no states' mean values, so its own error "
                "cannot be found. Untick this."
            )
        return ticked
