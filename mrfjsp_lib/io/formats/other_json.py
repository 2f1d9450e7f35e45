"""JSON of other programs, turned into a table: job_shop_lib's matrices, or a list of records."""

import json
from collections.abc import Iterator
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.hints import hint
from mrfjsp_lib.io.files.sheets import Number, Row, Sheet, cell_text

_JOB_DATES = {"release_dates_matrix": "release", "due_dates_matrix": "due"}


def as_sheet(text: str) -> tuple[Sheet, str] | None:
    """Return the table and the shop's name, or nothing if the text should be our own format."""
    try:
        top = json.loads(text, parse_float=Number, parse_int=Number, object_pairs_hook=_unique)
        if isinstance(top, dict) and ("format" in top or ('"routes"' in text and "jobs" in top)):
            return None
        is_matrix = isinstance(top, dict) and top.keys() >= {"duration_matrix", "machines_matrix"}
        records = list(_from_matrices(top) if is_matrix else _flattened(top, "job", {}))
    except InputError:
        raise
    except (ValueError, RecursionError):
        return None  # our own reader names the place
    if len(records) < 2 and isinstance(top, dict) and not is_matrix:
        return None
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) * len(records) > 20 * len(text):
        raise InputError("its records have too few keys in common to be a table")
    rows = [[cell_text(key) for key in header]]
    rows += [[_cell(record.get(key)) for key in header] for record in records]
    name = top.get("name") if isinstance(top, dict) else None
    sheet = Sheet([Row(number, cells) for number, cells in enumerate(rows) if any(cells)])
    return sheet, name if type(name) is str else ""


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError
    return found


def _cell(value: object) -> str:
    if isinstance(value, list):
        return f"[{cell_text(value)}]"
    return value if isinstance(value, Number) else cell_text(value)


def _flattened(value: object, role: str, outer: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a record for each innermost object, with the fields of those around it."""
    if isinstance(value, list):
        for number, entry in enumerate(value, 1):
            if not isinstance(entry, dict):
                raise InputError(f"{role} {number} is not an object with named fields")
            own = {f"{role} {key}" if key in ("name", "id") else key: v for key, v in entry.items()}
            nested = any(_is_records(field) for field in own.values())
            named = any(hint(key) == role for key in own)
            number_as_name = (
                {role: f"{role[0].upper()}{number}"}
                if (nested or role == "operation") and not named
                else {}
            )
            yield from _flattened(number_as_name | own, role, outer)
    elif isinstance(value, dict):
        inner = [key for key, field in value.items() if _is_records(field)]
        is_top = not outer and not any(hint(key) == role for key in value.keys() - {*inner})
        if is_top and len(inner) > 1:
            inner = [key for key in inner if "machine" not in key.casefold()]
        if len(inner) > 1:
            raise InputError(f"has several lists ({', '.join(inner)}); keep that of the operations")
        if not inner:
            yield outer | value
        elif is_top:
            yield from _flattened(value[inner[0]], role, {})
        else:
            own = {key: field for key, field in value.items() if key not in inner}
            below = hint(inner[0]) if hint(inner[0]) in ("route", "operation") else "machine"
            below = "operation" if hint(inner[0]) == "step" or inner[0] == "steps" else below
            yield from _flattened(value[inner[0]], below, outer | own)


def _is_records(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(entry, dict) for entry in value)


def _from_matrices(top: dict[str, Any]) -> Iterator[dict[str, Any]]:
    try:
        jobs = list(zip(top["machines_matrix"], top["duration_matrix"], strict=True))
        if any(date is not None for row in top.get("deadlines_matrix") or () for date in row):
            raise InputError("'deadlines_matrix': hard deadlines are not supported")
        for job, (machines, times) in enumerate(jobs):
            dates: dict[str, Any] = {}
            for key, role in _JOB_DATES.items():
                row = top[key][job] if top.get(key) else [None]
                own, others = (row[0], row[1:]) if role == "release" else (row[-1], row[:-1])
                if {*others} - {None, "0", own}:
                    raise InputError(f"{key!r}, job {job + 1}: only a whole job can have a date")
                dates |= {role: own} if own not in (None, "0") else {}
            for step, (machine, time) in enumerate(zip(machines, times, strict=True), 1):
                for one in machine if isinstance(machine, list) else [machine]:
                    names = {"job": f"J{job + 1}", "operation": f"O{step}"}
                    yield names | {"machine": f"M{int(one) + 1}", "time": time} | dates
    except InputError:
        raise
    except (TypeError, ValueError, LookupError):
        raise InputError(
            "the matrices need the same shape, and whole numbers as machines"
        ) from None
