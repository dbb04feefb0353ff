"""The charts of fieldwork: interviews in a row, distributions, one person's values, a search."""

from collections.abc import Sequence
from typing import NamedTuple

from elicitation.charts import canvas
from elicitation.charts.builders import LEFT, RIGHT, TOP, Plane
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

_CALM, _ALARM, _PALE = COLOURS[0], "#b02a37", "#8fc3ca"
_TILE = 11
TILES = 20


class Step(NamedTuple):
    """One offer of a search. An answer that no longer `stands` was undone or redone."""

    value: float
    answer: str
    stands: bool


def _key(marks: Sequence[tuple[str, str]], y: float) -> list[str]:
    """A legend on one line. Each mark is drawn about the origin."""
    parts, x = [], 10.0
    for mark, words in marks:
        parts += [tag("g", mark, transform=f"translate({x:g} {y:g})"), text(words, x + 13, y + 5)]
        x += len(words) * canvas.LETTER + 32
    return parts


def _label_width(labels: Sequence[str], most: float) -> float:
    return min(max(map(canvas.text_width, labels), default=0) + 16, most)


def _tile(flagged: bool, x: float = 0, y: float = 0) -> str:
    if not flagged:
        return tag("circle", cx=x, cy=y, r=3.5, fill=_PALE, stroke=_CALM)
    return tag("rect", x=x - 4.5, y=y - 7, width=9, height=14, rx=1.5, fill=_ALARM)


def tiles(title: str, rows: Sequence[tuple[str, Sequence[bool]]], *, marked: str) -> Chart:
    """One row an interviewer and one mark an interview, for the latest TILES of them."""
    rows = [(name, flags[-TILES:]) for name, flags in rows]
    left = _label_width([name for name, _ in rows], WIDTH - TILES * _TILE - 8)
    parts = []
    for row, (name, flags) in enumerate(rows):
        y = 12 + row * 24
        parts.append(text("".join(canvas.wrap(name, left - 8, 1)), 2, y + 5))
        parts += [_tile(flag, left + (n + 0.5) * _TILE, y) for n, flag in enumerate(flags)]
    bottom = len(rows) * 24 + LINE
    parts += _key([(_tile(True), marked), (_tile(False), "None")], bottom)
    summary = f"One mark for each of the latest interviews of {len(rows)} interviewers."
    table = tuple((name, len(flags), sum(flags)) for name, flags in rows)
    svg = canvas.picture(title, summary, parts, bottom + LINE)
    return Chart(title, svg, ("Interviewer", "Latest interviews", marked), table)


def distribution(
    title: str,
    middles: Sequence[float],
    counts: Sequence[int],
    others: Sequence[int] = (),
    *,
    reach: float = 0,
) -> Chart:
    """Percentages as bars, with the others' as an outline. The axis goes up to `reach` at least."""
    own, rest = ([100 * n / max(sum(each), 1) for n in each] for each in (counts, others))
    rest = rest if any(rest) else []
    half = (RIGHT - LEFT) / len(middles) / 2
    x = Scale(middles, LEFT + half, RIGHT - half)
    y = Scale([0, reach, *own, *rest], 160, TOP)
    plane = Plane(x, y, "Value", f"% of {sum(counts):,} values", half)
    parts, height = plane.axes(), plane.height
    for at, share in zip(middles, own, strict=True):
        box = {"x": x(at) - half + 1, "y": y(share), "height": y(0) - y(share)}
        hint = canvas.tip(f"{at:g}: {share:.1f}%")
        parts.append(tag("rect", hint, width=2 * half - 2, fill=_PALE if rest else _CALM, **box))
    if rest:
        steps = zip(middles, rest, strict=True)
        path = " ".join(
            f"{x(at) + side:.1f},{y(n):.1f}" for at, n in steps for side in (-half, half)
        )
        parts.append(tag("polyline", points=path, fill="none", stroke=INK, stroke_width=1.5))
        bar = tag("rect", x=-6, y=-6, width=12, height=12, fill=_PALE)
        outline = rule(-7, 0, 7, 0, INK, stroke_width="1.5")
        parts += _key([(bar, "Theirs"), (outline, "Other interviewers")], height + 8)
        height += LINE + 4
    svg = canvas.picture(title, f"Distribution of {sum(counts):,} values.", parts, height)
    columns = ("Value", "%", "Others, %")[: 3 if rest else 2]
    table = zip(map(canvas.tick_text, middles), own, *([rest] if rest else []), strict=True)
    return Chart(title, svg, columns, tuple(table))


def dots(title: str, rows: Sequence[tuple[str, float, float | None]]) -> Chart:
    """One row a state: a respondent's value, and the mean of the others where there is one."""
    left = _label_width([name for name, _, _ in rows], 150)
    numbers = [number for row in rows for number in row[1:] if number is not None]
    x = Scale([0, 1, *numbers], left + 6, RIGHT)
    marks, bottom = [], 0.0
    for name, value, usual in rows:
        lines = canvas.wrap(name, left - 8) or [""]
        y = bottom + (len(lines) * 15 + 8) / 2
        bottom += len(lines) * 15 + 8
        for row, words in enumerate(lines):
            marks.append(text(words, left - 8, y + 12.5 + (row - len(lines) / 2) * 15, "end"))
        if usual is not None:
            marks.append(rule(x(usual), y, x(value), y, _PALE, stroke_width="3"))
            marks.append(rule(x(usual), y - 7, x(usual), y + 7, INK, stroke_width="2"))
        marks.append(tag("circle", canvas.tip(name), cx=x(value), cy=y, r=5, fill=_CALM))
    axis = [rule(x(tick), 0, x(tick), bottom, canvas.GRID if tick else MUTED) for tick in x.ticks]
    axis += [text(canvas.tick_text(t), x(t), bottom + LINE, "middle", fill=MUTED) for t in x.ticks]
    height, compared = bottom + LINE + 8, any(usual is not None for _, _, usual in rows)
    if compared:
        mean = rule(0, -7, 0, 7, INK, stroke_width="2")
        key = [(tag("circle", r=5, fill=_CALM), "Their value"), (mean, "Others' mean")]
        marks += _key(key, height + 10)
        height += LINE + 6
    svg = canvas.picture(title, f"Dot plot of {len(rows)} values.", [*axis, *marks], height)
    kept = 3 if compared else 2
    return Chart(title, svg, ("State", "Value", "Others")[:kept], tuple(r[:kept] for r in rows))


def search(title: str, steps: Sequence[Step], result: float | None) -> Chart:
    """The offers in the order shown, each with its answer, and the value at which they ended."""
    ends = [] if result is None else [result]
    x = Scale([1, max(len(steps), 2)], LEFT + 12, RIGHT, counts=True)
    y = Scale([0, 1, *ends, *(step.value for step in steps)], 220, TOP + LINE)
    plane = Plane(x, y, "Offer", "Value at which A and B are equal")
    parts = plane.axes()
    dashed = {"stroke_width": "2", "stroke_dasharray": "5 3"}
    parts += [rule(x.start, y(end), x.end, y(end), COLOURS[1], **dashed) for end in ends]
    points = [(x(number), y(step.value), step) for number, step in enumerate(steps, start=1)]
    path = " ".join(f"{a:.1f},{b:.1f}" for a, b, step in points if step.stands)
    parts.append(tag("polyline", points=path, fill="none", stroke=_CALM, stroke_width=2))
    for a, b, step in points:
        parts.append(_offer(step.stands, a, b))
        if len(steps) <= TILES:
            parts.append(text(step.answer, a + 6, b - 6, font_weight="bold"))
    key = [(_offer(True), "Offer")]
    key += [(_offer(False), "Taken back")] if not all(step.stands for step in steps) else []
    key += [(rule(-7, 0, 7, 0, COLOURS[1], **dashed), "Result") for _ in ends]
    parts += _key(key, plane.height + 8)
    svg = canvas.picture(title, f"A search of {len(steps)} offers.", parts, plane.height + LINE + 4)
    table = tuple(
        (number, step.value, step.answer, "yes" if step.stands else "no")
        for number, step in enumerate(steps, start=1)
    )
    return Chart(title, svg, ("Offer", "Value", "Answer", "Stands"), table)


def _offer(stands: bool, x: float = 0, y: float = 0) -> str:
    if stands:
        return tag("circle", cx=x, cy=y, r=4.5, fill=_CALM)
    cross = f"M{x - 4:.1f} {y - 4:.1f}l8 8m0 -8l-8 8"
    return tag("path", d=cross, stroke=_ALARM, stroke_width=2)
