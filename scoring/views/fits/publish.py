"""Publishing a fit: the page of all that leaves the study, the manuscript, and its files."""

import io
from zipfile import ZIP_DEFLATED, ZipFile

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache

from elicitation.actions.audit import audit
from elicitation.charts.files import font_notices, png
from elicitation.models import Member
from elicitation.notices import Notice
from elicitation.views.access import for_researchers, render_study
from elicitation.views.files import attachment
from scoring.actions.manuscript import Edit, digest_of, save_passages
from scoring.models import Fit, FitStatus
from scoring.queries.manuscript import manuscript_of
from scoring.results.headline import headline
from scoring.results.manuscript import Document
from scoring.results.manuscript.questions import QUESTIONS
from scoring.results.manuscript.respondents import SHARE_KEY
from scoring.valuesets.downloads import downloads_for
from scoring.views.fits.lookup import file_stem, find_result, fit_number

_SEEN = "seen-"


@never_cache
@for_researchers
def publish(request: HttpRequest, member: Member) -> HttpResponseBase:
    """About the fit that was asked for, else the study's value set, else the latest."""
    fits = member.study.fits.filter(status=FitStatus.DONE)
    number = fit_number(request.GET.get("fit"))
    fit = find_result(member, number) if number else fits.order_by("-chosen", "-number").first()
    if fit is None:
        return render_study(request, member, "fits/publish.html")
    manuscript = manuscript_of(fit)
    return render_study(
        request,
        member,
        "fits/publish.html",
        fit=fit,
        headline=headline(fit.result),
        later=fits.filter(dataset=fit.dataset, number__gt=fit.number).first(),
        manuscript=manuscript,
        figures=[(label, one.caption) for label, one in manuscript.figures.items()],
        fonts=_lacking_fonts(manuscript),
        downloads=downloads_for(fit.value_set),
        download_root=f"{fit.get_absolute_url()}download/",
    )


def _lacking_fonts(manuscript: Document) -> list[Notice]:
    return font_notices(*(figure.chart.svg for figure in manuscript.figures.values()))


@never_cache
@for_researchers
def report_page(request: HttpRequest, member: Member, number: int) -> HttpResponseBase:
    fit = find_result(member, number)
    if request.method == "POST":
        return _save(request, member, fit)
    manuscript = manuscript_of(fit)
    return render_study(
        request,
        member,
        "fits/report.html",
        fit=fit,
        manuscript=manuscript,
        fonts=_lacking_fonts(manuscript),
    )


def _save(request: HttpRequest, member: Member, fit: Fit) -> HttpResponseBase:
    """The page's script asks for JSON, and is told what each box now holds."""
    edits = {
        key: Edit(request.POST.get(key, ""), request.POST.get(_SEEN + key, ""))
        for key in request.POST
        if key in QUESTIONS or SHARE_KEY.fullmatch(key)
    }
    clashes = save_passages(study=member.study, edits=edits, user=member.user)
    if request.get_preferred_type(["text/html", "application/json"]) == "application/json":
        texts = dict(member.study.passages.values_list("key", "text"))
        now = {key: [texts.get(key, ""), digest_of(texts.get(key, ""))] for key in edits}
        return JsonResponse({"passages": now, "clashes": [notice.text for notice in clashes]})
    for notice in clashes:
        messages.warning(request, notice.text)
    place = request.POST.get("save", "")
    if place in edits and not clashes:
        return redirect(f"{request.path}#passage-{place}")
    messages.success(request, "The text is saved with the study.")
    return redirect(request.path)


@for_researchers
def manuscript_file(
    request: HttpRequest, member: Member, number: int, name: str
) -> HttpResponseBase:
    """`manuscript.docx`, `figures.zip`, or a figure such as `figure-1.png` or `figure-a2.svg`."""
    fit = find_result(member, number)
    manuscript = manuscript_of(fit)
    pictures = {label.slug: manuscript.picture(one) for label, one in manuscript.figures.items()}
    match name.rpartition("."):
        case "manuscript", _, "docx":
            from scoring.results.manuscript import word  # python-docx takes a while to load.

            content, kind = word.word_file(manuscript), word.CONTENT_TYPE
        case "figures", _, "zip":
            content, kind = _all_figures(manuscript), "application/zip"
        case stem, _, "svg" if stem in pictures:
            content, kind = pictures[stem].file.encode(), "image/svg+xml"
        case stem, _, "png" if stem in pictures:
            content, kind = png(pictures[stem].svg), "image/png"
        case _:
            raise Http404("This manuscript has no such file.")
    audit(study=member.study, user=member.user, topic="export", text=f"{fit} downloaded: {name}")
    return attachment([content], f"{file_stem(fit)}_{name}", kind)


def _all_figures(manuscript: Document) -> bytes:
    content, captions = io.BytesIO(), []
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        for label, figure in manuscript.figures.items():
            picture = manuscript.picture(figure)
            archive.writestr(f"{label.slug}.svg", picture.file)
            archive.writestr(f"{label.slug}.png", png(picture.svg))
            captions.append(f"{label}. {figure.caption}. {figure.note}".strip())
        archive.writestr("captions.txt", "\n\n".join(captions) + "\n")
    return content.getvalue()
