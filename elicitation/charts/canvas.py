"""What every chart is made of: scales, SVG elements, and the finished picture."""

import math
import re
import textwrap
from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from html import escape, unescape
from unicodedata import east_asian_width

# A chart is one column of a journal wide, or two. Its type is then 9 pt, and 13 px on a page.
WIDTH, WIDE = 360, 740
COLUMN_MM = 82
FONT = 14
LINE = 18
ZOOM = 13 / FONT
FONTS = "Arial, Helvetica, Liberation Sans, sans-serif"
LETTER = 7.6
INK, MUTED, GRID = "#212529", "#565e64", "#dee2e6"
COLOURS = ("#14606b", "#a8500f", "#3b4fa8", "#8e4585", "#565e64", "#8a6d00")

_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_FILLER = "\uffff"
_PICTURE = re.compile(
    r'<svg [^>]*viewBox="0 0 (?P<width>\S+) (?P<height>[^"]+)" (?P<size>width="[^>]*?) role=[^>]*>'
    r"<title>[^<]*</title><desc>(?P<summary>[^<]*)</desc>"
    r'(?P<drawing>.*?<g transform="translate\(0 (?P<top>\d+)\)">(?P<body>.*)</g>)</svg>'
)

Cell = str | float | None


@dataclass(frozen=True)
class Chart:
    """`svg` is safe to put in a page as it is; `columns` and `rows` are plain text and numbers."""

    title: str
    svg: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]

    @property
    def shown_rows(self) -> list[tuple[str, ...]]:
        """The rows as a page shows them."""
        return row_texts(self.rows)

    @property
    def summary(self) -> str:
        """What the picture is, for someone who cannot see it."""
        return unescape(_read(self.svg)["summary"])

    @property
    def file(self) -> str:
        """The picture with its size in millimetres, as a journal wants it."""
        start, end = _read(self.svg).span("size")
        width, height = millimetres(self.svg)
        return f'{self.svg[:start]}width="{width:.1f}mm" height="{height:.1f}mm"{self.svg[end:]}'

    @property
    def data_url(self) -> str:
        """The picture as the target of a download link."""
        return f"data:image/svg+xml;base64,{b64encode(self.file.encode()).decode()}"

    def retitled(self, title: str, heading: str) -> "Chart":
        """With another title, and this heading in the picture. A captioned figure needs none."""
        found = _read(self.svg)
        width, height = float(found["width"]), float(found["height"]) - int(found["top"])
        svg = _framed(heading, title, self.summary, found["body"], width, height)
        return replace(self, title=title, svg=svg)

    def marked(self, mark: str) -> "Chart":
        """A picture travels alone, so its title says if the data are simulated or a pilot's."""
        title = f"{self.title} ({mark} data)"
        return self.retitled(title, title) if mark else self


class Scale:
    """Maps values to positions, over a range widened to round numbers."""

    def __init__(
        self, values: Iterable[float], start: float, end: float, *, counts: bool = False
    ) -> None:
        known = list(values) or [0.0]
        low, high = min(known), max(known)
        if math.isclose(low, high, abs_tol=1e-12):
            low, high = min(low, 0), max(high, low + 1 if abs(low) < 1e-12 else 0)
        step = round_step((high - low) / 5)
        if counts:
            step = max(step, 1)
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        self.ticks = [count * step for count in range(first, last + 1)]
        self.start, self.end = start, end

    def __call__(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.start + share * (self.end - self.start)


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * times for times in (1, 2, 5, 10) if power * times >= least * (1 - 1e-9))


def tick_text(value: float) -> str:
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return tick_text(value / size) + letter
    return f"{value + 0:.6g}".replace("-", "−")


def column_texts(cells: Sequence[object]) -> list[str]:
    """A column as it is shown, with the same number of decimal places all the way down."""
    sizes = [abs(cell) for cell in cells if isinstance(cell, int | float)]
    places = 0
    if any(size != round(size) for size in sizes):
        places = 3 if max(sizes) < 10 else 1 if max(sizes) < 1000 else 0
    return [
        f"{cell:z,.{places}f}".replace("-", "−")
        if isinstance(cell, int | float)
        else str(cell or "")
        for cell in cells
    ]


def row_texts(rows: Sequence[Sequence[object]]) -> list[tuple[str, ...]]:
    return list(zip(*map(column_texts, zip(*rows, strict=True)), strict=True))


def _xml(words: str) -> str:
    return escape(_NOT_XML.sub(" ", words))


def tag(name: str, content: str = "", **attributes: str | float) -> str:
    """An element. `content` is markup; attributes are escaped."""
    written = ""
    for key, value in attributes.items():
        shown = _xml(value) if isinstance(value, str) else f"{value:.6g}"
        written += f' {key.replace("_", "-")}="{shown}"'
    return f"<{name}{written}>{content}</{name}>"


def text(words: str, x: float, y: float, anchor: str = "start", **more: str | float) -> str:
    return tag("text", _xml(words), x=x, y=y, text_anchor=anchor, **more)


def rule(x1: float, y1: float, x2: float, y2: float, stroke: str = GRID, **more: str) -> str:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **more)


def tip(words: str) -> str:
    return tag("title", _xml(words))


def _by_width(words: str) -> str:
    """With a filler after each Chinese, Japanese or Korean letter, which is as wide as two."""
    return "".join(each + _FILLER * (east_asian_width(each) in "WF") for each in words)


def text_width(words: str) -> float:
    return len(_by_width(words)) * LETTER


def wrap(words: str, width: float, most_lines: int = 2) -> list[str]:
    letters = max(int(width / LETTER), 4)
    lines = textwrap.wrap(_by_width(words), letters)
    if len(lines) > most_lines:
        lines[most_lines - 1 :] = [" ".join(lines[most_lines - 1 :])[: letters - 1].rstrip() + "…"]
    return [shown for line in lines if (shown := line.replace(_FILLER, ""))]


def picture(
    title: str, summary: str, parts: Iterable[str], height: float, width: float = WIDTH
) -> str:
    """The title above the parts, on white, so that the file reads well wherever it is put."""
    return _framed(title, title, summary, "".join(parts), width, height)


def _framed(heading: str, title: str, summary: str, body: str, width: float, height: float) -> str:
    lines = [
        text(words, 2, (row + 1) * LINE, font_weight="bold")
        for row, words in enumerate(wrap(heading, width * 0.9, 3))
    ]
    top = len(lines) * LINE + 8 if lines else 0
    return tag(
        "svg",
        tip(title)
        + tag("desc", _xml(summary))
        + tag("rect", width=width, height=top + height, fill="#fff")
        + "".join(lines)
        + tag("g", body, transform=f"translate(0 {top})"),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width:g} {top + height:g}",
        width=width * ZOOM,
        height=(top + height) * ZOOM,
        role="img",
        aria_label=f"{title}. {summary}",
        font_family=FONTS,
        font_size=FONT,
        fill=INK,
        **{"class": "img-fluid"},
    )


def _read(svg: str) -> re.Match[str]:
    """The parts of a picture, which `_framed` wrote."""
    if (found := _PICTURE.fullmatch(svg)) is None:
        raise ValueError("this is not a chart's picture")
    return found


def size(svg: str) -> tuple[float, float]:
    found = _read(svg)
    return float(found["width"]), float(found["height"])


def millimetres(svg: str) -> tuple[float, float]:
    """The picture's width and height in print."""
    width, height = size(svg)
    return width * COLUMN_MM / WIDTH, height * COLUMN_MM / WIDTH


def drawing(svg: str) -> str:
    """What the picture shows, with its heading, to be placed in another."""
    return _read(svg)["drawing"]
