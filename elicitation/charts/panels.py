"""Several charts as the panels of one figure, which is two columns wide and fits on a page."""

from collections.abc import Iterator, Sequence

from elicitation.charts import canvas
from elicitation.charts.canvas import WIDE, WIDTH, Chart, tag

_GAP = 14
_TALLEST = 860


def panels(title: str, charts: Sequence[Chart]) -> list[Chart]:
    """As many figures as the charts need. Each keeps its title, and all have the same columns."""
    return [_figure(title, page) for page in _pages(charts)]


def _height(row: Sequence[Chart]) -> float:
    return max(canvas.size(chart.svg)[1] for chart in row) + _GAP


def _pages(charts: Sequence[Chart]) -> Iterator[list[Sequence[Chart]]]:
    page: list[Sequence[Chart]] = []
    for start in range(0, len(charts), 2):
        row = charts[start : start + 2]
        if page and sum(map(_height, [*page, row])) > _TALLEST:
            yield page
            page = []
        page.append(row)
    if page:
        yield page


def _figure(title: str, rows: Sequence[Sequence[Chart]]) -> Chart:
    parts, y = [], 0.0
    for row in rows:
        parts += [
            tag("g", canvas.drawing(chart.svg), transform=f"translate({x} {y:g})")
            for x, chart in zip((0, WIDE - WIDTH), row, strict=False)
        ]
        y += _height(row)
    charts = [chart for row in rows for chart in row]
    summary = f"Panels: {'; '.join(chart.title for chart in charts)}."
    return Chart(
        title,
        canvas.picture(title, summary, parts, y - _GAP, WIDE if len(charts) > 1 else WIDTH),
        ("Panel", *max((chart.columns for chart in charts), key=len)),
        _padded([(chart.title, *line) for chart in charts for line in chart.rows]),
    )


def _padded(rows: Sequence[tuple[canvas.Cell, ...]]) -> tuple[tuple[canvas.Cell, ...], ...]:
    """A panel with no intervals has fewer columns."""
    most = max(map(len, rows), default=0)
    return tuple((*row, *[None] * (most - len(row))) for row in rows)
