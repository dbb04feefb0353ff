"""Where the site listens, and whether it is safe to listen there."""

import errno
import os
import socket
from argparse import ArgumentParser, ArgumentTypeError
from ipaddress import ip_address
from urllib.parse import urlsplit

from django.conf import settings

from elicitation.notices import Cure, InputError, error

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8000
MIN_KEY_LENGTH = 50
MAKE_KEY = "python3 -c 'import secrets; print(secrets.token_urlsafe(48))'"
CURES = """\
  For a server: put a proxy with TLS in front, and set EQUIPOISE_URL=https://YOUR.DOMAIN
  For a tablet on a network that you trust: set EQUIPOISE_URL=http://ADDRESS:PORT, with this
  computer's address on that network, such as http://192.168.1.20:8000
The operator's guide (docs/operator.md) describes both."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--host", type=_host, default=DEFAULT_HOST, help="address to listen on (%(default)s)"
    )
    parser.add_argument("--port", type=_port, default=DEFAULT_PORT, help="port (%(default)s)")
    parser.add_argument(
        "--workers",
        type=int,
        choices=range(1, 65),
        metavar="N",
        default=min(os.cpu_count() or 1, 4),
        help="web processes (one a core, up to 4)",
    )


def local_url(host: str = DEFAULT_HOST, port: int = DEFAULT_PORT) -> str:
    host = {"0.0.0.0": DEFAULT_HOST, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def refuse_unsafe(host: str) -> None:
    url = urlsplit(settings.SITE_URL)
    if ip_address(host).is_loopback and not url.hostname:
        return
    if not url.hostname:
        raise InputError(
            error(
                "unencrypted-host",
                f"Not serving on {host}: passwords and answers would cross the network "
                "unencrypted.\n" + CURES,
            )
        )
    if url.scheme == "http" and not _is_local_network(url.hostname):
        raise InputError(
            error(
                "unencrypted-site",
                f"Not serving {settings.SITE_URL}: plain http is only for a local "
                f"network.\n{CURES}",
            )
        )
    if settings.DEBUG:
        raise InputError(
            error(
                "debug-in-public",
                "Not serving: debug pages show secrets to others. Unset EQUIPOISE_DEBUG.",
            )
        )
    key = os.environ.get("EQUIPOISE_SECRET_KEY")
    if key and (len(key) < MIN_KEY_LENGTH or len(set(key)) < 10):
        raise InputError(
            error(
                "weak-secret-key",
                f"Not serving: EQUIPOISE_SECRET_KEY needs at least {MIN_KEY_LENGTH} random "
                f"characters. Make one with: {MAKE_KEY}",
            )
        )


def refuse_taken(host: str, port: int) -> None:
    """The web server shares its port among its processes, and would share it with a stranger."""
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, port))
    except OSError as problem:
        if problem.errno == errno.EADDRINUSE:
            raise InputError(
                error(
                    "port-in-use",
                    f"Port {port} is already in use, perhaps by another Equipoise. "
                    "Stop that program.",
                    Cure("port", port % 65535 + 1, "To use another port"),
                )
            ) from None
        raise InputError(
            error(
                "cannot-listen",
                f"Cannot listen on {host}, port {port}: {problem.strerror}. "
                "Give one of this computer's addresses, and a port above 1023.",
            )
        ) from None


def _is_local_network(name: str) -> bool:
    try:
        return not ip_address(name).is_global
    except ValueError:
        return "." not in name or name.endswith((".local", ".home.arpa"))


def _host(text: str) -> str:
    try:
        return DEFAULT_HOST if text == "localhost" else str(ip_address(text))
    except ValueError:
        raise ArgumentTypeError(f"give an IP address such as 127.0.0.1, not {text!r}") from None


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 65536):
        raise ArgumentTypeError(f"give a number from 1 to 65535, not {text!r}")
    return int(text)
