"""Tables as Markdown and LaTeX, with names kept as text."""

import re
from numbers import Real

import pandas as pd

from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.report.latex import tabulars


def cell_text(value: object) -> str:
    """Format a cell: whole numbers without a point, and a missing value as a dash."""
    if value is None or value is pd.NA or (isinstance(value, float) and value != value):
        return "–"
    return f"{value + 0.0:.15g}" if isinstance(value, float) else str(value)


def to_markdown(frame: pd.DataFrame) -> str:
    """Return a pipe table."""

    def line(cells: list[str]) -> str:
        escaped = (re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", c).replace("\n", " ") for c in cells)
        return f"| {' | '.join(escaped)} |\n"

    header, *rows = cell_rows(frame)
    rule = "".join("|--:" if right else "|---" for right in _numeric(frame))
    return f"{line(header)}{rule}|\n{''.join(map(line, rows))}"


def to_latex(frame: pd.DataFrame) -> str:
    """Return a ``tabular`` for the booktabs package, or several if one would not fit a page."""
    return tabulars(cell_rows(frame), _numeric(frame))


def cell_rows(frame: pd.DataFrame) -> list[list[str]]:
    """Return the header and the rows as text."""
    return [list(map(cell_text, row)) for row in [frame.columns, *frame.itertuples(index=False)]]


def _numeric(frame: pd.DataFrame) -> list[bool]:
    return [all(isinstance(v, Real) for v in column.dropna()) for _, column in frame.items()]


class Shown:
    """A table for display in a notebook: every row, without an index."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame

    def __repr__(self) -> str:
        """Give the table as Markdown."""
        return to_markdown(self.frame)

    def _repr_html_(self) -> str:
        header, *rows = cell_rows(self.frame)
        return html_table("", header, rows, max_rows=200)
