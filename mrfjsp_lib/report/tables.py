"""DataFrames as Markdown, LaTeX and CSV, with names kept as text."""

import re
import warnings
from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheet_writer import write_sheets
from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.report.cells import Cell, Table, cell_of
from mrfjsp_lib.report.latex import tabulars
from mrfjsp_lib.report.text import Math, visible

MAX_SHOWN_ROWS = 200
_BOLD_WEIGHTS = ("bold", "bolder", "600", "700", "800", "900")


def to_markdown(frame: Any) -> str:
    """Return a DataFrame, a Series or a Styler as a pipe table."""
    table = table_of(frame)
    rule = "".join("|--:" if numeric else "|---" for numeric in table.numeric)
    body = "".join(map(_markdown_row, table.rows))
    return f"{_markdown_row(table.flat_header())}{rule}|\n{body}"


def to_latex(frame: Any) -> str:
    """Return a ``tabular`` for the booktabs package, or several if one would not fit a page."""
    return tabulars(table_of(frame))


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Write a DataFrame's columns, without its index. The levels of a header are joined."""
    header = list(frame.columns)
    if frame.columns.nlevels > 1:
        header = [cell.text for cell in Table(_header(frame), [], []).flat_header()]
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    write_sheets(path, {"": [header, *cells]})


def frame_of(source: Any) -> pd.DataFrame:
    """Return the values of a DataFrame, a Series or a Styler, with its index as first columns.

    An index that only numbers the rows is left out, and so is what a Styler hides.
    """
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if _is_styler(source):
        rows, columns = _unhidden(source)
        shown = source.data.iloc[rows, columns]
        hidden_levels = [level for level, hidden in enumerate(source.hide_index_) if hidden]
        source = shown.reset_index(level=hidden_levels, drop=True) if hidden_levels else shown
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"a table must be a DataFrame, a Series or a Styler, not {type(source).__name__}"
        )
    frame = source.reset_index(drop=True)
    for level in reversed(range(source.index.nlevels)):
        labels = source.index.get_level_values(level)
        only_numbers_rows = labels.name is None and (labels.dtype.kind in "iu" or labels.empty)
        is_a_column = any(
            name == labels.name and list(column) == list(labels) for name, column in source.items()
        )
        if not (only_numbers_rows or is_a_column):
            name = "" if labels.name is None else labels.name
            if frame.columns.nlevels > 1:
                name = (*[""] * (frame.columns.nlevels - 1), name)
            frame.insert(0, name, labels, allow_duplicates=True)
    return frame


def table_of(source: Any) -> Table:
    """Return the cells of a DataFrame, a Series or a Styler."""
    if isinstance(source, Table):
        return source
    frame = frame_of(source)
    rows = [[cell_of(value) for value in row] for row in frame.itertuples(index=False)]
    if _is_styler(source):
        styled_rows = _styled_rows(source)
        index_columns = frame.shape[1] - len(_unhidden(source)[1])
        rows = [row[:index_columns] + own for row, own in zip(rows, styled_rows, strict=True)]
    else:
        index_columns = frame.shape[1] - (source.shape[1] if source.ndim > 1 else 1)
    numeric = [
        all(isinstance(value, Real) for value in column.dropna()) for _, column in frame.items()
    ]
    return Table(_header(frame), rows, numeric, keys=max(1, index_columns))


class Shown:
    """A table for display in a notebook: every row, and no index that only numbers them.

    Parameters
    ----------
    frame
        A DataFrame, a Series or a Styler.
    hide
        Columns to leave out.
    """

    def __init__(self, frame: Any, hide: Sequence[Any] = ()) -> None:
        self.table = table_of(frame)
        self.frame = frame
        if hide:
            values = frame_of(frame)
            self.frame = values.drop(columns=list(hide))
            kept = values.columns.isin(self.frame.columns).nonzero()[0]
            self.table = self.table.part(kept.tolist())

    def __repr__(self) -> str:
        """Give the table as Markdown."""
        return to_markdown(self.table)

    def _repr_html_(self) -> str:
        header = [cell.text for cell in self.table.flat_header()]
        rows = [[cell.text for cell in row] for row in self.table.rows]
        html = html_table("", header, rows, max_rows=MAX_SHOWN_ROWS)
        bold = iter([cell.bold for row in self.table.rows for cell in row])
        # Names are escaped, so this finds the table's own cells and nothing else.
        return re.sub(
            '<td style="', lambda tag: tag[0] + "font-weight:bold;" * next(bold, False), html
        )


def _header(frame: pd.DataFrame) -> list[list[Cell]]:
    columns = frame.columns
    return [list(map(cell_of, columns.get_level_values(level))) for level in range(columns.nlevels)]


def _markdown_row(cells: list[Cell]) -> str:
    texts = []
    for cell in cells:
        special = r"([|])" if isinstance(cell.content, Math) else r"([\\`*_\[\]<>|$&~])"
        text = re.sub(special, r"\\\1", visible(cell.text))
        texts.append(f"**{text}**" if cell.bold and text else text)
    return f"| {' | '.join(texts)} |\n"


def _is_styler(source: object) -> bool:
    """Recognise a Styler without importing its module, which needs Jinja."""
    return hasattr(type(source), "hide") and isinstance(getattr(source, "data", None), pd.DataFrame)


def _unhidden(styler: Any) -> tuple[list[int], list[int]]:
    height, width = styler.data.shape
    rows = [row for row in range(height) if row not in styler.hidden_rows]
    columns = [column for column in range(width) if column not in styler.hidden_columns]
    return rows, columns


def _styled_rows(styler: Any) -> list[list[Cell]]:
    """Return a Styler's cells in its formats of numbers, and in bold where it says so."""
    # Pandas offers these only as finished HTML or LaTeX, in which names are no longer text.
    styles = styler._compute().ctx
    formats = styler._display_funcs
    if lost := {name for style in styles.values() for name, _ in style} - {"font-weight"}:
        warnings.warn(
            f"a saved table keeps a Styler's bold type, but not its {', '.join(sorted(lost))}; "
            "highlight with props='font-weight: bold'",
            stacklevel=4,
        )

    def cell(place: tuple[int, int]) -> Cell:
        value = styler.data.iat[place]
        weight = dict(styles.get(place, ())).get("font-weight")
        shown = value if isinstance(value, Math) else formats[place](value)
        if pd.isna(value) is True and str(shown) == str(value):  # it has no format for a gap
            shown = None
        return cell_of(shown, bold=weight in _BOLD_WEIGHTS)

    rows, columns = _unhidden(styler)
    return [[cell((row, column)) for column in columns] for row in rows]
