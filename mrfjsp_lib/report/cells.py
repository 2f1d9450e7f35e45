"""A table as it will be printed, whether in LaTeX, Word, Markdown or a notebook."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import pandas as pd

from mrfjsp_lib.report.text import Math

MISSING = "–"


class Cell(NamedTuple):
    """A cell's text, or its `Math`, and whether it is bold."""

    content: str | Math
    bold: bool = False

    @property
    def text(self) -> str:
        """The content as it was written."""
        return str(self.content)


class Table(NamedTuple):
    """Rows of cells under a header of one level or more.

    Attributes
    ----------
    header
        A row for each level, with a cell for every column. In all but the last, equal neighbours
        are one heading.
    rows
        The body.
    numeric
        Which columns hold numbers, and so are aligned to the right.
    keys
        How many of the first columns name the rows. Each part of a split table repeats them.
    grouped
        How many of the first columns are printed only in the first row of a group.
    """

    header: list[list[Cell]]
    rows: list[list[Cell]]
    numeric: list[bool]
    keys: int = 1
    grouped: int = 0

    def part(self, columns: Sequence[int], rows: slice = slice(None)) -> "Table":
        """Return some of the columns and rows."""
        return Table(
            header=[[level[column] for column in columns] for level in self.header],
            rows=[[row[column] for column in columns] for row in self.rows[rows]],
            numeric=[self.numeric[column] for column in columns],
            keys=self.keys,
            grouped=self.grouped,
        )

    def without_repeats(self) -> "Table":
        """Blank the cells that name a group, in all its rows but the first."""
        width = self.grouped
        rows = self.rows[:1]
        for above, row in pairwise(self.rows):
            rows.append([Cell("")] * width + row[width:] if above[:width] == row[:width] else row)
        return self._replace(rows=rows)

    def spans(self, level: int) -> Iterator[tuple[Cell, range]]:
        """Yield each heading of an upper level, with the columns that it stands over."""

        def headings(column: int) -> list[Cell]:
            return [row[column] for row in self.header[: level + 1]]

        for above, group in groupby(range(len(self.numeric)), headings):
            columns = list(group)
            yield above[-1], range(columns[0], columns[-1] + 1)

    def flat_header(self) -> list[Cell]:
        """Return one heading for each column, in which the levels follow each other."""
        if len(self.header) == 1:
            return self.header[0]
        columns = zip(*self.header, strict=True)
        return [Cell(" ".join(cell.text for cell in column if cell.text)) for column in columns]


def cell_text(value: object) -> str:
    """Format a value: a whole number without a point, and a missing value as a dash."""
    if value is None or value is pd.NA or (isinstance(value, float) and value != value):
        return MISSING
    return f"{value + 0.0:.15g}" if isinstance(value, float) else str(value)


def cell_of(value: object, bold: bool = False) -> Cell:
    """Return the cell for a value of a DataFrame."""
    return Cell(value if isinstance(value, Math) else cell_text(value), bold)
