"""A manuscript as a Word file. Its numbers are fields, so they follow when tables are moved."""

import io
import re
from datetime import UTC, datetime
from typing import assert_never

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm
from docx.table import _Cell
from docx.text.paragraph import Paragraph as WordParagraph

from elicitation.charts import canvas
from elicitation.charts.files import png
from scoring.results.manuscript import word_styles as styles
from scoring.results.manuscript.document import (
    Block,
    Document,
    Exhibit,
    Figure,
    Heading,
    Paragraph,
    Passage,
    Tabular,
)

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_PARAGRAPH_STYLES = {
    "body": "Body Text",
    "item": "List Bullet",
    "equation": styles.EQUATION,
    "caution": styles.QUERY,
}
_TALLEST_MM = 205
_MM_A_LETTER, _CELL_MARGINS_MM = 1.75, 4.5
# A table with no more lines than this is kept on one page.
_UNBROKEN_LINES = 32
_LONGEST_UNBROKEN = 17


def word_file(manuscript: Document) -> bytes:
    writer = _Writer(manuscript)
    for block in manuscript.blocks:
        writer.write(block)
    content = io.BytesIO()
    writer.file.save(content)
    return content.getvalue()


def _clean(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _element(name: str, /, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _field(paragraph: WordParagraph, instruction: str, result: str) -> None:
    """A field that Word can update, with its present result."""
    code = _element("instrText")
    code.text = f" {instruction} "
    code.set(qn("xml:space"), "preserve")
    begin, separate, end = (
        _element("fldChar", fldCharType=t) for t in ("begin", "separate", "end")
    )
    for part in (begin, code, separate):
        paragraph.add_run().element.append(part)
    paragraph.add_run(result)
    paragraph.add_run().element.append(end)


class _Writer:
    def __init__(self, manuscript: Document) -> None:
        self.manuscript, self.file = manuscript, docx.Document()
        styles.set_up(self.file)
        about = self.file.core_properties
        about.title, about.author, about.comments = _clean(manuscript.title)[:255], "", ""
        about.created = about.modified = datetime.now(UTC)
        footer = self.file.sections[0].footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        footer.add_run(f"{manuscript.mark.capitalize()} data · " * bool(manuscript.mark))
        _field(footer, "PAGE", "1")
        self.add(manuscript.title, "Title")

    def add(self, text: str, style: str, lead: str = "") -> WordParagraph:
        paragraph = self.file.add_paragraph(style=style)
        if lead:
            paragraph.add_run(f"{lead}. ", "Strong")
        paragraph.add_run(_clean(text))
        return paragraph

    def write(self, block: Block) -> None:
        match block:
            case Heading():
                heading = self.add(block.text, f"Heading {block.level}")
                heading.paragraph_format.page_break_before = block.new_page or None
            case Paragraph():
                self.paragraph(block)
            case Passage() if block.is_open:
                self.add(f"[Authors to supply: {block.question}]", styles.QUERY, block.lead)
            case Passage():
                for at, text in enumerate(() if block.hidden else block.paragraphs):
                    self.add(text, "Body Text", "" if at else block.lead)
            case Tabular():
                self.table(block)
            case Figure():
                self.figure(block)
            case _:
                assert_never(block)

    def paragraph(self, block: Paragraph) -> None:
        paragraph = self.add("", _PARAGRAPH_STYLES[block.style], block.lead)
        for part in block.parts:
            if isinstance(part, str):
                paragraph.add_run(_clean(part))
            else:
                _field(
                    paragraph, f"REF {self.bookmark(part)} \\h", str(self.manuscript.labels[part])
                )

    def bookmark(self, exhibit: Exhibit) -> str:
        return f"_Ref9{list(self.manuscript.labels).index(exhibit):08}"

    def caption(self, exhibit: Exhibit) -> WordParagraph:
        label, name = self.manuscript.labels[exhibit], self.bookmark(exhibit)
        paragraph, number = self.add("", "Caption"), str(int(name[5:]))
        paragraph._p.append(_element("bookmarkStart", id=number, name=name))
        paragraph.add_run(f"{label.noun} {label.series}")
        sequence = label.noun + f"_{label.series}" * bool(label.series)
        _field(paragraph, f"SEQ {sequence} \\* ARABIC", str(label.number))
        paragraph._p.append(_element("bookmarkEnd", id=number))
        paragraph.add_run(_clean(f". {exhibit.caption}"))
        return paragraph

    def figure(self, figure: Figure) -> None:
        chart = self.manuscript.picture(figure)
        width, height = canvas.millimetres(chart.svg)
        shrunk = min(1, styles.TEXT_WIDTH_MM / width, _TALLEST_MM / height)
        run = self.add("", styles.FIGURE).add_run()
        shape = run.add_picture(io.BytesIO(png(chart.svg)), width=Mm(width * shrunk))
        shape._inline.docPr.set("descr", _clean(chart.summary))
        self.caption(figure)
        self.add(figure.note, styles.NOTE)

    def table(self, block: Tabular) -> None:
        self.caption(block)
        texts = [[_cell_text(cell) for cell in row] for row in (block.head, *block.rows)]
        small = sum(_needs(texts, 1)[0]) > styles.TEXT_WIDTH_MM
        widths = _widths(*_needs(texts, 0.85 if small else 1))
        table = self.file.add_table(len(texts), len(widths), styles.TABLE)
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        lines = sum(max(len(text) // 60 + text.count("\n") + 1 for text in row) for row in texts)
        # Looking a style up by its name takes longer than all else that a cell needs.
        style = self.file.styles[styles.SMALL_CELL if small else styles.CELL].style_id
        for at, (row, own) in enumerate(zip(table.rows, texts, strict=True)):
            about = row._tr.get_or_add_trPr()
            about.extend([_element("cantSplit"), *[_element("tblHeader")] * (not at)])
            cells = [_Cell(each, table) for each in row._tr.tc_lst]
            for cell, width in zip(cells, widths, strict=True):
                cell.width = Mm(width)
            heads = len(own) < len(widths)
            if heads:
                cells = [cells[0].merge(cells[-1])]
            keep = heads or at < 2 or at >= len(texts) - 2 or lines <= _UNBROKEN_LINES
            for cell, text, right in zip(cells, own, block.numeric, strict=False):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = style
                run = paragraph.add_run(_clean(text))
                run.bold, run.italic = (not at) or None, heads or None
                if text and text in (block.marked, _UNFILLED):
                    run.style = styles.OPEN
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right and not heads else None
                paragraph.paragraph_format.keep_with_next = keep or None
        self.add(block.note, styles.NOTE)


_UNFILLED = "[to supply]"


def _cell_text(cell: str | Passage) -> str:
    return cell if isinstance(cell, str) else cell.text or (_UNFILLED if cell.needed else "–")


def _needs(rows: list[list[str]], size: float) -> tuple[list[float], list[float]]:
    """Each column's width in millimetres: the least that breaks no word or figure, and the best."""
    head, *body = (row for row in rows if len(row) == len(rows[0]))
    least, wanted = [], []
    for name, *cells in zip(head, *body, strict=True):
        longest = max((len(line) for cell in cells for line in cell.split("\n")), default=0)
        word = max((len(each) for cell in cells for each in cell.split()), default=0)
        bold = 1 + max(map(len, name.split()), default=0)
        unbroken = max(
            bold, min(longest if longest <= _LONGEST_UNBROKEN else word, _LONGEST_UNBROKEN)
        )
        least.append(unbroken * _MM_A_LETTER * size + _CELL_MARGINS_MM)
        wanted.append(max(min(longest, 200), unbroken) * _MM_A_LETTER * size + _CELL_MARGINS_MM)
    return least, wanted


def _widths(least: list[float], wanted: list[float]) -> list[float]:
    """The room that is left over goes to the longest texts. A narrow table stays narrow."""
    room = min(styles.TEXT_WIDTH_MM, max(1.5 * sum(wanted), styles.TEXT_WIDTH_MM / 2))
    if sum(least) < room < sum(wanted):
        share = (room - sum(least)) / (sum(wanted) - sum(least))
        return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    widths = least if sum(least) >= room else wanted
    return [width * room / sum(widths) for width in widths]
