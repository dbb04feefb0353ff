"""The Value sets pages."""

from contextlib import suppress
from typing import cast

import numpy as np
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from elicitation import charts
from elicitation.instruments.files import load_instrument
from elicitation.models import User
from elicitation.notices import InputError, Page
from elicitation.quality import FLAG_LABELS
from elicitation.tables import FORMATS, Column, write_table
from elicitation.uploads import reads_uploads
from elicitation.views.files import attachment
from scoring.actions.valuesets import keep_value_set, remove_value_set
from scoring.estimators import FitOptions
from scoring.forms.valuesets import LoadForm
from scoring.queries.library import FITTED, OWN, PUBLISHED, Entry, entry_or_404, value_sets_for
from scoring.results.options import option_summary
from scoring.results.words import dimension_label, item_label, model_label
from scoring.valuesets import ValueSet
from scoring.valuesets.downloads import DOWNLOADS, downloads_for
from scoring.valuesets.formulas import StateMeans
from scoring.valuesets.provenance import facts, score_name, value_set_notices
from scoring.valuesets.template import TEMPLATE_COLUMNS, TEMPLATES, template_rows
from scoring.views.downloads import download_response

_STATES_DRAWN = 40
_EXAMPLE_PEOPLE = 60


@login_required
def value_sets(request: HttpRequest) -> HttpResponseBase:
    entries = [entry for entry in value_sets_for(cast(User, request.user)) if entry.shown]
    groups = {name: [e for e in entries if e.group == name] for name in (PUBLISHED, FITTED, OWN)}
    return render(request, "value_sets/list.html", {"groups": groups, "own": OWN})


@login_required
@reads_uploads
def load(request: HttpRequest) -> HttpResponseBase:
    if (template := request.GET.get("template", "")) in TEMPLATES:
        return _template(template)
    form = LoadForm(request.POST, request.FILES) if request.method == "POST" else LoadForm()
    if form.is_valid():
        try:
            kept = keep_value_set(owner=cast(User, request.user), value_set=form.value_set())
            return redirect("value_set", f"own-{kept.pk}")
        except InputError as error:
            form.add_error(None, Page().word_all(error.notices))
    templates = {name: title for name, (title, _) in TEMPLATES.items()}
    return render(request, "value_sets/load.html", {"form": form, "templates": templates})


def _template(name: str) -> HttpResponseBase:
    rows = template_rows(name, load_instrument(name))
    content = write_table(TEMPLATE_COLUMNS, rows, "excel-csv")
    return attachment(content, f"{name}-weights.csv", FORMATS["csv"].content_type)


@login_required
def detail(request: HttpRequest, key: str) -> HttpResponseBase:
    entry = entry_or_404(cast(User, request.user), key)
    value_set, instrument = entry.value_set, entry.value_set.instrument
    by_level = []
    if not isinstance(value_set.formula, StateMeans):
        for at, item in enumerate(instrument.items):
            states = [instrument.level_state(at, level) for level in range(2, item.worst + 1)]
            by_level.append(
                (item_label(instrument, item.name), value_set.utilities(states).tolist())
            )
    # Only a user's own table can have been misread.
    needless = () if entry.group == OWN else ("value-set-read",)
    context = {
        "entry": entry,
        "is_published": entry.group == PUBLISHED,
        "is_own": entry.group == OWN,
        "chart": _picture(value_set),
        "worst": value_set.utilities([instrument.worst])[0] if by_level else None,
        "by_level": by_level,
        "levels": range(2, max((item.worst for item in instrument.items), default=0) + 1),
        "facts": _facts(entry),
        "notices": [one for one in value_set_notices(value_set) if one.code not in needless],
        "score_name": score_name(value_set),
        "downloads": downloads_for(value_set),
        "download_root": reverse("value_set", args=[key]) + "download/",
    }
    return render(request, "value_sets/detail.html", context)


def _facts(entry: Entry) -> list[tuple[str, str]]:
    """Downloads give a fit's model and options as a program takes them, and this page in words."""
    found = dict(facts(entry.value_set)[1:])
    source = entry.value_set.source
    with suppress(ValidationError):  # Anyone may write anything in `source`.
        options = FitOptions.model_validate(source.get("options"))
        found |= {"Model": model_label(options.model), "Options": option_summary(options) or "None"}
    if isinstance(left_out := source.get("left_out"), dict):
        found["Left out"] = "; ".join(f"{FLAG_LABELS.get(k, k)}: {n}" for k, n in left_out.items())
    return list(found.items())


def _picture(value_set: ValueSet) -> charts.Chart:
    instrument, score = value_set.instrument, score_name(value_set)
    if isinstance(value_set.formula, StateMeans):
        states, title = value_set.formula.states, f"{score.capitalize()} of each state"
        if len(states) > _STATES_DRAWN:
            return charts.histogram(title, [*states.values()], label=score.capitalize())
        rows = [charts.Bar(*pair) for pair in states.items()]
        return charts.bars(title, rows, label="State", value_label=score.capitalize())
    best, *corners = value_set.utilities(
        [instrument.full, *map(instrument.corner, instrument.dimensions)]
    ).tolist()
    rows = [
        charts.Bar(dimension_label(instrument, name), best - at)
        for name, at in zip(instrument.dimensions, corners, strict=True)
    ]
    title = "What each dimension costs at its worst, with the others at their best"
    return charts.bars(title, rows, label="Dimension", value_label=f"Loss of {score}")


@login_required
def download(request: HttpRequest, key: str, name: str) -> HttpResponseBase:
    entry = entry_or_404(cast(User, request.user), key)
    if entry.fit and name in DOWNLOADS:  # The study's audit log must learn of it.
        return redirect("fit_download", entry.fit.study_id, entry.fit.number, name)
    return download_response(entry.value_set, name)


@login_required
def example(request: HttpRequest, key: str) -> HttpResponseBase:
    """Made-up answers, which show the columns and let every part of Score be tried."""
    value_set = entry_or_404(cast(User, request.user), key).value_set
    items, formula = value_set.instrument.items, value_set.formula
    names = ["state"] if isinstance(formula, StateMeans) else [item.name for item in items]
    rng, rows = np.random.default_rng(1), []
    for person in range(1, _EXAMPLE_PEOPLE + 1):
        age, sex = rng.integers(18, 90), rng.choice(["female", "male"])
        arm = ("treatment", "usual care")[person % 2]
        for visit, day in enumerate(("2024-01-15", "2024-07-15", "2026-01-15")):
            illness = age / (400 if visit and arm == "treatment" else 300)
            answers: list[object] = [1 + rng.binomial(i.worst - 1, illness) for i in items]
            if isinstance(formula, StateMeans):
                answers = [rng.choice(list(formula.states))]
            rows.append([f"example-{person:02}", age, sex, arm, day, *answers])
    own = ("person", "person_age", "person_sex", "trial_arm", "date")
    columns = [Column(name) for name in (*own, *names)]
    content = write_table(columns, rows, "excel-csv")
    return attachment(content, "made-up-answers.csv", FORMATS["csv"].content_type)


@login_required
@require_POST
def remove(request: HttpRequest, key: str) -> HttpResponseBase:
    user = cast(User, request.user)
    if (entry := entry_or_404(user, key)).group != OWN:
        raise Http404("Only your own value sets can be removed.")
    remove_value_set(owner=user, number=int(key.removeprefix("own-")))
    messages.success(request, f"{entry.name} is removed.")
    return redirect("value_sets")


routes = [
    path("value-sets/", value_sets, name="value_sets"),
    path("value-sets/load/", load, name="load_value_set"),
    path("value-sets/<slug:key>/", detail, name="value_set"),
    path("value-sets/<slug:key>/download/<slug:name>/", download, name="value_set_download"),
    path("value-sets/<slug:key>/example/", example, name="example_answers"),
    path("value-sets/<slug:key>/remove/", remove, name="remove_value_set"),
]
