"""Links as they are handed out: whole addresses, and QR codes of them."""

import segno
from django.conf import settings
from django.http import HttpRequest
from django.utils.safestring import SafeString, mark_safe


def whole_address(request: HttpRequest, path: str) -> str:
    """At the site's public address, even for someone who works on the server itself."""
    return settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)


def qr_code(address: str) -> segno.QRCode:
    return segno.make_qr(address, error="m")


def qr_picture(address: str) -> SafeString:
    """SVG for use inside a page. It holds only a path, and none of the address as text."""
    return mark_safe(qr_code(address).svg_inline(omitsize=True, light="#fff", svgclass="qr"))
