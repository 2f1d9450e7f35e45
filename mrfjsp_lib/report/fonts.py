"""TrueType copies of a figure's fonts, so that a PDF needs no Type 3 font.

Journals refuse Type 3 fonts. Matplotlib's other way, Type 42, is only right for TrueType outlines,
and most Chinese fonts, Noto Sans CJK among them, have PostScript outlines. So the few characters
that a figure uses are converted while it is saved.
"""

import hashlib
import string
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fontTools.fontBuilder import FontBuilder
from fontTools.misc.timeTools import timestampSinceEpoch
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import LoadFlags
from matplotlib.path import Path as Outline
from matplotlib.text import Text

UNITS = 1000  # in an em
TOLERANCE = 1.0  # in those units, between a cubic curve and the quadratic ones that replace it
DATE = timestampSinceEpoch(0)  # the real one would make every PDF differ
TICK_CHARACTERS = string.printable + "−×"  # ticks get their text only when they are drawn


@contextmanager
def truetype_fonts(figure: Figure) -> Iterator[None]:
    """Within the block, the figure's texts use TrueType copies of any PostScript fonts."""
    users: dict[Any, list[tuple[Text, str]]] = defaultdict(list)
    for text in figure.findobj(Text):
        for family in text.get_fontfamily():
            if path := _font_file(text, family):
                users[path].append((text, family))
    with ExitStack() as undo:
        for path, uses in users.items():
            if _has_truetype_outlines(path):
                continue
            folder = Path(undo.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
            characters = TICK_CHARACTERS + "".join(text.get_text() for text, _ in uses)
            name = _convert(path, characters, folder / "copy.ttf")
            undo.enter_context(_installed(folder / "copy.ttf", name))
            for text, family in uses:
                families = text.get_fontfamily()
                undo.callback(text.set_fontfamily, families)
                text.set_fontfamily([name if each == family else each for each in families])
        yield


def _font_file(text: Text, family: str) -> Any:
    properties = text.get_fontproperties().copy()
    properties.set_family(family)
    try:
        return font_manager.findfont(properties, fallback_to_default=False)
    except ValueError:
        return None  # it is not installed, so it is not embedded either


def _has_truetype_outlines(path: Any) -> bool:
    with TTFont(str(path), fontNumber=getattr(path, "face_index", 0), lazy=True) as font:
        return "glyf" in font


@contextmanager
def _installed(path: Path, name: str) -> Iterator[None]:
    manager = font_manager.fontManager
    manager.addfont(path)
    try:
        yield
    finally:
        manager.ttflist[:] = [entry for entry in manager.ttflist if entry.name != name]


def _convert(path: Any, characters: str, target: Path) -> str:
    """Write a TrueType font with those of the characters that a font has, and return its name."""
    font = font_manager.get_font(path)
    font.set_size(UNITS, 72)  # so that a pixel is a unit
    codes = sorted(code for code in set(map(ord, characters)) if font.get_char_index(code))
    glyphs = {".notdef": TTGlyphPen(None).glyph()}
    metrics = {".notdef": (UNITS // 2, 0)}
    for code in codes:
        advance = font.load_char(code, flags=LoadFlags.NO_HINTING).linearHoriAdvance / 2**16
        glyph = _glyph(*font.get_path())
        left = min((x for x, _ in glyph.coordinates), default=0)
        glyphs[f"u{code:05X}"] = glyph
        metrics[f"u{code:05X}"] = round(advance), left

    name = f"{font.postscript_name}-{hashlib.sha256(repr(codes).encode()).hexdigest()[:8]}"
    ascent = round(font.ascender * UNITS / font.units_per_EM)
    descent = round(font.descender * UNITS / font.units_per_EM)
    builder = FontBuilder(UNITS, isTTF=True)
    builder.updateHead(created=DATE, modified=DATE)
    builder.font.recalcTimestamp = False
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({code: f"u{code:05X}" for code in codes})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(metrics)
    builder.setupHorizontalHeader(ascent=ascent, descent=descent)
    builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    builder.setupOS2(sTypoAscender=ascent, sTypoDescender=descent, fsType=0)
    builder.setupPost()
    builder.save(target)
    return name


def _glyph(vertices: Any, codes: Any) -> Any:
    """Redraw an outline with quadratic curves, which run the other way round in TrueType."""
    glyph = TTGlyphPen(None)
    pen = Cu2QuPen(glyph, TOLERANCE, reverse_direction=True)
    strokes = {
        Outline.MOVETO: pen.moveTo,
        Outline.LINETO: pen.lineTo,
        Outline.CURVE3: pen.qCurveTo,
        Outline.CURVE4: pen.curveTo,
    }
    for numbers, code in (
        Outline(vertices, codes).iter_segments(simplify=False) if len(codes) else ()
    ):
        if code == Outline.CLOSEPOLY:
            pen.closePath()
        else:
            strokes[code](*map(tuple, numbers.reshape(-1, 2)))
    return glyph.glyph()
