"""Tell the words in an unused column that could change the plan, such as "cancelled"."""

import re
from collections.abc import Collection

from mrfjsp_lib.io.files.dates import TO
from mrfjsp_lib.io.files.headers import hint, suggests, unit_named
from mrfjsp_lib.io.tables.content import NO_TICKS, NOTHING, TICKS

_WORKING_HOURS = re.compile(rf"\d\d?:\d\d{TO}\d\d?:\d\d")


def told_in_words(header: str, cells: list[str], names: Collection[str], unit: str = "") -> str:
    """Say what a column's words tell that the plan takes no notice of, if anything.

    Parameters
    ----------
    header, cells
        The column.
    names
        The shop's machines, jobs, routes and operations.
    unit
        The shop's unit of time, if it has one.
    """
    filled = sorted({*cells} - {""})
    if telling := _telling(header, filled):
        return f"it says {telling[0]!r}, and the plan takes no notice of that"
    units = {unit_named(cell) for cell in filled}
    if all(units) and len(units | {unit} - {""}) > 1:
        return "if it holds the units of the times, write each beside its time, as '20 min'"
    texts = [cell for cell in filled if not cell[0].isdigit()]
    may_refer = hint(header) in ("", "machine", "route") and not suggests(header, "kind")
    if may_refer and texts and all(cell in names for cell in texts):
        return f"it names {texts[0]!r}, and the plan takes no notice of that"
    return ""


def _telling(header: str, cells: list[str]) -> list[str]:
    """Return the cells that stop something, or that give a priority, a shift or a pack's size."""
    texts = [cell for cell in cells if not cell[0].isdigit() and not NOTHING.fullmatch(cell)]
    if texts and (suggests(header, "condition") or hint(header) == "shifts"):
        return texts
    are_flags = all(TICKS.fullmatch(cell) or NO_TICKS.fullmatch(cell) for cell in cells)
    if are_flags and suggests(header, "switch"):
        return list(filter(NO_TICKS.fullmatch, cells))
    stops = [cell for cell in texts if suggests(cell, "stopped") or suggests(cell, "pack")]
    return stops + list(filter(_WORKING_HOURS.match, cells))


def tells_of_plant(header: str, cells: list[str], kind: str, machines: Collection[str]) -> bool:
    """Tell whether the words of a further column matter in a table of the plant."""
    has_stop = any(suggests(cell, "stopped") for cell in set(cells))
    if kind == "shifts" and hint(header) == "shifts":  # their names, of which one may be a break
        return has_stop
    if kind == "downtime" and has_stop:
        return suggests(header, "status")  # and not a reason, such as "repair"
    return bool(told_in_words(header, cells, machines))
