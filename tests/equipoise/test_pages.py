import errno
import gzip
import logging
from contextlib import closing

import pytest
from django.core.exceptions import PermissionDenied
from django.db import OperationalError, connection
from django.http import HttpResponse
from django.test import Client
from django.urls import include, path

from elicitation.urls import urlpatterns as elicitation_routes
from equipoise.logs import WithoutTokens
from equipoise.middleware import INTERVIEW_ROUTES
from equipoise.urls import handler400, handler403, handler404, handler500

BOOTSTRAP = "/static/bootstrap/css/bootstrap.min.css"
FAULTS = {
    "database": OperationalError("connection refused"),
    "disk": OSError(errno.ENOSPC, "No space left on device"),
    "role": PermissionDenied(),
    "bug": KeyError("private detail"),
}


def fail(request, fault):
    raise FAULTS[fault]


__all__ = ["handler400", "handler403", "handler404", "handler500"]
urlpatterns = [
    path("fail/<fault>/", fail),
    path("address/", lambda request: HttpResponse(request.META["REMOTE_ADDR"])),
    path("", include("equipoise.urls")),
]
pytestmark = pytest.mark.urls(__name__)


def test_static_files_are_compressed_and_revalidated(client, db):
    response = client.get(BOOTSTRAP, headers={"Accept-Encoding": "gzip"})
    body = b"".join(response.streaming_content)
    assert len(body) < 40_000
    assert b"Bootstrap" in gzip.decompress(body)
    again = client.get(BOOTSTRAP, headers={"If-None-Match": response["ETag"]})
    assert again.status_code == 304


def test_pages_allow_no_inline_code_and_send_no_path_as_referrer(client):
    response = client.get("/address/")
    assert "default-src 'self'" in response["Content-Security-Policy"]
    assert "unsafe" not in response["Content-Security-Policy"]
    assert response["Referrer-Policy"] == "strict-origin"


def test_healthz_follows_the_database(client, db):
    def refuse(*_):
        raise FAULTS["database"]

    assert client.get("/healthz").status_code == 200
    with connection.execute_wrapper(refuse):
        assert client.get("/healthz").status_code == 503


@pytest.mark.parametrize("fault", ["database", "disk"])
def test_an_outage_offers_to_send_the_same_form_again(client, fault):
    response = client.post(f"/fail/{fault}/", {"step": "7", "note": '"><b>'})
    assert response.status_code == 503
    assert "Nothing was saved" in response.text
    assert 'name="step" value="7"' in response.text
    assert "<b>" not in response.text


def test_an_outage_page_never_holds_a_password(client):
    assert "sesame" not in client.post("/fail/database/", {"password": "sesame"}).text


@pytest.mark.parametrize(
    ("url", "headers", "status", "words"),
    [
        ("/address/", {"Host": "other.invalid"}, 400, "EQUIPOISE_URL"),
        ("/fail/role/", {}, 403, "Your role"),
        ("/nowhere/", {}, 404, "no such page"),
        ("/fail/bug/", {}, 500, "went wrong"),
    ],
)
def test_error_pages_explain_without_the_database(url, headers, status, words):
    response = Client(raise_request_exception=False).get(url, headers=headers)
    assert response.status_code == status
    assert words in response.text
    assert "private detail" not in response.text


def test_an_upload_over_the_limit_is_turned_away(client, monkeypatch):
    monkeypatch.setattr("equipoise.views.MAX_UPLOAD_MB", 1)
    assert client.post("/address/", b"x" * 2**20, "text/csv").status_code == 200
    response = client.post("/address/", b"x" * 3 * 2**20, "text/csv")
    assert response.status_code == 413
    assert "up to 1 MB" in response.text


def test_an_expired_form_is_explained():
    response = Client(enforce_csrf_checks=True).post("/address/")
    assert response.status_code == 403
    assert "form has expired" in response.text


@pytest.mark.parametrize(("proxy", "seen"), [(True, "127.0.0.3"), (False, "127.0.0.1")])
def test_only_our_own_proxy_may_name_the_visitor(client, settings, proxy, seen):
    settings.BEHIND_PROXY = proxy
    assert client.get("/address/", headers={"X-Forwarded-For": "127.0.0.2, 127.0.0.3"}).text == seen


@pytest.mark.parametrize(
    "line",
    [
        "Not Found: /r/sesame/",
        "Forbidden: /join/sesame",
        "Gone: /invite/sesame/accept/",
        "Not Found: /account/first/first.1.sesame/",
        "Not Found: /account/reset/12/abc-sesame/",
        "Not Found: /R/sesame_Q9x-3kLm0PzW7t/",
        "duplicate key\nDETAIL:  Key (token)=(sesame) already exists.",
    ],
)
def test_tokens_stay_out_of_the_log(line):
    written = WithoutTokens().format(logging.makeLogRecord({"msg": "%s", "args": (line,)}))
    assert "sesame" not in written
    assert written.startswith(line[:9])


@pytest.mark.django_db(transaction=True)
def test_the_first_request_after_a_database_restart_succeeds(client):
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid()")
        (pid,) = cursor.fetchone()
    with closing(connection.copy()) as other, other.cursor() as cursor:
        cursor.execute("SELECT pg_terminate_backend(%s, 10000)", [pid])
    assert client.get("/healthz").status_code == 200


def test_only_views_that_need_no_csrf_token_skip_the_check():
    routes = [each for each in elicitation_routes if each.name in INTERVIEW_ROUTES]
    assert len(routes) == len(INTERVIEW_ROUTES)
    assert all(each.callback.csrf_exempt for each in routes)


def test_an_answer_for_another_host_is_refused(client):
    assert client.post("/r/anyone/", headers={"Host": "elsewhere.example"}).status_code == 400
