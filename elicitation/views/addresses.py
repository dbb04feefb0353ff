"""Links as they are handed out: whole addresses, and QR codes of them."""

from functools import cache
from ipaddress import ip_address
from typing import Literal
from urllib.parse import urlsplit

import segno
from django.conf import settings
from django.http import HttpRequest
from django.utils.safestring import SafeString, mark_safe

Scope = Literal["computer", "network", "anywhere"]
_LOCAL_ENDINGS = (".local", ".home.arpa", ".internal", ".lan")


def whole_address(request: HttpRequest, path: str) -> str:
    """At the site's public address, even for someone who works on the server itself."""
    return settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)


def where_links_open() -> Scope:
    return scope_of(settings.SITE_URL)


@cache
def scope_of(site: str) -> Scope:
    """How far the address of a site reaches, as far as its name tells."""
    name = urlsplit(site).hostname or "localhost"
    try:
        number = ip_address(name)
    except ValueError:
        if name.rpartition(".")[2] == "localhost":
            return "computer"
        return "network" if "." not in name or name.endswith(_LOCAL_ENDINGS) else "anywhere"
    return "computer" if number.is_loopback else "anywhere" if number.is_global else "network"


def qr_code(address: str) -> segno.QRCode:
    return segno.make_qr(address, error="m")


def qr_picture(address: str) -> SafeString:
    """SVG for use inside a page. It holds only a path, and none of the address as text."""
    return mark_safe(qr_code(address).svg_inline(omitsize=True, light="#fff", svgclass="qr"))
