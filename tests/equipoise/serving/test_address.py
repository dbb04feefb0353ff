import socket

import pytest

from elicitation.notices import InputError
from equipoise.serving.address import refuse_taken, refuse_unsafe

EVERYWHERE = "0.0.0.0"


@pytest.mark.parametrize(
    ("url", "debug", "key", "cure"),
    [
        ("", False, "", "set EQUIPOISE_URL"),
        ("http://values.example.org", False, "", "only for a local network"),
        ("https://values.example.org", True, "", "Unset EQUIPOISE_DEBUG"),
        ("https://values.example.org", False, "secret", "at least 50 random"),
    ],
)
def test_unsafe_settings_are_refused_with_the_cure(settings, monkeypatch, url, debug, key, cure):
    settings.SITE_URL, settings.DEBUG = url, debug
    monkeypatch.setenv("EQUIPOISE_SECRET_KEY", key)
    with pytest.raises(InputError, match=cure):
        refuse_unsafe(EVERYWHERE)


@pytest.mark.parametrize(
    ("host", "url"),
    [
        ("127.0.0.1", ""),
        (EVERYWHERE, "https://values.example.org"),
        (EVERYWHERE, "http://192.168.1.20:8000"),
        (EVERYWHERE, "http://laptop.local:8000"),
    ],
)
def test_safe_settings_pass(settings, host, url):
    settings.SITE_URL = url
    assert refuse_unsafe(host) is None


def test_a_port_is_taken_even_if_its_holder_would_share_it():
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as holder:
        port = holder.getsockname()[1]
        with pytest.raises(InputError, match=f"Port {port} is already in use"):
            refuse_taken("127.0.0.1", port)
