"""The New study page and the pages under Design."""

from django.urls import include, path

from scoring.builder.views import (
    design,
    instrument,
    launch,
    new,
    pictures,
    questionnaire,
    sections,
    states,
    texts,
    whole,
)

_TAB = (sections, pictures, questionnaire, instrument, design, states, texts, whole, launch)

routes = [
    *new.routes,
    path(
        "studies/<int:study_id>/protocol/", include([one for part in _TAB for one in part.routes])
    ),
]
