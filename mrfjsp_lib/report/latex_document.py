"""A results section as a LaTeX document, whose floats can be copied into a paper."""

import re
from collections.abc import Sequence

from mrfjsp_lib.report import latex
from mrfjsp_lib.report.layout import POINTS
from mrfjsp_lib.report.result_tables import Captioned
from mrfjsp_lib.report.style import COLUMN_WIDTHS
from mrfjsp_lib.report.text import say

_CHINESE = re.compile("[\u3000-\u30ff\u3400-\u9fff\uff00-\uffef]")
_BEYOND_PDFLATEX = re.compile("[^\x00-\u017f\u2010-\u2026]")
_PAGE = r"""\setlength{\textwidth}{%(width)sin}
\setlength{\oddsidemargin}{\dimexpr(\paperwidth-\textwidth)/2-1in\relax}
\setlength{\columnsep}{%(gutter).2fin}
\setlength{\textheight}{9.4in}
\setlength{\topmargin}{-0.5in}
"""


def latex_document(
    tables: Sequence[Captioned], figures: Sequence[Captioned], notes: Sequence[str], columns: int
) -> str:
    """Return a document that includes the figures' PDF files from its own folder."""
    pieces = [f"\\section*{{{say('Results', '实验结果')}}}\n"]
    pieces += [f"{latex.escaped(note)}\n" for note in notes]
    for table in tables:
        setting, parts = latex.split(table.content, POINTS * COLUMN_WIDTHS[columns])
        for number, part in enumerate(parts):
            caption = _caption(table, "tab") if number == 0 else _continued()
            tabular = latex.sized(latex.tabular(part, setting), setting.size)
            pieces.append(_float("table", f"{caption}\\medskip\n{tabular}"))
    for figure in figures:
        picture = f"\\includegraphics{{{figure.name}.pdf}}\n"
        pieces.append(_float("figure", picture + _caption(figure, "fig")))
    body = "\n".join(pieces)
    return f"{_preamble(body, columns)}\\begin{{document}}\n\n{body}\n\\end{{document}}\n"


def _preamble(body: str, columns: int) -> str:
    gutter = COLUMN_WIDTHS[2] - 2 * COLUMN_WIDTHS[1]
    text = f"\\documentclass[a4paper{',twocolumn' * (columns == 1)}]{{article}}\n"
    text += "\\usepackage{booktabs,graphicx}\n"
    if _CHINESE.search(body):
        text += f"\\usepackage[UTF8,scheme={say('plain', 'chinese')}]{{ctex}}\n"
    if _BEYOND_PDFLATEX.search(body):
        text = "% !TEX program = xelatex\n" + text
    text += _PAGE % {"width": COLUMN_WIDTHS[2], "gutter": gutter}
    # Many floats and little text: let them fill the pages, and queue in any number.
    text += "\\renewcommand{\\topfraction}{1}\\renewcommand{\\textfraction}{0}\n"
    return text + f"\\extrafloats{{{body.count('[htbp]')}}}\n\\sloppy\n"


def _float(kind: str, content: str) -> str:
    return f"\\begin{{{kind}}}[htbp]\n\\centering\n{content}\\end{{{kind}}}\n"


def _caption(item: Captioned, prefix: str) -> str:
    return f"\\caption{{{latex.escaped(item.caption)}}}\n\\label{{{prefix}:{item.name}}}\n"


def _continued() -> str:
    return f"\\addtocounter{{table}}{{-1}}\n\\caption[]{{{say('(continued)', '（续）')}}}\n"
