import math
from datetime import date
from xml.etree import ElementTree

import pytest

from elicitation.charts import Bar, Series, bars, histogram, line, scatter

SVG = "{http://www.w3.org/2000/svg}"
MARKUP = '</text><b a="1">&\x00'


def every_kind(name, values):
    labels = {"x_label": name, "y_label": name}
    return [
        bars(name, [Bar(name, v, v, v) for v in values], label=name, value_label=name),
        histogram(name, values, label=name),
        scatter(name, [(name, v, v) for v in values], label=name, diagonal=True, **labels),
        line(name, [Series(name, list(enumerate(values)))] * 2, **labels),
    ]


def shapes(chart, name):
    return list(ElementTree.fromstring(chart.svg).find(f"{SVG}g").iter(SVG + name))


@pytest.mark.parametrize(
    "values", [[], [0], [1.0, 1.0], [-0.5], [None, math.nan, math.inf], [-1e9, 1e-9], [0.2, -0.4]]
)
def test_any_values_give_a_titled_file_with_no_styles_and_text_kept_as_text(values):
    for chart in every_kind(MARKUP, values):
        root = ElementTree.fromstring(chart.svg)
        assert root.find(f"{SVG}title").text == MARKUP.replace("\x00", " ")
        assert root.get("role") == "img"
        for element in root.iter():
            assert element.tag not in (f"{SVG}b", f"{SVG}style")
            assert "style" not in element.attrib
            assert not {"nan", "inf"} & set(element.attrib.values())


def test_bars_run_from_zero_in_proportion_and_the_table_has_the_intervals():
    rows = [Bar("a", 0.5, 0.4, 0.6), Bar("b", -0.25), Bar("c", math.nan)]
    chart = bars("Weights", rows, label="Dimension", value_label="Weight")
    a, b = ({key: float(r.get(key)) for key in ("x", "width")} for r in shapes(chart, "rect"))
    assert a["width"] == pytest.approx(2 * b["width"], abs=0.01)
    assert b["x"] + b["width"] == pytest.approx(a["x"], abs=0.01)
    assert chart.rows == (("a", 0.5, 0.4, 0.6), ("b", -0.25, None, None), ("c", None, None, None))


def test_a_histogram_centres_its_bars_on_round_values():
    chart = histogram("Values", [0, 0, 0.04, 0.05, 1, math.nan], label="Utility", width=0.1)
    assert chart.rows == ((-0.05, 0.05, 3), (0.05, 0.15, 1), (0.95, 1.05, 1))


def test_a_point_with_equal_values_lies_on_the_diagonal():
    points = [("a", 0.5, 0.5), ("b", 0, 1)]
    chart = scatter("Fit", points, label="State", x_label="x", y_label="y", diagonal=True)
    diagonal, dot = shapes(chart, "line")[-1], shapes(chart, "circle")[0]
    for axis in "xy":
        middle = (float(diagonal.get(f"{axis}1")) + float(diagonal.get(f"{axis}2"))) / 2
        assert float(dot.get(f"c{axis}")) == pytest.approx(middle)


def test_a_line_can_run_over_dates():
    series = [Series("Done", [(date(2026, 3, 1).toordinal(), 4)])]
    chart = line(
        "Pace", series, x_label="Day", y_label="n", x_text=lambda n: str(date.fromordinal(int(n)))
    )
    assert chart.rows == (("Done", "2026-03-01", 4),)
    assert "2026-03-02" in chart.svg
