"""The four kinds of chart."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from elicitation.charts import canvas
from elicitation.charts.canvas import (
    COLOURS,
    INK,
    LINE,
    MUTED,
    WIDTH,
    Chart,
    Scale,
    rule,
    tag,
    text,
)

LEFT, RIGHT = 46, WIDTH - 18
TOP = LINE + 10
_BAR = 16
_BINS = 24
# Series differ in dash as well as in colour.
_DASHES = ("none", "7 4", "2 3", "10 3 2 3", "4 4")


class Bar(NamedTuple):
    label: str
    value: float | None
    lower: float | None = None
    upper: float | None = None


class Series(NamedTuple):
    name: str
    points: Sequence[tuple[float, float | None]]


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def bars(
    title: str, values: Sequence[Bar], *, label: str, value_label: str, reach: Sequence[float] = ()
) -> Chart:
    """One horizontal bar a row, from zero, with its interval where it has one.

    The axis also covers the numbers in `reach`, so that several charts can share a scale.
    """
    rows = [Bar(bar.label, *map(_finite, bar[1:])) for bar in values]
    left = min(max((canvas.text_width(bar.label) for bar in rows), default=0) + 16, 148)
    numbers = [0, *reach, *(number for bar in rows for number in bar[1:] if number is not None)]
    x = Scale(numbers, left, WIDTH - 60, counts=all(isinstance(n, int) for n in numbers))
    marks, bottom = [], 0.0
    for bar, shown in zip(rows, canvas.column_texts([bar.value for bar in rows]), strict=True):
        lines = canvas.wrap(bar.label, left - 8, 3) or [""]
        height = len(lines) * 15 + 10
        middle, bottom = bottom + height / 2, bottom + height
        for row, words in enumerate(lines):
            marks.append(text(words, left - 8, middle + 12.5 + (row - len(lines) / 2) * 15, "end"))
        marks += [*_bar(bar, x, middle), text(shown or "–", WIDTH - 2, middle + 5, "end")]
    labelled = x.ticks if (x.end - x.start) / len(x.ticks) > 36 else _every_other(x.ticks)
    axis = [rule(x(tick), 0, x(tick), bottom) for tick in x.ticks]
    axis += [text(canvas.tick_text(t), x(t), bottom + LINE, "middle", fill=MUTED) for t in labelled]
    axis.append(text(value_label, WIDTH - 2, bottom + 2 * LINE + 2, "end", fill=MUTED))
    parts = [*axis, *marks, rule(x(0), 0, x(0), bottom, MUTED)]
    summary = f"Bar chart of {value_label} by {label}, with {len(rows)} bars."
    kept = 4 if any(bar.lower is not None for bar in rows) else 2
    return Chart(
        title,
        canvas.picture(title, summary, parts, bottom + 2 * LINE + 8),
        (label, value_label, "Lower", "Upper")[:kept],
        tuple(tuple(bar)[:kept] for bar in rows),
    )


def _every_other(ticks: list[float]) -> list[float]:
    return ticks[ticks.index(0) % 2 :: 2]


def _bar(bar: Bar, x: Scale, y: float) -> list[str]:
    if bar.value is None:
        return []
    start, end = sorted((x(0), x(bar.value)))
    shape = {"x": start, "y": y - _BAR / 2, "width": end - start, "height": _BAR}
    marks = [
        tag("rect", canvas.tip(bar.label), fill="#8fc3ca", stroke=COLOURS[0], **shape),
    ]
    if bar.lower is not None and bar.upper is not None:
        marks.append(rule(x(bar.lower), y, x(bar.upper), y, INK, stroke_width="1.5"))
        marks += [rule(x(at), y - 4, x(at), y + 4, INK) for at in (bar.lower, bar.upper)]
    return marks


@dataclass(frozen=True)
class Plane:
    """Two axes with their grid and names. The grid runs on by `margin` at both ends."""

    x: Scale
    y: Scale
    x_label: str
    y_label: str
    margin: float = 0

    @property
    def height(self) -> float:
        return self.y.start + 2 * LINE + 8

    def axes(self, x_text: Callable[[float], str] = canvas.tick_text) -> list[str]:
        x, y = self.x, self.y
        parts = [
            text(self.y_label, 2, LINE - 4, fill=MUTED),
            text(self.x_label, (x.start + x.end) / 2, self.height - 6, "middle", fill=MUTED),
        ]
        left, right = x.start - self.margin, x.end + self.margin
        for tick in y.ticks:
            parts.append(rule(left, y(tick), right, y(tick), canvas.GRID if tick else MUTED))
            parts.append(text(canvas.tick_text(tick), left - 6, y(tick) + 5, "end", fill=MUTED))
        for tick in x.ticks:
            words = x_text(tick)
            at = min(x(tick), WIDTH - len(words) * canvas.LETTER / 2)
            parts.append(rule(x(tick), y.start, x(tick), y.start + 4, MUTED))
            parts.append(text(words, at, y.start + LINE, "middle", fill=MUTED))
        return parts


def histogram(
    title: str, values: ArrayLike, *, label: str, count_label: str = "Count", width: float = 0
) -> Chart:
    """How often each range of values occurs.

    Ranges are centred on multiples of `width` (by default a round number), so that a heap at 0 or
    at 1 gets a bar of its own.
    """
    numbers = np.asarray(values, dtype=float)
    numbers = numbers[np.isfinite(numbers)]
    spread = float(np.ptp(numbers)) if len(numbers) else 0
    if not width or spread / width > 10 * _BINS:
        width = canvas.round_step((spread if spread > 1e-9 else 1) / _BINS)
    bins, counts = np.unique(np.floor(numbers / width + 0.5 + 1e-9), return_counts=True)
    rows = tuple(
        (round((at - 0.5) * width, 12), round((at + 0.5) * width, 12), count)
        for at, count in zip(bins.tolist(), counts.tolist(), strict=True)
    )
    x = Scale((bins * width).tolist(), LEFT, RIGHT)
    # Leave room for the outer half of the first and last bars.
    margin = (RIGHT - LEFT) * width / (x.ticks[-1] - x.ticks[0] + width) / 2
    x.start, x.end = LEFT + margin, RIGHT - margin
    y = Scale([0, *counts.tolist()], 200, TOP, counts=True)
    plane = Plane(x, y, label, count_label, margin)
    marks = [
        tag(
            "rect",
            canvas.tip(f"{low:g} to {high:g}: {count:,}"),
            x=x(low) + 0.5,
            y=y(count),
            width=max(x(high) - x(low) - 1, 0.5),
            height=y(0) - y(count),
            fill=COLOURS[0],
        )
        for low, high, count in rows
    ]
    summary = f"Histogram of {len(numbers):,} values of {label}."
    svg = canvas.picture(title, summary, [*plane.axes(), *marks], plane.height)
    return Chart(title, svg, ("From", "To below", count_label), rows)


def scatter(
    title: str,
    points: Sequence[tuple[str, float | None, float | None]],
    *,
    label: str,
    x_label: str,
    y_label: str,
    diagonal: bool = False,
) -> Chart:
    """Named points. With `diagonal`, the axes share a range and the line y = x is drawn."""
    rows = tuple((name, _finite(a), _finite(b)) for name, a, b in points)
    drawn = [(name, a, b) for name, a, b in rows if a is not None and b is not None]
    across, up = [a for _, a, _ in drawn], [b for _, _, b in drawn]
    if diagonal:
        across = up = across + up
    x, y = Scale(across, LEFT, RIGHT), Scale(up, 280, TOP)
    plane = Plane(x, y, x_label, y_label)
    parts = plane.axes()
    if diagonal:
        parts.append(rule(x.start, y.start, x.end, y.end, MUTED, stroke_dasharray="5 4"))
    dots = "".join(tag("circle", canvas.tip(name), cx=x(a), cy=y(b), r=3.5) for name, a, b in drawn)
    parts.append(tag("g", dots, fill=COLOURS[0], fill_opacity=0.65))
    summary = f"Scatter plot of {y_label} against {x_label}, with {len(drawn):,} points."
    svg = canvas.picture(title, summary, parts, plane.height)
    return Chart(title, svg, (label, x_label, y_label), rows)


def line(
    title: str,
    series: Sequence[Series],
    *,
    x_label: str,
    y_label: str,
    x_text: Callable[[float], str] | None = None,
) -> Chart:
    """One line a series, on an axis that includes zero.

    `x_text` names a whole-numbered position, such as a date from its ordinal.
    """
    drawn = [
        sorted((a, b) for a, b in one.points if b is not None and math.isfinite(a + b))
        for one in series
    ]
    across = [a for points in drawn for a, _ in points]
    up = [0, *(b for points in drawn for _, b in points)]
    if len(set(across)) == 1:
        across = [across[0] - 1, across[0] + 1]
    x = Scale(across, LEFT, RIGHT, counts=all(a == round(a) for a in across))
    y = Scale(up, 220, TOP, counts=all(isinstance(b, int) for b in up))
    plane = Plane(x, y, x_label, y_label)
    parts = plane.axes(x_text if x_text and across else canvas.tick_text)
    height = plane.height
    for number, (one, points) in enumerate(zip(series, drawn, strict=True)):
        colour = COLOURS[number % len(COLOURS)]
        pen = {"stroke_width": "2", "stroke_dasharray": _DASHES[number % len(_DASHES)]}
        path = " ".join(f"{x(a):.1f},{y(b):.1f}" for a, b in points)
        hint = canvas.tip(one.name)
        parts.append(tag("polyline", hint, points=path, fill="none", stroke=colour, **pen))
        if len(points) <= _BINS:
            parts += [tag("circle", cx=x(a), cy=y(b), r=3, fill=colour) for a, b in points]
        if len(series) > 1:
            height += LINE
            parts.append(rule(LEFT, height - 10, LEFT + 34, height - 10, colour, **pen))
            parts.append(text("".join(canvas.wrap(one.name, 260, 1)), LEFT + 42, height - 5))
    rows = tuple(
        (one.name, x_text(a) if x_text else a, _finite(b)) for one in series for a, b in one.points
    )
    svg = canvas.picture(title, f"Line chart of {y_label} by {x_label}.", parts, height)
    return Chart(title, svg, ("Series", x_label, y_label), rows)
