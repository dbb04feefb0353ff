"""A flow chart: the people at each stage of a study, and those who were lost between stages."""

from collections.abc import Sequence
from typing import NamedTuple

from elicitation.charts import canvas
from elicitation.charts.canvas import INK, LINE, WIDE, WIDTH, Cell, Chart, rule, tag, text

_STAGE_WIDTH = 250
_SIDE = 290
_PAD = 10
_GAP = 14


class Stage(NamedTuple):
    """`lost` counts, by reason, those who reached this stage and not the next."""

    label: str
    people: int
    lost: Sequence[tuple[str, int]] = ()


def flow_chart(title: str, stages: Sequence[Stage]) -> Chart:
    parts: list[str] = []
    rows: list[tuple[Cell, ...]] = []
    branches = any(stage.lost for stage in stages)
    left = 2 if branches else (WIDTH - _STAGE_WIDTH) / 2
    middle, y = left + _STAGE_WIDTH / 2, 2.0
    for number, stage in enumerate(stages, start=1):
        lines = [*canvas.wrap(stage.label, _STAGE_WIDTH - 2 * _PAD, 3), f"n = {stage.people:,}"]
        height: float = len(lines) * LINE + 2 * _PAD
        parts.append(_box(left, y, _STAGE_WIDTH, height, "#eef3f4"))
        parts += [
            text(words, middle, y + _PAD + (row + 0.75) * LINE, "middle", font_weight="bold")
            for row, words in enumerate(lines)
        ]
        rows += [(stage.label, stage.people), *((f"– {why}", n) for why, n in stage.lost)]
        y = top = y + height
        if stage.lost:
            marks, height = _losses(stage.lost, y + _GAP)
            level = y + _GAP + height / 2
            parts += [*marks, rule(middle, level, _SIDE, level, INK), _head(_SIDE, level, -90)]
            y += height
        if number < len(stages):
            y += 2 * _GAP
            parts += [rule(middle, top, middle, y, INK), _head(middle, y, 0)]
    summary = f"Flow chart: {'; '.join(f'{stage.label}, {stage.people:,}' for stage in stages)}."
    svg = canvas.picture(title, summary, parts, y + 4, WIDE if branches else WIDTH)
    return Chart(title, svg, ("Stage, or reason for leaving", "People"), tuple(rows))


def _losses(lost: Sequence[tuple[str, int]], top: float) -> tuple[list[str], float]:
    """The box beside an arrow, and its height."""
    marks, y, right = [], top + _PAD, WIDE - 2
    for why, count in lost:
        marks.append(text(f"{count:,}", right - _PAD, y + 0.75 * LINE, "end"))
        for words in canvas.wrap(why, right - _SIDE - 2 * _PAD - 30, 4):
            marks.append(text(words, _SIDE + _PAD, y + 0.75 * LINE))
            y += LINE
        y += 4
    height = y - top + _PAD - 4
    return [_box(_SIDE, top, right - _SIDE, height, "#fff"), *marks], height


def _box(x: float, y: float, width: float, height: float, fill: str) -> str:
    return tag("rect", x=x, y=y, width=width, height=height, fill=fill, stroke=INK)


def _head(x: float, y: float, turn: int) -> str:
    """An arrow's head with its tip at this point. It points down unless it is turned."""
    return tag("path", d="M0 0l-4.5 -9h9z", transform=f"translate({x:g} {y:g}) rotate({turn})")
