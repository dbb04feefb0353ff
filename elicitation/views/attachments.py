"""A protocol's pictures and sheets. Only someone who was shown one knows its address."""

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import re_path
from django.views.decorators.http import require_safe

from elicitation.models import ProtocolVersion
from elicitation.tables import content_disposition


@require_safe
def attachment(request: HttpRequest, digest: str, name: str) -> HttpResponse:
    version = ProtocolVersion.objects.defer("content").filter(files__contains=[digest]).last()
    files = version.protocol.formatter.files.values() if version else ()
    file = next((each for each in files if each.digest == digest), None)
    if file is None or name.split(".")[1] != file.name.split(".")[1]:
        raise Http404
    headers = {
        "Cache-Control": "private, max-age=31536000, immutable",
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
        "X-Content-Type-Options": "nosniff",
    }
    if file.size is None:
        headers["Content-Disposition"] = content_disposition(name)
    return HttpResponse(file.content, content_type=file.content_type, headers=headers)


routes = [
    re_path(
        r"^files/(?P<digest>[0-9a-f]{64})/(?P<name>[a-z0-9_-]{1,60}\.[a-z]{3})$",
        attachment,
        name="attachment",
    )
]
