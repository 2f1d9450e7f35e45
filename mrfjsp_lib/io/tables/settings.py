"""Options that a file carries itself, in rows such as ``Plan start | 2026-03-02 08:00``."""

import re
from datetime import date, datetime

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.dates import read_date
from mrfjsp_lib.io.files.headers import unit_named
from mrfjsp_lib.io.files.sheets import Row, Sheet
from mrfjsp_lib.io.tables.reading import CHOICES, NEEDS_CALENDAR, Reading
from mrfjsp_lib.model.calendar import Calendar

_HEADING = "heading"  # the title or header of a table of settings
_NAMES = {
    "plan_start": r"(plan(ning)?|schedule|horizon)[ _]start( date| time)?|start( of plan| date)?"
    "|(计划|排产|排程)(开始|起始|起点)(时间|日期)?|开始(时间|日期)",
    "time_unit": "(time[ _])?units?|(时间)?单位",
    "cannot_run": "cannot[ _]run( here)?|不可加工",
    "layout": "layout",
    _HEADING: "settings?|parameters?|设置|参数",
}
_PATTERNS = {key: re.compile(rf"(?i)({names})\s*[:：]?") for key, names in _NAMES.items()}
_ANY_NAME = re.compile(rf"(?i)({'|'.join(_NAMES.values())})\s*[:：]?")
CELLS_OF_SETTING = 2  # its name and its value
CELLS_OF_EXPLAINED_SETTING = 5  # on a sheet of settings


def _key(cell: str) -> str | None:
    """Return the option that a cell names, if any."""
    cell = " ".join(cell.split())  # no-break spaces and line breaks too
    if not _ANY_NAME.fullmatch(cell):
        return None
    return next(key for key, pattern in _PATTERNS.items() if pattern.fullmatch(cell))


def take_settings(sheet: Sheet, reading: Reading) -> None:
    """Move a sheet's settings to ``reading``, where the user's own options win."""
    is_for_settings = _key(sheet.title) is not None
    most_cells = CELLS_OF_EXPLAINED_SETTING if is_for_settings else CELLS_OF_SETTING
    taken: set[int] = set()
    for index, row in enumerate(sheet.rows):
        if len(row.cells) - row.cells.count("") > most_cells or index in taken:
            continue
        found, row_count = _settings_at(sheet.rows[index : index + 2], is_for_settings)
        if found and all(_is_value(key, value) for key, value in found.items()):
            taken.update(range(index, index + row_count))
            for key, value in found.items():
                if key != _HEADING and getattr(reading, key) in (None, ""):
                    setattr(reading, key, unit_named(value) if key == "time_unit" else value)
    sheet.rows = [row for index, row in enumerate(sheet.rows) if index not in taken]


def _settings_at(rows: list[Row], may_follow_value: bool) -> tuple[dict[str, str], int]:
    """Return the settings that the first of some rows names, and how many rows they take.

    A name stands before its value, in the same cell or not; or two names stand above their values.
    """
    cells = [cell for cell in rows[0].cells if cell][:CELLS_OF_SETTING]
    if may_follow_value and _key(cells[0]) is None:
        cells.reverse()
    if len(cells) == 1:
        cells = re.split(r"\s*[:：]\s*", cells[0], maxsplit=1)
    if (key := _key(cells[0])) is None:
        return {}, 0
    value = "".join(cells[1:])
    if (second_key := _key(value)) not in (None, _HEADING):
        below = [cell for row in rows[1:] for cell in row.cells if cell]
        return dict(zip((key, str(second_key)), below, strict=False)), 2
    return {key: value}, 1


def _is_value(key: str, value: str) -> bool:
    """Tell a setting from a row of data that happens to begin with the same word."""
    if key == "plan_start":
        return bool(re.search(r"\d{4}", value))
    if key == "time_unit":
        return bool(unit_named(value))
    if key == "layout":
        return value in CHOICES["layout"]
    if key == _HEADING:
        return value.casefold() in ("", "value", "值")
    return bool(value)


def calendar_of(reading: Reading, named: bool) -> Calendar | None:
    """Return the calendar, if the plan start and the unit are known.

    A plan start that cannot be used is an error if the user ``named`` it, and else a warning.
    """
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
    if isinstance(start, datetime):
        start = start.replace(tzinfo=None)  # like every date, it counts as it is written
    calendar = Calendar(start, reading.time_unit)  # type: ignore[arg-type]
    reading.remark(f"time counts in {calendar.unit}s from {calendar.start:%Y-%m-%d %H:%M}")
    return calendar
