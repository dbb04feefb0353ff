"""Sending a file to the browser."""

from collections.abc import Iterable

from django.http import StreamingHttpResponse

from elicitation.tables import content_disposition


def attachment(content: Iterable[bytes], file_name: str, kind: str) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition(file_name)}
    return StreamingHttpResponse(content, content_type=kind, headers=headers)
