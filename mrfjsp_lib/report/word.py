"""A results section as a Word file, with tables of three rules that can be edited."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import docx
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Mm, Pt, RGBColor

from mrfjsp_lib.report import latex
from mrfjsp_lib.report.archives import undated
from mrfjsp_lib.report.cells import Cell, Table
from mrfjsp_lib.report.layout import POINTS
from mrfjsp_lib.report.result_tables import Captioned
from mrfjsp_lib.report.style import COLUMN_WIDTHS
from mrfjsp_lib.report.text import Math, say, visible

FONT = "Times New Roman"  # no wider than LaTeX's font, by which the columns are measured
CHINESE_FONT = "SimSun"
# Smaller than in LaTeX and with some slack, in case a wider font stands in for ours.
FONT_POINTS = {latex.NORMAL: 9, latex.SMALL: 8, latex.FOOTNOTE: 7.5, latex.SCRIPT: 7}
SLACK = 1.06
A4 = Mm(210), Mm(297)
THICK_RULE = 8  # in eighths of a point
THIN_RULE = 4
TWIPS = 20  # in a point


def word_document(
    tables: Sequence[Captioned],
    figures: Sequence[Captioned],
    pictures: Mapping[str, bytes],
    notes: Sequence[str],
    columns: int,
) -> bytes:
    """Return the content of a ``.docx`` file. ``pictures`` holds each figure's PNG by its name."""
    document = _blank_document()
    document.add_heading(say("Results", "实验结果"), level=1)
    for note in notes:
        document.add_paragraph(visible(note))
    for number, table in enumerate(tables, 1):
        setting, parts = latex.split(table.content, POINTS * COLUMN_WIDTHS[columns] / SLACK)
        for index, part in enumerate(parts):
            caption = _plain(table.caption) if index == 0 else say("(continued)", "（续）")
            label = say(f"Table {number}. ", f"表 {number}　")
            _add_caption(document, label, caption).paragraph_format.keep_with_next = True
            _add_table(document, part, setting)
    for number, figure in enumerate(figures, 1):
        paragraph = document.add_paragraph()
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next = True
        paragraph.paragraph_format.space_before = Pt(12)
        picture = io.BytesIO(pictures[figure.name])
        paragraph.add_run().add_picture(picture, width=Inches(COLUMN_WIDTHS[columns]))
        _add_caption(document, say(f"Figure {number}. ", f"图 {number}　"), _plain(figure.caption))
    content = io.BytesIO()
    document.save(content)
    return undated(content.getvalue())


def _blank_document() -> Any:
    document: Any = docx.Document()
    document.core_properties.author = ""
    document.core_properties.comments = ""
    page = document.sections[0]
    page.page_width, page.page_height = A4
    page.left_margin = page.right_margin = (page.page_width - Inches(COLUMN_WIDTHS[2])) // 2
    page.top_margin = page.bottom_margin = Mm(20)
    for name, points in {"Normal": 10, "Caption": 9, "Heading 1": 14}.items():
        style = document.styles[name]
        fonts = style.element.get_or_add_rPr().get_or_add_rFonts()
        fonts.attrib.clear()  # the theme's fonts would go before ours
        fonts.set(qn("w:eastAsia"), CHINESE_FONT)
        style.font.name = FONT
        style.font.size = Pt(points)
        style.font.color.rgb = RGBColor(0, 0, 0)
    document.styles["Caption"].font.bold = False
    document.styles["Caption"].paragraph_format.space_before = Pt(12)
    document.styles["Caption"].paragraph_format.space_after = Pt(6)
    cells = document.styles.add_style("Table Text", document.styles["Normal"].type)
    cells.base_style = document.styles["Normal"]
    cells.paragraph_format.space_before = cells.paragraph_format.space_after = Pt(1)
    cells.paragraph_format.line_spacing = 1
    return document


def _add_caption(document: Any, label: str, text: str) -> Any:
    paragraph = document.add_paragraph(style="Caption")
    paragraph.add_run(label).bold = True
    paragraph.add_run(text)
    return paragraph


def _add_table(document: Any, table: Table, setting: latex.Setting) -> None:
    all_rows = [*table.header, *table.rows]
    grid = document.add_table(len(all_rows), len(table.numeric))
    grid.alignment = WD_TABLE_ALIGNMENT.CENTER
    grid.autofit = False
    _set_padding(grid, setting.size.padding - 1)  # the rest is there for a wide number
    widths = [Pt(SLACK * points) for points in latex.column_widths(table, setting)]
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    style = document.styles["Table Text"].style_id
    points = FONT_POINTS[setting.size]
    last_heading = len(table.header) - 1

    for index, (row, cells) in enumerate(zip(grid.rows, all_rows, strict=True)):
        boxes = row.cells
        for box, width in zip(boxes, widths, strict=True):
            box.width = width
        rules = {"top": THICK_RULE} if index == 0 else {}
        if index == last_heading:
            rules["bottom"] = THIN_RULE
        if index == len(all_rows) - 1:
            rules["bottom"] = THICK_RULE
        if index < last_heading:
            for heading, span in table.spans(index):
                box = boxes[span[0]].merge(boxes[span[-1]])
                _fill(box, heading, WD_ALIGN_PARAGRAPH.CENTER, style, points)
                _set_rules(box, rules | ({"bottom": THIN_RULE} if heading.text else {}))
        else:
            for box, cell, numeric in zip(boxes, cells, table.numeric, strict=True):
                side = WD_ALIGN_PARAGRAPH.RIGHT if numeric else WD_ALIGN_PARAGRAPH.LEFT
                _fill(box, cell, side, style, points)
                _set_rules(box, rules)
        row._tr.get_or_add_trPr().append(_element("cantSplit"))
        if index <= last_heading:
            row._tr.get_or_add_trPr().append(_element("tblHeader"))  # repeats it on every page
            for box in row.cells:
                box.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
        if index < len(all_rows) - 1:  # a part fits a page, so it stays on one
            boxes[0].paragraphs[0].paragraph_format.keep_with_next = True


def _fill(box: Any, cell: Cell, side: Any, style: str, points: float) -> None:
    paragraph = box.paragraphs[0]
    paragraph._p.style = style  # by its id, as a search by name for every cell is slow
    paragraph.alignment = side
    run = paragraph.add_run(_plain(cell.content) or " ")  # an empty cell would keep a larger font
    run.font.size = Pt(points)
    run.bold = cell.bold or None


def _plain(content: str | Math) -> str:
    text = content.plain or content.text if isinstance(content, Math) else content
    return visible(text)


# python-docx has no calls for rules and padding, so these write Word's XML.


def _element(tag: str, **attributes: object) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(x) for name, x in attributes.items()})


def _set_rules(box: Any, rules: Mapping[str, int]) -> None:
    if rules:
        borders = _element("tcBorders")
        borders.extend(_element(side, val="single", sz=size) for side, size in rules.items())
        box._tc.get_or_add_tcPr().append(borders)


def _set_padding(grid: Any, points: int) -> None:
    margins = _element("tblCellMar")
    margins.extend(_element(side, w=TWIPS * points, type="dxa") for side in ("left", "right"))
    grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")
