"""The standard texts, and languages."""

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.actions.amendments import MAIN_LANGUAGE_IN_USE
from elicitation.actions.studies import has_real_data
from elicitation.models import Member
from elicitation.notices import InputError
from elicitation.protocols import Protocol
from elicitation.protocols.standard import shipped_languages
from elicitation.protocols.translations import (
    translation_rows,
    translations_of,
    with_main_language,
    with_translations,
)
from elicitation.uploads import reads_uploads
from elicitation.views.access import for_researchers
from scoring.builder.forms.texts import (
    AddLanguageForm,
    TextsForm,
    TranslationsForm,
    language_names,
)
from scoring.builder.forms.translation import TranslationForm
from scoring.builder.views.editing import (
    act,
    bind,
    form_page,
    page,
    shown_protocol,
    spreadsheet,
    submit,
)


@for_researchers
def texts(request: HttpRequest, member: Member) -> HttpResponseBase:
    return form_page(request, member, bind(request, member, TextsForm), "texts", "standard_texts")


@for_researchers
@reads_uploads
def languages(request: HttpRequest, member: Member) -> HttpResponseBase:
    protocol = member.study.working_protocol
    if gone := request.POST.get("remove"):
        shown = translations_of(shown_protocol(request, member))
        kept = {code: texts for code, texts in shown.items() if code != gone}
        act(request, member, lambda old: with_translations(old, kept), "Removed a language")
        return redirect("languages", member.study_id)
    adding = "language" in request.POST
    form = bind(request, member, AddLanguageForm if adding else TranslationsForm)
    if submit(request, member, form):
        return redirect("languages", member.study_id)
    return page(
        request,
        member,
        "languages",
        add=form if adding else AddLanguageForm(protocol),
        upload=TranslationsForm(protocol) if adding else form,
        names=language_names(),
        shipped=sorted(language_names()[code] for code in shipped_languages()),
        rows=list(protocol.by_language.values()),
    )


@for_researchers
def translation(request: HttpRequest, member: Member, language: str) -> HttpResponseBase:
    if language not in shown_protocol(request, member).languages:
        raise Http404("The study does not have this language.")
    form = bind(request, member, TranslationForm, code=language)
    if submit(request, member, form):
        return redirect("translation", member.study_id, language)
    return page(request, member, "translation", form=form)


@require_POST
@for_researchers
def main_language(request: HttpRequest, member: Member) -> HttpResponseBase:
    def swap(protocol: Protocol) -> Protocol:
        if has_real_data(member.study):
            raise InputError(MAIN_LANGUAGE_IN_USE)
        return with_main_language(protocol, request.POST.get("language", ""))

    act(request, member, swap, "Changed the main language", edited=False)
    return redirect("languages", member.study_id)


@for_researchers
def download_translations(request: HttpRequest, member: Member) -> HttpResponseBase:
    study = member.study
    return spreadsheet(
        request, f"{study.name} translations", *translation_rows(study.working_protocol)
    )


routes = [
    path("texts/", texts, name="standard_texts"),
    path("languages/", languages, name="languages"),
    path("languages/main/", main_language, name="main_language"),
    path("languages/download/", download_translations, name="download_translations"),
    path("languages/edit/<slug:language>/", translation, name="translation"),
]
