"""Markdown as paragraphs. A heading, a list item and a table's row each count as one."""

import json
import re
from collections.abc import Callable
from pathlib import Path

CODE = r"`[^`]+`"
FORMULA = r"\$[^$]+\$"
# Fenced code and displayed formulas, which are never translated.
_VERBATIM = re.compile(r"(^ *```.*?^ *```[^\n]*|^ *\$\$.*?\$\$[^\n]*)", re.MULTILINE | re.DOTALL)
_MARK = r"(?:[-*]|\d+\.) "  # of a list item
_ONE_LINE = r"(?:#+ |\||</?(?:details|summary|img)\b)"  # how a heading, row or tag begins
# Either such a line, or a run of lines up to the next blank line, list item or such line.
_PARAGRAPH = re.compile(
    rf"^(?P<mark> *(?:#+ |(?={_ONE_LINE}))).+"
    rf"|^(?P<item> *(?:{_MARK}|> )?)\S.*(?:\n(?! *(?:{_MARK}|{_ONE_LINE})) *\S.*)*",
    re.MULTILINE,
)


def outside_code(markdown: str, change: Callable[[str], str]) -> str:
    """Change the text between fenced code and displayed formulas."""
    parts = _VERBATIM.split(markdown)
    parts[::2] = map(change, parts[::2])
    return "".join(parts)


def replace_paragraphs(markdown: str, translate: Callable[[str], str | None]) -> str:
    """Replace each paragraph that has words, unless ``translate`` returns nothing for it.

    It is given as one line without its mark, so that wrapping or numbering it anew is no change.
    """

    def replace(match: re.Match[str]) -> str:
        mark = match["mark"] or match["item"] or ""
        text = " ".join(match[0][len(mark) :].replace(f"\n{mark}", "\n").split())
        words = re.sub(rf"{CODE}|{FORMULA}|<summary>Solution|<[^>]*>|\]\([^)]*\)", "", text)
        translated = re.search("[a-z]{2}", words) and translate(text)
        return mark + translated if translated else match[0]

    return outside_code(markdown, lambda prose: _PARAGRAPH.sub(replace, prose))


def rewrite(page: Path, change: Callable[[str], str]) -> str:
    """Return the text of a Markdown file or a notebook, with its Markdown changed."""
    text = page.read_text(encoding="utf-8")
    if page.suffix != ".ipynb":
        return change(text)
    notebook = json.loads(text)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = change("".join(cell["source"])).splitlines(keepends=True)
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def paragraphs(page: Path) -> list[str]:
    """Return the distinct paragraphs of a Markdown file or a notebook, in their order."""
    found: dict[str, None] = {}
    rewrite(page, lambda markdown: replace_paragraphs(markdown, found.setdefault))
    return list(found)
