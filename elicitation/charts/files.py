"""A chart as a file for a journal: SVG of a column's width, and PNG at 300 dpi."""

import io
from functools import lru_cache
from importlib.resources import files
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from elicitation.charts import canvas
from elicitation.notices import Notice, warning

if TYPE_CHECKING:
    from PIL.Image import Image

DPI = 300
_MM_AN_INCH = 25.4
# It is installed with Equipoise, because a server may have no fonts, and then no text is drawn.
_SPARE_FONT = "Source Sans Pro"
_SPARE_FILES = ("SourceSansPro-Regular.ttf", "SourceSansPro-Bold.ttf")
# No font has a letter for this code, so it is drawn as any missing letter is.
_UNASSIGNED = "\u0378"
_CELL = 40
_MAX_QUOTED = 8


def png(svg: str) -> bytes:
    """The picture at 300 dpi, which the file records so that it is placed at the right size."""
    width, _ = canvas.millimetres(svg)
    content = io.BytesIO()
    _drawn(svg, round(width / _MM_AN_INCH * DPI)).save(content, "PNG", dpi=(DPI, DPI))
    return content.getvalue()


def _drawn(svg: str, pixels: int) -> "Image":
    import resvg_py
    from PIL import Image

    folder = files("font_source_sans_pro") / "files"
    content = resvg_py.svg_to_bytes(
        svg,
        width=pixels,
        dpi=DPI,
        background="#fff",
        font_files=[str(folder / name) for name in _SPARE_FILES],
        sans_serif_family=_SPARE_FONT,
    )
    return Image.open(io.BytesIO(content)).convert("RGB")


def font_notices(*svgs: str) -> list[Notice]:
    """A warning if this machine cannot draw some letters, which a PNG would show as boxes."""
    texts = (
        element.text or ""
        for svg in svgs
        for element in ElementTree.fromstring(svg).iterfind(".//{*}text")
    )
    letters = {letter for text in texts for letter in text if letter.isalpha()}
    missing = _undrawable("".join(sorted(each for each in letters if not each.isascii())))
    text = (
        f"The computer that runs Equipoise has no font for {' '.join(missing[:_MAX_QUOTED])}, so "
        "PNG pictures, and those in a Word file, show boxes in their place. Use the SVG files, or "
        "install a font for this script there, such as one of the Noto fonts."
    )
    return [warning("no-font", text)] if missing else []


@lru_cache(maxsize=1)
def _undrawable(letters: str) -> str:
    if not letters:
        return ""
    column = _UNASSIGNED + letters
    parts = [canvas.text(letter, 12, row * _CELL + 24) for row, letter in enumerate(column)]
    svg = canvas.tag(
        "svg",
        "".join(parts),
        xmlns="http://www.w3.org/2000/svg",
        width=_CELL,
        height=len(column) * _CELL,
        font_family=canvas.FONTS,
    )
    drawn = _drawn(svg, _CELL)
    box, *cells = (
        drawn.crop((0, row * _CELL, _CELL, (row + 1) * _CELL)).tobytes()
        for row in range(len(column))
    )
    return "".join(letter for letter, cell in zip(letters, cells, strict=True) if cell == box)
