"""Users' names in figures: never read as mathematics, and in a font that has their characters."""

import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams

_PREFERRED = ("Noto Sans CJK SC", "Source Han Sans SC", "Microsoft YaHei", "PingFang SC", "SimHei")


def literal(name: object) -> str:
    """Escape a name for a label that Matplotlib would otherwise parse."""
    return str(name).replace("$", r"\$")


def font_for(names: Iterable[str]) -> dict[str, Any]:
    """Return text properties under which the names show as typed."""
    families = list(rcParams["font.family"])
    own = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing = {
        c for name in names for c in name if c.isprintable() and not own.get_char_index(ord(c))
    }
    if missing:
        families += _fallback("".join(sorted(missing)))
    return {"fontfamily": families, "parse_math": False, "usetex": False}


@cache
def _fallback(characters: str) -> list[str]:
    """Find the installed font with most of the characters, even if Matplotlib missed it."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        try:
            manager.addfont(path)
        except (OSError, RuntimeError, NotImplementedError):
            continue
    best, most = [], 0
    for entry in sorted(manager.ttflist, key=lambda font: (font.name not in _PREFERRED, font.name)):
        if entry.name.startswith("Last Resort"):  # it draws a box for every character
            continue
        try:
            font = font_manager.get_font(entry.fname)
        except (OSError, RuntimeError):
            continue
        if (count := sum(bool(font.get_char_index(ord(c))) for c in characters)) > most:
            best, most = [entry.name], count
        if most == len(characters):
            return best
    _warn_once()
    return best


@cache
def _warn_once() -> None:
    warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")  # one per character otherwise
    warnings.warn(
        "no installed font has all the characters of these names; for Chinese, install "
        "Noto Sans CJK (on Debian or Ubuntu: apt install fonts-noto-cjk)",
        stacklevel=4,
    )
