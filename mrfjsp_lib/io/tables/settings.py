"""Options that a file carries itself, in rows such as ``Plan start | 2026-03-02 08:00``."""

import re
from datetime import date

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.dates import read_date
from mrfjsp_lib.io.files.headers import unit_named
from mrfjsp_lib.io.files.sheets import Sheet
from mrfjsp_lib.io.tables.reading import NEEDS_CALENDAR, Reading
from mrfjsp_lib.model.calendar import Calendar

_KEYS = {
    "plan_start": r"(plan(ning)?|schedule|horizon)[ _]start( date| time)?|start( of plan| date)?"
    "|(计划|排产|排程)(开始|起始|起点)(时间|日期)?|开始(时间|日期)",
    "time_unit": "(time[ _])?units?|(时间)?单位",
    "cannot_run": "cannot[ _]run( here)?|不可加工",
    "layout": "layout",
    "": "settings?|parameters?|设置|参数",  # their title or header
}
_ROW = re.compile("(?i)(?:" + "|".join(f"({keys})" for keys in _KEYS.values()) + r")\s*[:：]?\s*")


def _key(cell: str) -> str | None:
    cell = " ".join(cell.split())  # no-break spaces and line breaks too
    if not _ROW.fullmatch(cell):
        return None
    return next(
        key for key, names in _KEYS.items() if re.fullmatch(f"(?i)({names})[:：\\s]*", cell)
    )


def take_settings(sheet: Sheet, reading: Reading) -> None:
    """Move a sheet's settings to ``reading``, where the user's own options win."""
    taken = set()
    most = 2 if _key(sheet.title) is None else 5  # a sheet of settings may explain them
    for index, row in enumerate(sheet.rows):
        if len(row.cells) - row.cells.count("") > most or index in taken:
            continue
        cells = [cell for cell in row.cells if cell][:2]
        cells = cells[::-1] if most > 2 and _key(cells[0]) is None else cells
        cells = cells if cells[1:] else re.split(r"\s*[:：]\s*", cells[0], maxsplit=1)
        if (key := _key(cells[0])) is None:
            continue
        found = {key: "".join(cells[1:])}
        if other := cells[1:] and _key(cells[1]):  # side by side, above their values
            below = [
                cell for next_row in sheet.rows[index + 1 : index + 2] for cell in next_row.cells
            ]
            found = dict(zip((key, other), filter(None, below), strict=False))
        if found and all(_is_value(*item) for item in found.items()):
            taken |= {index, index + 1} if other else {index}
            for name, value in found.items():
                if name and getattr(reading, name) in (None, ""):
                    setattr(reading, name, unit_named(value) if name == "time_unit" else value)
    sheet.rows = [row for index, row in enumerate(sheet.rows) if index not in taken]


def _is_value(key: str, value: str) -> bool:
    """Tell a setting from a row of data that happens to begin with the same word."""
    if key == "plan_start":
        return bool(re.search(r"\d{4}", value))
    if key == "time_unit":
        return bool(unit_named(value))
    return {
        "": value.casefold() in ("", "value", "值"),
        "layout": value in ("flow", "choice", "literal"),
    }.get(key, bool(value))


def calendar_of(reading: Reading, named: bool) -> Calendar | None:
    """Return the calendar, if plan start and unit are known. ``named``: the user gave the start."""
    if (given := reading.plan_start) is None:
        return None
    try:
        start = given if isinstance(given, date) else read_date(str(given))
        if start is None:
            raise ValueError("it is not a date such as 2026-03-02 08:00")
        if not reading.time_unit:
            raise ValueError("it needs the unit of the times; set --time-unit (time_unit=)")
    except (ValueError, OverflowError) as error:
        message = f"the plan start {str(given)!r} cannot be used: {error}"
        if named:
            raise InputError(message) from None
        reading.warn(message)
        reading.no_calendar = f"{NEEDS_CALENDAR}, and {message}"
        return None
    calendar = Calendar(start, reading.time_unit)  # type: ignore[arg-type]
    reading.remark(f"time counts in {calendar.unit}s from {calendar.start:%Y-%m-%d %H:%M}")
    return calendar
