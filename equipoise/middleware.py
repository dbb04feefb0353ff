"""What happens to every request."""

from django.http import HttpRequest, HttpResponseBase
from django.views.decorators.gzip import gzip_page
from whitenoise.middleware import WhiteNoiseMiddleware
from whitenoise.responders import StaticFile


class StaticFiles(WhiteNoiseMiddleware):  # type: ignore[misc]
    """Static files straight from the packages, compressed on the way, with no build step."""

    @staticmethod
    def serve(static_file: StaticFile, request: HttpRequest) -> HttpResponseBase:
        # Compression marks the ETag as weak, and WhiteNoise compares it letter by letter.
        if etag := request.META.get("HTTP_IF_NONE_MATCH"):
            request.META["HTTP_IF_NONE_MATCH"] = etag.removeprefix("W/")

        def send(request: HttpRequest) -> HttpResponseBase:
            response: HttpResponseBase = WhiteNoiseMiddleware.serve(static_file, request)
            return response

        whole = request.method == "GET" and not etag and "HTTP_RANGE" not in request.META
        return gzip_page(send)(request) if whole else send(request)
