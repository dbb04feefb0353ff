"""Send a value set in one of its forms. The calling view decides who may have it."""

from django.http import Http404, StreamingHttpResponse

from elicitation.views.files import attachment
from scoring.valuesets import ValueSet
from scoring.valuesets.downloads import DOWNLOADS


def download_response(value_set: ValueSet, name: str) -> StreamingHttpResponse:
    download = DOWNLOADS.get(name)
    if download is None or not download.offered(value_set):
        raise Http404("This value set has no such download.")
    content = download.content(value_set)
    return attachment(content, download.file_name(value_set), download.content_type)
