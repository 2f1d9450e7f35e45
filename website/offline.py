"""A Sphinx extension for formulas and Chinese search that need no network."""

import json
import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish
from sphinx.util import logging

HAN = "[\u4e00-\u9fff]"

# Sphinx drops a number that stands alone, so "Fig. 9" and "图9" both become the one word "fig9".
# Python and JavaScript read these patterns alike.
NUMBERED = {
    "fig": r"(?:\bfig(?:ure)?s?\.?|图)",
    "table": r"(?:\btables?|表)",
    "eq": r"(?:\beq(?:uation)?s?\.?|公?式)",
}


class MixedSearch(SearchEnglish):
    """English by words, and Chinese by pairs of characters.

    A dictionary would cut the pages into other words than the browser cuts the query into.
    """

    lang = "mixed"
    js_splitter_code = rf"""
    function splitQuery(query) {{
      for (const [word, pattern] of Object.entries({json.dumps(NUMBERED)})) {{
        query = query.replace(new RegExp(pattern + "\\s*(\\d+)", "gi"), ` ${{word}}$1 `);
      }}
      const words = query.replace(/{HAN}/g, " ").split(/[^\p{{L}}\p{{N}}_]+/u);
      const pairs = (run) => Array.from(run.slice(1) || run, (_, i) => run.slice(i, i + 2));
      return [...words.filter(Boolean), ...(query.match(/{HAN}+/g) ?? []).flatMap(pairs)];
    }}
    """

    def split(self, input: str) -> list[str]:
        """Return the words, the characters, their overlapping pairs, and the numbered items."""
        items = [
            word + number
            for word, pattern in NUMBERED.items()
            for listed in re.findall(rf"(?i){pattern}\s*(\d+(?:(?:, |、| and )\d+)*)", input)
            for number in re.findall(r"\d+", listed)
        ]
        pairs = re.findall(f"(?=({HAN}{HAN}))", input)
        return [*super().split(re.sub(HAN, " ", input)), *re.findall(HAN, input), *pairs, *items]


def _formula(writer: Any, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if block else "inline")
    if unknown := re.search(r">(\\[a-zA-Z]+)<", mathml):
        logging.getLogger(__name__).warning("unknown command %s", unknown[1], location=node)
    writer.body.append(f'<div class="formula">{mathml}</div>' if block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the renderer ``mathml`` and the search language ``mixed``."""
    app.add_html_math_renderer("mathml", (_formula, None), (_formula, None))
    app.add_search_language(MixedSearch)
    return {"parallel_read_safe": True}
