"""Tables for LaTeX that fit a given width, with no package but booktabs."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from mrfjsp_lib.report.cells import Cell, Table
from mrfjsp_lib.report.text import Math, visible

WIDTH = 328  # in points: the text of an ``article``, less an indent
HEIGHT = 490  # its page, less a caption

# Where text wraps, in ems. A smaller font is better than very narrow columns.
WIDEST_COLUMN = 34
NARROW_COLUMN = 16  # also the longest word that is not broken
NARROWEST_COLUMN = 9
NARROWEST_HEADING = 3.5
BOLD_STRETCH = 1.15

_GREEK = {
    letter: f"$\\{name.replace('lamda', 'lambda')}$"
    for letter in "αβγδζηθικλμνξπρστυχψω"
    for name in [unicodedata.name(letter).split()[-1].lower()]
} | {
    "ε": r"$\varepsilon$", "φ": r"$\varphi$", "Γ": r"$\Gamma$", "Δ": r"$\Delta$",
    "Θ": r"$\Theta$", "Λ": r"$\Lambda$", "Π": r"$\Pi$", "Σ": r"$\Sigma$", "Φ": r"$\Phi$",
    "Ψ": r"$\Psi$", "Ω": r"$\Omega$",
}  # fmt: skip
_ESCAPES = str.maketrans({
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **_GREEK,
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "*": "{*}", "→": r"$\rightarrow$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$",
    "−": "$-$", "∈": r"$\in$", "≈": r"$\approx$", "∞": r"$\infty$", "†": r"$^\dagger$",
    "＄": r"\$", "`": r"\textasciigrave{}",
})  # fmt: skip
# The widths of Computer Modern's characters, rounded up. Any other takes `_WIDE`.
_EMS = {
    mark: ems
    for ems, marks in {
        0.28: "il.,:;!'|[]", 0.34: " fj-", 0.4: "rst()I", 0.45: "cez", 0.5: "0123456789ago/–*J",
        0.56: "bdhknpquvxyS", 0.79: "ABCDEFGHKLNOPQRTUVXYZw+=<>−×≤≥&", 0.84: "m%#", 0.6: "_",
    }.items()
    for mark in marks
}  # fmt: skip
_WIDE = 1.03


class Size(NamedTuple):
    """A font size of LaTeX.

    Attributes
    ----------
    command
        Its name.
    em
        The width of an em, in points.
    line
        The height of a line, in points.
    padding
        The space on each side of a column, in points.
    """

    command: str
    em: float
    line: float
    padding: int


NORMAL = Size("normalsize", em=10, line=12, padding=6)
SMALL = Size("small", em=9.25, line=11, padding=4)
FOOTNOTE = Size("footnotesize", em=8.5, line=9.5, padding=3)
SCRIPT = Size("scriptsize", em=8, line=8, padding=2)


class Setting(NamedTuple):
    """A font size, and the ems at which text wraps; ``None`` is no wrapping."""

    size: Size
    wrap: int | None


_FROM_LOOSE_TO_TIGHT = [
    Setting(NORMAL, None),
    *(Setting(SMALL, ems) for ems in range(WIDEST_COLUMN, NARROW_COLUMN - 1, -1)),
    *(Setting(FOOTNOTE, ems) for ems in range(WIDEST_COLUMN, NARROWEST_COLUMN - 1, -1)),
    *(Setting(SCRIPT, ems) for ems in range(WIDEST_COLUMN, NARROWEST_COLUMN - 1, -1)),
]
Lines = list[Cell]  # what a cell is broken into


def tabulars(table: Table, width: float = WIDTH) -> str:
    """Set a table within ``width`` points, in as many parts as `split` makes of it."""
    setting, parts = split(table, width)
    return sized("\\par\\medskip\n".join(tabular(part, setting) for part in parts), setting.size)


def split(table: Table, width: float) -> tuple[Setting, list[Table]]:
    """Fit a table to a width in points, and to a page.

    A wide table gets a smaller font and wrapped text. One that is still too wide, or too long, is
    cut into parts that repeat the header and the columns that name the rows.
    """
    setting = _FROM_LOOSE_TO_TIGHT[-1]
    if _width(table, setting) <= width:
        setting = next(each for each in _FROM_LOOSE_TO_TIGHT if _width(table, each) <= width)
    blocks = _blocks(table, setting, width)
    return setting, [page.without_repeats() for block in blocks for page in _pages(block, setting)]


def sized(text: str, size: Size) -> str:
    """Put tabulars in a group that has a font size and its padding."""
    if size is NORMAL:
        return text
    return f"{{\\{size.command}\\setlength{{\\tabcolsep}}{{{size.padding}pt}}%\n{text}\\par}}\n"


def tabular(table: Table, setting: Setting) -> str:
    """Return one ``tabular``."""
    sides = ["r" if numeric else "l" for numeric in table.numeric]
    columns = _columns(table, setting)
    heading, *body = zip(*columns, strict=True) if columns else [()]
    widths = column_widths(table, setting)

    def row(cells: tuple[Lines, ...], anchor: str) -> str:
        stacks = (_stack(lines, side, anchor) for lines, side in zip(cells, sides, strict=True))
        return " & ".join(stacks) + " \\\\\n"

    upper = "".join(
        _spanning_row(table, level, widths, setting.size) for level in range(len(table.header) - 1)
    )
    return (
        f"\\begin{{tabular}}{{{''.join(sides)}}}\n"
        f"\\toprule\n{upper}{row(heading, 'b')}"
        f"\\midrule\n{''.join(row(cells, 't') for cells in body)}"
        "\\bottomrule\n\\end{tabular}\n"
    )


def escaped(content: str | Math) -> str:
    """Return LaTeX that prints a text as it is, but for the formulas of a `Math`."""
    if isinstance(content, Math):
        pieces = content.text.split("$")
        pieces[::2] = map(escaped, pieces[::2])
        return "$".join(pieces)
    return re.sub("-(?=-)", "-{}", visible(content).translate(_ESCAPES))  # -- would be a dash


def column_widths(table: Table, setting: Setting) -> list[float]:
    """Return the points that each column takes, with its padding."""
    size = setting.size
    widths = [
        max(_ems(line) for lines in column for line in lines) * size.em + 2 * size.padding
        for column in _columns(table, setting)
    ]
    for level in range(len(table.header) - 1):
        for heading, span in table.spans(level):
            lines = _wrap(heading, NARROW_COLUMN if setting.wrap is None else 0)
            needed = max(map(_ems, lines)) * size.em + 2 * size.padding
            widths[span[-1]] += max(0, needed - sum(widths[column] for column in span))
    return widths


def _width(table: Table, setting: Setting) -> float:
    return sum(column_widths(table, setting))


@lru_cache(maxsize=2**14)  # fitting measures each cell many times
def _ems(cell: Cell) -> float:
    text = cell.text
    if isinstance(cell.content, Math):
        text = re.sub(r"[${}^_]", "", re.sub(r"\\[a-zA-Z]+", "w", text))
    return sum(_EMS.get(mark, _WIDE) for mark in text) * (BOLD_STRETCH if cell.bold else 1)


def _unwrapped(cell: Cell) -> Lines:
    return [cell if isinstance(cell.content, Math) else Cell(visible(cell.content), cell.bold)]


def _wrap(cell: Cell, ems: float) -> Lines:
    if isinstance(cell.content, Math):
        return [cell]
    lines = [""]
    for word in visible(cell.content).split():
        if lines[-1] and _ems(Cell(f"{lines[-1]} {word}", cell.bold)) > ems:
            lines.append("")
        for mark in f" {word}" if lines[-1] else word:
            if _ems(Cell(lines[-1] + mark, cell.bold)) > max(ems, NARROW_COLUMN):
                lines.append("")
            lines[-1] += mark
    return [Cell(line, cell.bold) for line in lines]


def _columns(table: Table, setting: Setting) -> list[list[Lines]]:
    """Return each column's heading and cells, as lines. A heading wraps at its column's width."""
    columns = []
    for index, (heading, numeric) in enumerate(zip(table.header[-1], table.numeric, strict=True)):
        cells = [row[index] for row in table.rows]
        if setting.wrap is None:
            columns.append([_unwrapped(cell) for cell in (heading, *cells)])
            continue
        body = [_unwrapped(cell) if numeric else _wrap(cell, setting.wrap) for cell in cells]
        widest = max((_ems(line) for lines in body for line in lines), default=0)
        columns.append([_wrap(heading, max(widest, NARROWEST_HEADING)), *body])
    return columns


def _blocks(table: Table, setting: Setting, width: float) -> Iterator[Table]:
    """Cut a table between columns, keeping those under one heading together if they fit."""
    count = len(table.numeric)
    keys = list(range(min(table.keys, count)))

    def fits(columns: list[int]) -> bool:
        return _width(table.part(columns), setting) <= width

    spans = [span for _, span in table.spans(0)] if len(table.header) > 1 else [range(count)]
    units = []
    for span in spans:
        columns = [column for column in span if column not in keys]
        units += [columns] if fits(keys + columns) else [[column] for column in columns]
    block = keys
    for unit in units:
        if block != keys and not fits(block + unit):
            yield table.part(block)
            block = keys
        block = block + unit
    yield table.part(block)


def _pages(table: Table, setting: Setting) -> Iterator[Table]:
    """Cut a table between rows."""
    every_column = range(len(table.numeric))
    heights = [max(map(len, row)) for row in zip(*_columns(table, setting), strict=True)] or [1]
    header_lines = heights[0] + 2 * (len(table.header) - 1)
    first = 0
    lines = header_lines
    for index, height in enumerate(heights[1:]):
        if (lines + height) * setting.size.line > HEIGHT and index > first:
            yield table.part(every_column, slice(first, index))
            first = index
            lines = header_lines
        lines += height
    yield table.part(every_column, slice(first, None))


def _spanning_row(table: Table, level: int, widths: list[float], size: Size) -> str:
    """Return an upper level of the header, with a rule under each of its headings."""
    cells = []
    rules = ""
    for heading, span in table.spans(level):
        room = (sum(widths[column] for column in span) - 2 * size.padding) / size.em
        room += 0.01  # so that rounding does not wrap a heading that has just fitted
        cells.append(
            f"\\multicolumn{{{len(span)}}}{{c}}{{{_stack(_wrap(heading, room), 'c', 'b')}}}"
        )
        if heading.text:
            rules += f"\\cmidrule(lr){{{span[0] + 1}-{span[-1] + 1}}}"
    return f"{' & '.join(cells)} \\\\\n{rules}\n"


def _stack(lines: Lines, side: str, anchor: str) -> str:
    """Return a cell; one of several lines is a small tabular of its own."""
    texts = [escaped(line.content) for line in lines]
    text = r"\\".join(f"\\textbf{{{text}}}" if lines[0].bold else text for text in texts)
    if len(lines) == 1:
        return text
    return f"\\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\\end{{tabular}}"
