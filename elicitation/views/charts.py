"""Any chart on the site as a PNG file. Its page sends it back, signed, so nothing is stored."""

from django.contrib.auth.decorators import login_required
from django.core import signing
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.urls import path
from django.views.decorators.http import require_POST

from elicitation.charts.files import font_notices, png
from elicitation.templatetags.charts import SALT
from elicitation.views.files import attachment


@login_required
@require_POST
def chart_png(request: HttpRequest) -> HttpResponseBase:
    try:
        name, svg = signing.loads(request.POST.get("chart", ""), salt=SALT)
    except signing.BadSignature:
        return render(request, "charts/no_png.html")
    if lacking := font_notices(svg):
        return render(request, "charts/no_png.html", {"lacking": lacking})
    return attachment([png(svg)], f"{name}.png", "image/png")


routes = [path("chart.png", chart_png, name="chart_png")]
