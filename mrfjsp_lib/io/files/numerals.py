"""Numbers as people write them, with decimal commas and thousands separators."""

import re
import unicodedata
from collections.abc import Iterable

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import Number
from mrfjsp_lib.io.questions import Answer, Question

_DIGITS = re.compile(r"[+-]?[0-9][0-9.,' ]*|[+-]?[.,][0-9]+")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*")


class NumberStyle:
    """Reads one table's numbers. Its clear cases settle what ``1,250`` or ``1.250`` means.

    Parameters
    ----------
    cells
        All the table's numbers, as typed.
    delimiter
        That of a CSV file. A semicolon suggests decimal commas.
    decimal
        The decimal mark, if the user has named it.
    """

    def __init__(self, cells: Iterable[str], delimiter: str, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
        texts = (_ascii(cell) for cell in set(cells) if not isinstance(cell, Number))
        marks = {mark for text in texts if (mark := _clear_mark(text))}
        self.mark = decimal or (marks.pop() if len(marks) == 1 else None)
        self.point_is_usual = delimiter != ";" and not marks

    def plain(self, cell: str, place: str) -> str:
        """Return a number with a decimal point and no grouping; other text comes back as it is."""
        if cell.isascii() and cell.isdigit():
            return cell
        text = _ascii(cell)
        if isinstance(cell, Number) or not _DIGITS.fullmatch(text):
            return text.replace(",", ".") if re.fullmatch(r"\d+,\d+[eE].\d+", text) else text
        mark = _clear_mark(text) or self.mark
        if mark is None and self.point_is_usual and "," not in text:
            mark = "."
        if mark is None and re.search("[.,]", text):
            raise Question(
                f"{place}: {cell!r} may have a decimal mark or a thousands separator",
                Answer("if decimals follow a point", {"decimal": "."}),
                Answer("if they follow a comma", {"decimal": ","}),
            )
        whole, _, fraction = text.partition(mark or ".")
        if _GROUPED.fullmatch(whole):
            whole = re.sub("[.,' ]", "", whole)
        return f"{whole}.{fraction}" if fraction else whole


def _ascii(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("’", "'")


def _clear_mark(text: str) -> str | None:
    """Return the decimal mark that a number proves, if it proves one."""
    marks = re.findall("[.,]", text) if _DIGITS.fullmatch(text) else []
    if not marks:
        return None
    if not _GROUPED.fullmatch(text):
        return str(marks[-1])
    return {".": ",", ",": "."}[marks[0]] if len(marks) > 1 else None
