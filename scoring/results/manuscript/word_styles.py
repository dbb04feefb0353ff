"""The Word file's page and styles. Authors restyle the whole manuscript by changing these."""

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt
from docx.styles.style import ParagraphStyle

CELL, SMALL_CELL, NOTE = "Table Text", "Table Text Small", "Table or Figure Note"
FIGURE, EQUATION, QUERY, OPEN = "Figure", "Equation", "Author Query", "Author Query Text"
TABLE = "Journal Table"
TEXT_WIDTH_MM = 170

_W = nsdecls("w")
_SHADE = f'<w:shd {_W} w:val="clear" w:color="auto" w:fill="FFF2B3"/>'
_RULE = 'w:val="single" w:sz="8" w:space="0" w:color="000000"'
_TABLE = f"""
<w:style {_W} w:type="table" w:customStyle="1" w:styleId="JournalTable">
  <w:name w:val="{TABLE}"/>
  <w:basedOn w:val="TableNormal"/>
  <w:tblPr><w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders></w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:tcPr><w:tcBorders><w:bottom {_RULE}/></w:tcBorders></w:tcPr>
  </w:tblStylePr>
</w:style>"""
# Each style's size, and the space before and after it, in points.
_SIZES = {
    "Normal": (11, 0, 0),
    "Body Text": (11, 0, 8),
    "List Bullet": (11, 0, 8),
    "Title": (18, 0, 12),
    "Heading 1": (14, 16, 6),
    "Heading 2": (12, 12, 4),
    "Caption": (10, 8, 4),
    CELL: (9.5, 1.5, 1.5),
    SMALL_CELL: (8, 1.5, 1.5),
    NOTE: (9, 3, 12),
    FIGURE: (11, 6, 0),
    EQUATION: (11, 0, 8),
    QUERY: (11, 0, 8),
}
_HEADINGS = ("Title", "Heading 1", "Heading 2", "Caption")


def set_up(file: Document) -> None:
    page = file.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm((210 - TEXT_WIDTH_MM) / 2)
    page.top_margin = page.bottom_margin = Mm(22)
    for language in file.styles.element.xpath("//w:lang"):
        language.getparent().replace(language, parse_xml(f'<w:lang {_W} w:val="en-GB"/>'))
    # Otherwise Word opens the file in the mode of its 2007 edition.
    for mode in file.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(next(key for key in mode.attrib if key.endswith("}val")), "15")
    for name, (size, before, after) in _SIZES.items():
        style = _plain(file, name)
        style.font.name, style.font.size = "Times New Roman", Pt(size)
        style.font.bold = name in _HEADINGS or None
        form = style.paragraph_format
        form.space_before, form.space_after = Pt(before), Pt(after)
        form.line_spacing = 1.15 if size == 11 and name != FIGURE else 1
        form.keep_with_next = name in (*_HEADINGS, FIGURE) or None
        if name in (FIGURE, EQUATION):
            form.alignment = WD_ALIGN_PARAGRAPH.CENTER
    # The format fixes the order of a paragraph's properties, and shading comes before spacing.
    file.styles[QUERY].element.pPr.insert(0, parse_xml(_SHADE))
    marked = file.styles.add_style(OPEN, WD_STYLE_TYPE.CHARACTER)
    marked.element.get_or_add_rPr().append(parse_xml(_SHADE))
    file.styles.element.append(parse_xml(_TABLE))


def _plain(file: Document, name: str) -> ParagraphStyle:
    """The style of this name, without the template's colours, fonts and rules."""
    if name not in file.styles:
        file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
    style: ParagraphStyle = file.styles[name]
    for part in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
        part.getparent().remove(part)
    return style
