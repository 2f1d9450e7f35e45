"""HTML for notebooks, in which names stay text."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

MAX_ROWS = 30


def html_table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[object]], max_rows: int = MAX_ROWS
) -> str:
    """Return a captioned table of the first ``max_rows`` rows."""

    def line(tag: str, cells: Sequence[object]) -> str:
        inner = "".join(f'<{tag} style="text-align:left">{_text(c)}</{tag}>' for c in cells)
        return f"<tr>{inner}</tr>"

    shown = list(islice(rows, max_rows + 1))
    if len(shown) > max_rows:
        shown[-1] = ["…"] * len(header)
    body = "".join(line("td", row) for row in shown)
    table = f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
    return f"<div><p>{_text(caption)}</p>{table}</div>" if caption else table


def _text(value: object) -> str:
    # MathJax pairs dollar signs only within one text node.
    return escape(str(value)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
