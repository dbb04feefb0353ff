"""Send a value set in one of its forms. The calling view decides who may have it."""

from collections.abc import Iterable

from django.http import Http404, StreamingHttpResponse

from elicitation.tables import content_disposition
from scoring.valuesets import ValueSet
from scoring.valuesets.downloads import DOWNLOADS


def attachment(content: Iterable[bytes], file_name: str, kind: str) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition(file_name)}
    return StreamingHttpResponse(content, content_type=kind, headers=headers)


def download_response(value_set: ValueSet, name: str) -> StreamingHttpResponse:
    download = DOWNLOADS.get(name)
    if download is None or not download.offered(value_set):
        raise Http404("This value set has no such download.")
    content = download.content(value_set)
    return attachment(content, download.file_name(value_set), download.content_type)
