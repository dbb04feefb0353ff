"""Bars that are made of parts."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from elicitation.charts import canvas
from elicitation.charts.canvas import INK, LINE, MUTED, WIDTH, Chart, Scale, rule, tag, text

_BAR = 18
_ROW = 28
# The parts run from dark to light, so that they can be told apart without colour.
_FILLS = ("#14606b", "#d98a45", "#e3e8f7")


def stacked_bars(
    title: str,
    rows: Sequence[tuple[str, Sequence[float]]],
    *,
    parts: Sequence[str],
    label: str,
    value_label: str,
) -> Chart:
    """One horizontal bar a row, with its total. A row has one size for each of up to 3 `parts`."""
    totals = [sum(sizes) for _, sizes in rows]
    left = min(max((canvas.text_width(name) for name, _ in rows), default=0) + 12, 148)
    x, bottom = Scale([0, *totals], left, WIDTH - 56), len(rows) * _ROW
    marks = [rule(x(tick), 0, x(tick), bottom) for tick in x.ticks]
    marks += [
        text(canvas.tick_text(tick), x(tick), bottom + LINE, "middle", fill=MUTED)
        for tick in x.ticks[:: 1 if (x.end - x.start) / len(x.ticks) > 40 else 2]
    ]
    marks.append(text(value_label, WIDTH - 2, bottom + 2 * LINE + 2, "end", fill=MUTED))
    shown = canvas.column_texts(totals)
    for number, (name, sizes) in enumerate(rows):
        middle = (number + 0.5) * _ROW
        marks.append(text("".join(canvas.wrap(name, left - 8, 1)), left - 8, middle + 5, "end"))
        ends = pairwise(accumulate(sizes, initial=0.0))
        for part, fill, (start, end) in zip(parts, _FILLS, ends, strict=False):
            hint = canvas.tip(f"{name}, {part}: {end - start:.3f}")
            marks.append(_box(x(start), middle - _BAR / 2, x(end) - x(start), _BAR, fill, hint))
        marks.append(text(shown[number], WIDTH - 2, middle + 5, "end"))
    height = bottom + 2 * LINE + 12
    for part, fill in zip(parts, _FILLS, strict=False):
        marks += [_box(2, height, 22, 12, fill), text(part, 32, height + 11)]
        height += LINE + 2
    summary = f"Stacked bar chart of {value_label} by {label}, in parts: {', '.join(parts)}."
    return Chart(
        title,
        canvas.picture(title, summary, marks, height),
        (label, *parts, "Total"),
        tuple((name, *sizes, sum(sizes)) for name, sizes in rows),
    )


def _box(x: float, y: float, width: float, height: float, fill: str, hint: str = "") -> str:
    shape = {"x": x, "y": y, "width": width, "height": height}
    return tag("rect", hint, fill=fill, stroke=INK, stroke_width=0.6, **shape)
