"""The one chart of fieldwork's precision: the widths so far, their forecast, and the goal."""

from collections.abc import Sequence

from elicitation.charts import Chart, canvas
from elicitation.charts.builders import LEFT, RIGHT, TOP, Plane
from elicitation.charts.canvas import COLOURS, INK, LINE, MUTED, Scale, rule, tag, text
from scoring.steering.outlook import Outlook, Point

_TITLE = "How the intervals narrow"
_X_LABEL, _Y_LABEL = "Interviews", "Mean width of a 95% interval"
_BOTTOM = 240
# The first looks at a small sample can be so wide that they would flatten the rest.
_TALLEST = 4


def outlook_chart(outlook: Outlook) -> Chart:
    tallest = _TALLEST * max(outlook.width, outlook.goal)
    history = [point for point in outlook.history if point[1] <= tallest]
    points = [*history, *outlook.forecast]
    x = Scale([0, *(size for size, _ in points)], LEFT, RIGHT, counts=True)
    y = Scale([0, outlook.goal, *(width for _, width in points)], _BOTTOM, TOP)
    plane = Plane(x, y, _X_LABEL, _Y_LABEL)
    goal = y(outlook.goal)
    parts = [
        tag("rect", x=LEFT, y=goal, width=RIGHT - LEFT, height=y(0) - goal, fill="#e6f2ea"),
        *plane.axes(),
    ]

    def across(width: float) -> list[Point]:
        return [(round(x.ticks[0]), width), (round(x.ticks[-1]), width)]

    lines = [
        ("So far", history, COLOURS[0], "none"),
        ("Forecast", outlook.forecast, COLOURS[0], "6 4"),
        ("Goal", across(outlook.goal), COLOURS[1], "none"),
        ("Floor", across(outlook.floor) if outlook.floor else [], MUTED, "2 3"),
    ]
    left, row = 2.0, plane.height + LINE / 2
    for name, line, colour, dashes in (each for each in lines if each[1]):
        pen = {"stroke_width": "2", "stroke_dasharray": dashes}
        path = " ".join(f"{x(size):.1f},{y(width):.1f}" for size, width in line)
        parts.append(
            tag("polyline", canvas.tip(name), points=path, fill="none", stroke=colour, **pen)
        )
        parts += [rule(left, row, left + 22, row, colour, **pen), text(name, left + 26, row + 5)]
        if name == "So far":
            parts.append(tag("circle", cx=left + 11, cy=row, r=3, fill=colour))
        left += 42 + len(name) * canvas.LETTER
    parts += [tag("circle", cx=x(n), cy=y(width), r=3, fill=COLOURS[0]) for n, width in history]
    if outlook.forecast and outlook.forecast[-1][0] == outlook.total:
        parts += _meeting(outlook, x(outlook.total), y(outlook.forecast[-1][1]))
    summary = f"Line chart of the mean width by interviews, with a goal of {outlook.goal:g}."
    rows = [
        *(("So far", *point) for point in outlook.history),
        *(("Forecast", *point) for point in outlook.forecast),
        ("Goal", outlook.total, outlook.goal),
    ]
    svg = canvas.picture(_TITLE, summary, parts, row + LINE)
    return Chart(_TITLE, svg, ("Series", _X_LABEL, _Y_LABEL), tuple(rows))


def _meeting(outlook: Outlook, x: float, y: float) -> Sequence[str]:
    """Where the forecast meets the goal, with its number and date above."""
    lines = [f"Goal met at {outlook.total:,}"]
    if outlook.day:
        lines.append(f"about {outlook.day.day} {outlook.day:%b %Y}")
    top = TOP + LINE * len(lines)
    halo = {"stroke": "#fff", "stroke_width": "4", "paint_order": "stroke"}
    right = min(max(x + 4, RIGHT - 60), RIGHT)
    return [
        rule(x, top + 6, x, y, MUTED),
        tag("circle", cx=x, cy=y, r=5, fill="#fff", stroke=INK, stroke_width=2),
        *(text(words, right, TOP + LINE * n, "end", **halo) for n, words in enumerate(lines, 1)),
    ]
