"""The manual's pages and pictures. They hold no study's data, so they need no account."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_safe

from equipoise.manual.pages import CONTENTS, folder, manual_pages
from equipoise.manual.search import search

_HITS_SHOWN = 30


@require_safe
def manual_page(request: HttpRequest, name: str = CONTENTS) -> HttpResponse:
    pages = manual_pages()
    if name not in pages:
        raise Http404("The manual has no such page.")
    query = request.GET.get("q", "").strip()
    context = {"page": pages[name], "pages": pages.values(), "query": query}
    return render(request, "manual/page.html", context | {"hits": search(query)[:_HITS_SHOWN]})


@require_safe
def manual_file(request: HttpRequest, name: str) -> HttpResponse:
    """A picture or an example. Only a file that a page links to is served."""
    linked = any(name in page.links for page in manual_pages().values())
    if not linked or ".." in name or not (file := folder() / name).is_file():
        raise Http404("The manual has no such file.")
    kinds = {".png": "image/png", ".csv": "text/csv; charset=utf-8"}
    kind = kinds.get(file.suffix, "text/plain; charset=utf-8")
    return HttpResponse(file.read_bytes(), content_type=kind)


routes = [
    path("manual/", manual_page, name="manual"),
    path("manual/<slug:name>/", manual_page, name="manual_page"),
    path("manual/files/<path:name>", manual_file, name="manual_file"),
]
