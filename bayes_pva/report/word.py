"""A document as a Word file, with real tables and numbered captions."""

import datetime
import io
from collections.abc import Mapping
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Pt, RGBColor

from bayes_pva.report.document import Bullets, Document, Figure, Heading, Paragraph, Table

_WIDTH, _TALLEST = 7.0, 8.1  # inches
_TWIPS = 1440
_W = nsdecls("w")
_LEFT, _RIGHT, _CLEAR = '<w:jc w:val="left"/>', '<w:jc w:val="right"/>', '<w:ind w:left="140"/>'
_NAVY, _GREY, _RED = RGBColor(0x17, 0x36, 0x5D), RGBColor(0x44, 0x44, 0x44), RGBColor(0xA8, 0x3C, 0)
# A table of so many rows stays on one page. A longer one keeps some rows together at each end.
_KEPT_WHOLE, _KEPT_AT_ENDS = 14, 4


def file(document: Document, images: Mapping[str, bytes]) -> bytes:
    word = _blank(document)
    word.add_heading(document.title, 0)
    word.add_paragraph(document.subtitle, "Subtitle")
    if document.byline:
        word.add_paragraph(document.byline, "Subtitle")
    for block, number in document.numbered():
        if isinstance(block, Heading):
            heading = word.add_heading(block.text, block.level)
            heading.paragraph_format.page_break_before = block.new_page
        elif isinstance(block, Paragraph):
            _paragraph(word, block)
        elif isinstance(block, Bullets):
            for item in block.items:
                word.add_paragraph(item, "List Bullet")
        elif isinstance(block, Table):
            _table(word, block, number)
        else:
            _figure(word, block, number, images[block.name])
    content = io.BytesIO()
    word.save(content)
    return content.getvalue()


def _blank(document: Document) -> Any:
    word: Any = docx.Document()
    _describe(word, document)
    _as_of_todays_word(word)
    section = word.sections[0]
    section.left_margin = section.right_margin = Inches(0.75)
    section.top_margin = section.bottom_margin = Inches(0.6)
    section.footer_distance = Inches(0.35)
    footer = section.footer.paragraphs[0]
    footer.add_run(f"{document.title}. Page ")
    _field(footer, "PAGE", 1)
    _set_styles(word.styles)
    return word


def _describe(word: Any, document: Document) -> None:
    """In place of the template's own date, author and thumbnail."""
    properties = word.core_properties
    most = 255  # Word takes no longer property.
    properties.title, properties.subject = document.title[:most], document.subtitle[:most]
    properties.author = properties.last_modified_by = (document.author or document.agency)[:most]
    properties.comments = ""
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    parts = word.part.package.rels
    for key in [key for key, part in parts.items() if part.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del parts[key]


def _as_of_todays_word(word: Any) -> None:
    """The template is Word 2010's, which later versions open in compatibility mode."""
    for setting in word.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")


def _set_styles(styles: Any) -> None:
    normal = styles["Normal"]
    normal.font.name, normal.font.size = "Calibri", Pt(10)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(5), 1
    title, subtitle = styles["Title"], styles["Subtitle"]
    title.font.size, title.font.bold, title.font.color.rgb = Pt(16), True, _NAVY
    title.paragraph_format.space_after = Pt(4)
    subtitle.font.size, subtitle.font.italic, subtitle.font.color.rgb = Pt(10), False, _GREY
    subtitle.paragraph_format.space_after = Pt(6)
    # The subtitle and the byline stand close together, and neither has its letters spread.
    after_spacing = subtitle.element.pPr.find(qn("w:spacing"))
    after_spacing.addnext(parse_xml(f"<w:contextualSpacing {_W}/>"))
    for style in (title, subtitle):
        for spread in style.element.rPr.findall(qn("w:spacing")):
            style.element.rPr.remove(spread)
    for name in ("Heading 1", "Heading 2"):
        styles[name].font.color.rgb = _NAVY
        styles[name].paragraph_format.space_before = Pt(12)
        styles[name].paragraph_format.space_after = Pt(4)
    styles["Footer"].font.size = Pt(8)
    caption = styles["Caption"]
    caption.font.bold, caption.font.color.rgb = False, RGBColor(0, 0, 0)
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(10), Pt(4)
    cell = styles.add_style("Table Text", 1)
    cell.base_style, cell.font.size = styles["Normal"], Pt(8.5)
    cell.paragraph_format.space_before = cell.paragraph_format.space_after = Pt(1)
    cell.paragraph_format.line_spacing = 1
    small = styles.add_style("Table Small", 1)
    small.base_style, small.font.size = cell, Pt(7.5)


def _paragraph(word: Any, block: Paragraph) -> None:
    """An alert is in bold, unless it has a lead to catch the eye."""
    paragraph = word.add_paragraph()
    if block.lead:
        lead = paragraph.add_run(f"{block.lead} ")
        lead.bold, lead.font.color.rgb = True, _RED if block.alert else _NAVY
    paragraph.add_run(block.text).bold = block.alert and not block.lead


def _field(paragraph: Any, code: str, shown: int) -> None:
    run = f"<w:r><w:t>{shown}</w:t></w:r>"
    paragraph._p.append(parse_xml(f'<w:fldSimple {_W} w:instr=" {code} ">{run}</w:fldSimple>'))


def _caption(word: Any, kind: str, number: int, text: str) -> Any:
    caption = word.add_paragraph(f"{kind} ", "Caption")
    _field(caption, f"SEQ {kind} \\* ARABIC", number)
    caption.add_run(f". {text}")
    return caption


def _figure(word: Any, figure: Figure, number: int, png: bytes) -> None:
    width, height = figure.size
    paragraph = word.add_paragraph()
    paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_after = True, 0
    inches = width * min(1, _WIDTH / width, _TALLEST / height)
    picture = paragraph.add_run().add_picture(io.BytesIO(png), width=Inches(inches))
    # python-docx would hash every earlier picture again for each new one, to look for a repeat.
    word.part.package.image_parts._get_by_sha1 = lambda _: None
    for side in ("distL", "distR"):  # LibreOffice would push it into the margin.
        picture._inline.set(side, "0")
    picture._inline.docPr.set("descr", figure.caption)
    _caption(word, "Figure", number, figure.caption)


def _table(word: Any, table: Table, number: int) -> None:
    """Written as XML: python-docx takes seconds to fill a few thousand cells."""
    caption = _caption(word, "Table", number, f"{table.title}. {table.legend}")
    caption.paragraph_format.keep_with_next = True
    rows = list(table.rows())
    widths = _widths(table, [row for row in rows if isinstance(row, list)])
    sides = _alignments(table)

    def line(row: list[str], keep: bool, header: bool = False) -> str:
        rule = '<w:tcBorders><w:bottom w:val="single" w:sz="6"/></w:tcBorders>' if header else ""
        cells = (
            _cell(text, f'<w:tcW w:w="{width}" w:type="dxa"/>{rule}', side, header, keep)
            for text, width, side in zip(row, widths, sides, strict=True)
        )
        properties = "<w:cantSplit/><w:tblHeader/>" if header else "<w:cantSplit/>"
        return f"<w:tr><w:trPr>{properties}</w:trPr>{''.join(cells)}</w:tr>"

    def band(text: str) -> str:
        look = f'<w:gridSpan w:val="{len(widths)}"/><w:shd w:val="clear" w:fill="F0F3F5"/>'
        return f"<w:tr>{_cell(text, look, _LEFT, bold=True, keep=True)}</w:tr>"

    head = line([column.header for column in table.columns], keep=True, header=True)
    body = (
        band(row) if isinstance(row, str) else line(row, keep)
        for row, keep in zip(rows, _kept_with_next(len(rows), bool(table.notes)), strict=True)
    )
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    caption._p.addnext(
        _sized(
            len(widths),
            f'<w:tbl {_W}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblBorders>'
            '<w:top w:val="single" w:sz="10"/><w:bottom w:val="single" w:sz="10"/>'
            '<w:insideH w:val="single" w:sz="2" w:color="DDDDDD"/></w:tblBorders>'
            '<w:tblLayout w:type="fixed"/><w:tblCellMar><w:left w:w="50" w:type="dxa"/>'
            '<w:right w:w="50" w:type="dxa"/></w:tblCellMar></w:tblPr>'
            f"<w:tblGrid>{grid}</w:tblGrid>{head}{''.join(body)}</w:tbl>",
        )
    )
    for note in [*table.notes, ""]:
        word.add_paragraph(note, "Table Text")


def _alignments(table: Table) -> list[str]:
    """Text stands clear of a number on its left, or the two would read as one."""
    numeric = [column.numeric for column in table.columns]
    return [
        _RIGHT if own else (_CLEAR if before else "") + _LEFT
        for own, before in zip(numeric, [False, *numeric], strict=False)
    ]


def _kept_with_next(rows: int, has_notes: bool) -> list[bool]:
    """For each row, whether it must be on the same page as what follows it."""
    kept = [
        rows <= _KEPT_WHOLE or not _KEPT_AT_ENDS - 1 <= row < rows - _KEPT_AT_ENDS
        for row in range(rows - 1)
    ]
    return [*kept, has_notes][:rows]


def _sized(columns: int, xml: str) -> Any:
    return parse_xml(xml.replace('"TableText"', '"TableSmall"') if columns > 9 else xml)


def _cell(text: str, properties: str, side: str, bold: bool, keep: bool) -> str:
    keep_with_next = "<w:keepNext/>" if keep else ""
    weight = "<w:rPr><w:b/></w:rPr>" if bold else ""
    return (
        f'<w:tc><w:tcPr>{properties}</w:tcPr><w:p><w:pPr><w:pStyle w:val="TableText"/>'
        f"{keep_with_next}{side}</w:pPr>"
        f"<w:r>{weight}<w:t>{escape(text)}</w:t></w:r></w:p></w:tc>"
    )


def _widths(table: Table, rows: list[list[str]]) -> list[int]:
    """In proportion to the longest cell, with text free to wrap and numbers not."""
    needs = []
    for i, column in enumerate(table.columns):
        longest = max((len(row[i]) for row in rows), default=0)
        word = max(map(len, column.header.split() or [""])) + 1
        needs.append(
            max(min(longest, 70 if len(table.columns) < 5 else 22), word) + 2 + (not column.numeric)
        )
    return [int(_WIDTH * _TWIPS * need / sum(needs)) for need in needs]
