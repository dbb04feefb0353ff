"""A form as the front end that words notices for its page."""

from django import forms

from elicitation.notices import Control, Page


def page_of(*shown: forms.BaseForm, **others: Control) -> Page:
    """A field stands for the option of the same name. `others` adds the controls that do not."""
    controls = {}
    for form in shown:
        for name, field in form.fields.items():
            entries = field.widget.choices if hasattr(field.widget, "choices") else ()
            controls[name] = Control(
                label=str(form[name].label),
                choices={str(value): str(label) for value, label in entries},
                is_switch=isinstance(field, forms.BooleanField),
            )
    return Page(controls | others)
