"""The least that Django can do with an answer: no middleware, no template, one insert."""

import os

import dj_database_url
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.urls import path

settings.configure(
    ALLOWED_HOSTS=["127.0.0.1"],
    DATABASES={"default": dj_database_url.parse(os.environ["PEER_DATABASE"], conn_max_age=None)},
    ROOT_URLCONF=__name__,
)


def answer(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        with connection.cursor() as cursor:
            cursor.execute("INSERT INTO answer (choice) VALUES (%s)", [request.POST["choice"]])
    return HttpResponse("saved")


urlpatterns = [path("", answer)]
application = get_wsgi_application()
