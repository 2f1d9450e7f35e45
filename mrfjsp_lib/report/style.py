"""The look of figures: defaults that yield to the user's settings, and each algorithm's line."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count, islice
from math import dist
from typing import Any, NamedTuple

import matplotlib as mpl
from cycler import cycler
from matplotlib.colors import is_color_like, to_hex, to_rgb
from matplotlib.lines import Line2D

from mrfjsp_lib.errors import InputError

# The first eight follow Okabe and Ito's palette for colour-blind readers, without its pale yellow.
PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555555", "#e69f00", "#56b4e9", "black",
    "#332288", "#882255", "#999933", "#8c510a", "#44aa99", "#aa4499", "#117733", "#cc6677",
)  # fmt: skip
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (7, 3)), (0, (3, 3)))
# Eleven markers against sixteen colours: a pair of them comes back only after 176 lines.
MARKERS = ("o", "s", "^", "D", "X", "v", "P", "*", "<", ">", "d")
ALIKE = 0.55  # colours this near in the RGB cube, such as orange and red, are hard to tell apart

STYLE: dict[Any, Any] = {
    "figure.figsize": (7, 3),
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=PALETTE),
}

# In inches: 84 and 174 mm, which are the narrower of the widths that journals usually ask for.
COLUMN_WIDTHS = {1: 3.3, 2: 6.85}

# The places in the palette that the library's algorithms hold, so that they look alike in every
# notebook. The strongest colours are left for the user's own methods.
_RESERVED = {
    "iaos": 0,
    "ga": 2,
    "ga-vns": 3,
    "random": 4,
    "random-sampling": 4,
    "aos": 6,
    "iaos-repaired": 7,
    "repaired": 7,
    "local-search": 10,
    "annealing": 11,
    "dispatch": 12,
    "iaos-ts": 13,
    "cp-sat": 14,
    "hybrid": 15,
}
_places: dict[str, int] = {}
_wishes: dict[str, dict[str, Any]] = {}


class Look(NamedTuple):
    """How an algorithm is drawn. Dashes and marker tell it from the others in grey.

    Attributes
    ----------
    color
        A Matplotlib colour.
    linestyle
        A Matplotlib line style.
    marker
        A Matplotlib marker.
    """

    color: Any
    linestyle: Any
    marker: Any


def apply_style() -> dict[Any, Any]:
    """Set those of `STYLE`'s settings that the user has left alone; return what they were."""
    earlier = {key: mpl.rcParams[key] for key in STYLE if is_default(key)}
    if mpl.rcParams["figure.autolayout"]:  # the user's choice of another layout engine
        earlier.pop("figure.constrained_layout.use", None)
    if mpl.rcParams["font.size"] not in (STYLE["font.size"], mpl.rcParamsDefault["font.size"]):
        earlier.pop("axes.titlesize", None)  # by default these follow the user's font size
        earlier.pop("legend.fontsize", None)
    mpl.rcParams.update({key: STYLE[key] for key in earlier})
    return earlier


def is_default(setting: Any) -> bool:
    """Tell whether a Matplotlib setting still has the value that Matplotlib ships with."""
    return bool(mpl.rcParams[setting] == mpl.rcParamsDefault[setting])


@contextmanager
def styled() -> Iterator[None]:
    """Apply the style within a block or a decorated function, and leave no trace of it."""
    # Matplotlib's rc_context would also undo what a notebook's backend sets at its first figure.
    earlier = apply_style()
    try:
        yield
    finally:
        mpl.rcParams.update(earlier)


def cycle_colour(index: int) -> str:
    """Return a colour of the cycle now; Matplotlib would look up ``"C0"`` only when it draws."""
    return to_hex(f"C{index}")


def figure_width(columns: int | None) -> float:
    """Return the inches of one or two columns of a journal; for ``None``, Matplotlib's setting."""
    if columns is None:
        return float(mpl.rcParams["figure.figsize"][0])
    if columns not in COLUMN_WIDTHS:
        raise InputError(f"columns must be 1 or 2, not {columns!r}")
    return COLUMN_WIDTHS[columns]


def set_look(name: object, *, color: Any = None, linestyle: Any = None, marker: Any = None) -> None:
    """Choose how a variant is drawn from now on. What is left out is chosen as usual.

    Parameters
    ----------
    name
        The variant's label in the table of runs.
    color, linestyle, marker
        As in Matplotlib.
    """
    wishes = {"color": color, "linestyle": linestyle, "marker": marker}
    wishes = {key: wish for key, wish in wishes.items() if wish is not None}
    if color is not None and not is_color_like(color):
        raise InputError(f"the look of {name!r}: {color!r} is not a colour")
    try:
        Line2D([], [], **wishes)
    except ValueError as error:
        raise InputError(f"the look of {name!r}: {error}") from None
    _wishes[str(name)] = wishes


@styled()
def looks(names: Iterable[Any]) -> dict[Any, Look]:
    """Return the looks of the variants in one figure. A name keeps its look while Python runs.

    Colours come from Matplotlib's ``axes.prop_cycle``, as do dashes and markers if it has them.

    Examples
    --------
    >>> looks(["GA", "IAOS"])["IAOS"] == looks(["IAOS"])["IAOS"]
    True
    """
    names = list(dict.fromkeys(names))
    cycle = mpl.rcParams["axes.prop_cycle"].by_key()
    places = _places_of([str(name) for name in names], cycle)
    return {
        name: _look_at(place, cycle)._replace(**_wishes.get(str(name), {}))
        for name, place in zip(names, places, strict=True)
    }


def _look_at(place: int, cycle: dict[str, Any]) -> Look:
    colours = cycle.get("color", PALETTE)
    dashes = cycle.get("linestyle", DASHES)
    markers = cycle.get("marker", MARKERS)
    lap = place // len(dashes)  # shifts the dashes, so that lines of one colour differ in them
    return Look(
        color=colours[place % len(colours)],
        linestyle=dashes[(place + lap) % len(dashes)],
        marker=markers[place % len(markers)],
    )


def _places_of(names: list[str], cycle: dict[str, Any]) -> list[int]:
    """Return the names' places in the cycle. A new name gets the free one that stands out most."""
    here: dict[str, int] = {}
    for name in names:
        usual_name = re.sub(r"^our | \(ours\)$", "", name.casefold()).replace(" ", "-")
        place = _places.get(name, _RESERVED.get(usual_name))
        if place is not None and place not in here.values():
            here[name] = place

    def clashes(place: int) -> tuple[int, ...]:
        look = _look_at(place, cycle)
        others = [_look_at(other, cycle) for other in here.values()]
        return (
            sum((other.linestyle, other.marker) == look[1:] for other in others),
            sum(other.color == look.color for other in others),
            sum(other.marker == look.marker for other in others),
            place % len(PALETTE) in _RESERVED.values(),
            sum(dist(to_rgb(other.color), to_rgb(look.color)) < ALIKE for other in others),
            sum(other.linestyle == look.linestyle for other in others),
        )

    for name in names:
        if name not in here:
            taken = {*_RESERVED.values(), *_places.values(), *here.values()}
            free = (place for place in count() if place not in taken)
            here[name] = min(islice(free, len(PALETTE) * len(MARKERS)), key=clashes)
    _places.update(here)
    return [here[name] for name in names]
