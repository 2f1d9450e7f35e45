"""Text in figures and tables: labels in English or Chinese, and users' names as they were typed."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.text import Text

from mrfjsp_lib.errors import InputError

LANGUAGES = ("en", "zh")
_INSTALL = "install Noto Sans CJK (on Debian or Ubuntu: apt install fonts-noto-cjk)"
_PREFERRED = ("Noto Sans CJK SC", "Source Han Sans SC", "Microsoft YaHei", "PingFang SC", "SimHei")
_IN_CHINESE = {
    "makespan": "最大完工时间",
    "tardiness": "加权拖期",
    "flow-time": "总流经时间",
    "total-load": "机器总负荷",
    "max-load": "最大机器负荷",
    "hypervolume": "超体积",
    "value": "目标值",
    "iteration": "迭代次数",
    "iterations": "迭代次数",
    "evaluations": "评价次数",
    "seconds": "时间（秒）",
}
# Control characters, and the other code points that XML forbids, as in SVG and Word files.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WIDE_LETTERS = "Wm@%…"
_NARROW_LETTERS = "Jijlt .:-1Irf"

_chosen = {"language": "en"}
_labels: dict[str, "str | Math"] = {}


@dataclass(frozen=True)
class Math:
    r"""A label or a cell in which ``$...$`` is mathematics. Anywhere else, a dollar is a dollar.

    Attributes
    ----------
    text
        Such as ``r"IAOS, $\alpha = 0.5$"``.
    plain
        What stands for it in a Word file. By default, the text as it is.
    """

    text: str
    plain: str | None = None

    def __post_init__(self) -> None:
        """Refuse a formula that is never closed."""
        if self.text.count("$") % 2:
            raise InputError(f"Math({self.text!r}): dollar signs must come in pairs")

    def __str__(self) -> str:
        """Give the text with its dollar signs."""
        return self.text


def set_label(name: object, label: str | Math | None) -> None:
    r"""Print a variant, shop, factor or objective under another label from now on.

    This holds in the figures of studies and fronts, and in the tables of `results_section`.
    CSV files keep the name.

    Parameters
    ----------
    name
        As it stands in the table of runs.
    label
        Text, a `Math`, or ``None`` to go back to the name.

    Examples
    --------
    >>> set_label("levy", Math(r"Lévy, $\beta = 1.5$"))
    >>> print(label_of("levy"))
    Lévy, $\beta = 1.5$
    >>> set_label("levy", None)
    """
    if label is None:
        _labels.pop(str(name), None)
    elif isinstance(label, Math):
        _labels[str(name)] = Math(label.text, label.plain or str(name))
    else:
        _labels[str(name)] = str(label)


def label_of(name: object) -> str | Math:
    """Return the label that `set_label` gave a name, or else the name."""
    return name if isinstance(name, Math) else _labels.get(str(name), str(name))


def column_label(column: object) -> str | Math:
    """Return the label of a column of runs, such as ``makespan``, in the chosen language."""
    name = str(column)
    return _labels.get(name) or say(name, _IN_CHINESE.get(name, name))


def phrase(template: str, *labels: str | Math) -> str | Math:
    """Put labels in the places marked ``{}``. The result is `Math` if one of them is."""
    if not any(isinstance(label, Math) for label in labels):
        return template.format(*labels)
    # A full-width dollar stands in for one that must not open a formula.
    texts = [x.text if isinstance(x, Math) else x.replace("$", "＄") for x in labels]
    plain = [x.plain or x.text if isinstance(x, Math) else x for x in labels]
    return Math(template.format(*texts), template.format(*plain))


def set_language(language: str) -> None:
    """Choose the language that `say` speaks, ``"en"`` or ``"zh"``, and give Matplotlib its font."""
    if language not in LANGUAGES:
        raise InputError(f"the language must be one of {', '.join(LANGUAGES)}, not {language!r}")
    if language == "zh":
        families, complete = _fallback("多工艺路线柔性作业车间调度")
        if not complete:
            raise InputError(f"no installed font has Chinese characters; {_INSTALL}")
        rcParams["font.family"] = list(dict.fromkeys([*rcParams["font.family"], *families]))
    elif _chosen["language"] != "en":
        rcParams["font.family"] = rcParams["font.family"][:1]
    _chosen["language"] = language


@contextmanager
def speaking(language: str | None) -> Iterator[None]:
    """Choose a language for the length of a block. ``None`` keeps the present one."""
    earlier_language = _chosen["language"]
    earlier_families = rcParams["font.family"]
    try:
        if language is not None:
            set_language(language)
        yield
    finally:
        _chosen["language"] = earlier_language
        rcParams["font.family"] = earlier_families


def say(english: str, chinese: str) -> str:
    """Return a label in the chosen language. Matplotlib cannot mix Chinese with ``$...$``."""
    return chinese if _chosen["language"] == "zh" else english


def visible(name: object) -> str:
    r"""Spell out a name's control characters, as in ``\x07``. Line ends and tabs become spaces."""
    text = re.sub(r"\r\n|[\r\n\t]", " ", str(name))
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def literal(name: object) -> str:
    """Escape a name for a label that Matplotlib would otherwise parse."""
    return "\n".join(map(visible, str(name).split("\n"))).replace("$", r"\$")


def ems(text: str) -> float:
    """Estimate the width of a line in Matplotlib's default font, in units of the font size."""
    width = 0.2
    for character in text:
        if unicodedata.east_asian_width(character) in "WF" or character in _WIDE_LETTERS:
            width += 1.0
        else:
            width += 0.42 if character in _NARROW_LETTERS else 0.68
    return width


def shortened(name: object, width: float) -> str:
    """Return a name of at most ``width`` ems. A longer one loses its middle, as ends tell more."""
    text = visible(name)
    if ems(text) <= width:
        return text
    half = (width - 1) / 2
    return f"{_start(text, half)}…{_start(text[::-1], half)[::-1]}"


def wrapped(name: object, width: float, lines: int = 3) -> str:
    """Break a name into lines of at most ``width`` ems, shortening it if they are too few."""
    rest = visible(name)
    done: list[str] = []
    while ems(rest) > width and len(done) < lines - 1:
        line = _start(rest, width) or rest[0]
        last_space = rest.rfind(" ", 1, len(line) + 1)
        if last_space > len(line) // 3:
            line = line[:last_space]
        done.append(line)
        rest = rest[len(line) :].lstrip()
    return "\n".join([*done, shortened(rest, width)])


def drawn(label: object, width: float = float("inf"), lines: int = 3) -> str:
    """Return what to hand Matplotlib for a label: `Math` as it is, and text wrapped and escaped."""
    return label.text if isinstance(label, Math) else literal(wrapped(label, width, lines))


def drawn_font(texts: Iterable[str]) -> dict[str, Any]:
    """Return the text properties for what `drawn` gives."""
    return font_for(texts) | {"parse_math": True}


def write(artist: Text, label: object, width: float = float("inf"), lines: int = 3) -> Text:
    """Set the text of a title, an axis label or a legend's entry, in a font that can show it."""
    text = drawn(label, width, lines)
    artist.set(text=text, **drawn_font([text]))
    return artist


def font_for(names: Iterable[str]) -> dict[str, Any]:
    """Return text properties under which the names show as typed."""
    families = list(rcParams["font.family"])
    own_font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    characters = {character for name in names for character in name if character.isprintable()}
    missing = [character for character in characters if not own_font.get_char_index(ord(character))]
    if missing:
        more, complete = _fallback("".join(sorted(missing)))
        families += [family for family in more if family not in families]
        if not complete:
            _warn_once()
    return {"fontfamily": families, "parse_math": False, "usetex": False}


def _start(text: str, width: float) -> str:
    """Return the longest beginning of a text that fits."""
    length = 0
    while length < len(text) and ems(text[: length + 1]) <= width:
        length += 1
    return text[:length]


@cache
def _fallback(characters: str) -> tuple[list[str], bool]:
    """Find the font with most of the characters, and whether it has them all."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        try:
            manager.addfont(path)
        except (OSError, RuntimeError, NotImplementedError):
            continue
    best: list[str] = []
    most = 0
    for entry in sorted(manager.ttflist, key=lambda font: (font.name not in _PREFERRED, font.name)):
        if entry.name.startswith("Last Resort"):  # it draws a box for every character
            continue
        try:
            font = font_manager.get_font(entry.fname)
        except (OSError, RuntimeError):
            continue
        count = sum(bool(font.get_char_index(ord(character))) for character in characters)
        if count > most:
            best = [entry.name]
            most = count
        if most == len(characters):
            return best, True
    return best, False


@cache
def _warn_once() -> None:
    warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")  # one per character otherwise
    warnings.warn(
        f"no installed font has all the characters of these names; for Chinese, {_INSTALL}",
        stacklevel=4,
    )
