"""Charts as files for a journal."""

import io
import re
from functools import partial
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest
import resvg_py
from django.template.loader import render_to_string
from django.urls import reverse
from PIL import Image

from elicitation import charts
from elicitation.charts import Bar, canvas, files
from elicitation.charts.panels import panels
from tests.cast import signed_in


def drawn(label="Pain", title="Losses", count=1):
    return charts.bars(title, [Bar(label, -0.5)] * count, label="Level", value_label="Loss")


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]


@pytest.fixture
def no_fonts(monkeypatch):
    without = partial(resvg_py.svg_to_bytes, skip_system_fonts=True)
    monkeypatch.setattr(resvg_py, "svg_to_bytes", without)
    files._undrawable.cache_clear()
    yield
    files._undrawable.cache_clear()


def test_any_chart_on_a_page_downloads_as_a_png_one_column_wide_at_300_dpi(owner):
    page = render_to_string("charts/chart.html", {"chart": drawn()})
    sent, client = unescape(re.search('name="chart" value="(.*?)"', page)[1]), signed_in(owner)
    picture = Image.open(io.BytesIO(client.post(reverse("chart_png"), {"chart": sent}).getvalue()))
    assert picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert picture.width / 300 * 25.4 == pytest.approx(82, abs=0.1)
    assert "out of date" in client.post(reverse("chart_png"), {"chart": sent[1:]}).text
    assert ElementTree.fromstring(drawn().file).get("width") == "82.0mm"


def test_a_machine_without_fonts_still_draws_the_labels_and_names_those_that_it_cannot(no_fonts):
    ink = [
        (np.asarray(Image.open(io.BytesIO(files.png(drawn(label).svg)))) < 128).sum()
        for label in ("iiii", "WWWW")
    ]
    assert ink[1] > ink[0] + 1000
    assert not files.font_notices(drawn("Gêne, Боль").svg)
    (notice,) = files.font_notices(drawn("疼痛 é").svg)
    assert "no font for 疼 痛," in notice.text


def test_a_figure_loses_its_heading_and_nothing_else():
    chart = drawn('<g transform="translate(0 1)">', "A & <B>")
    bare = chart.retitled("Figure", "")
    assert texts(bare.svg) == texts(chart.svg)[1:]
    assert canvas.size(bare.svg)[1] == canvas.size(chart.svg)[1] - canvas.LINE - 8
    assert texts(chart.marked("pilot").svg)[0] == "A & <B> (pilot data)"
    assert chart.marked("") == chart


def test_panels_that_would_not_fit_on_a_page_go_on_in_another_figure():
    figures = panels("All", [drawn(title=f"Part {n}", count=12) for n in range(5)])
    assert [len(figure.rows) for figure in figures] == [48, 12]
    assert [round(canvas.millimetres(figure.svg)[0]) for figure in figures] == [169, 82]


def test_wide_letters_wrap_sooner():
    assert canvas.wrap("行动能力有严重困难", 76) == ["行动能力有", "严重困难"]
