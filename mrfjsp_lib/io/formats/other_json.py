"""JSON of other programs, turned into tables: job_shop_lib's matrices, or lists of records."""

import json
import re
from collections.abc import Iterator
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import hint
from mrfjsp_lib.io.files.sheets import Number, Row, Sheet, cell_text

_JOB_DATES = {"release_dates_matrix": "release", "due_dates_matrix": "due"}
_NAMES = ("name", "id")  # the keys that name an object
_BELOW = {"job": "operation", "operation": "machine"}
_MAX_CELLS_PER_CHARACTER = 20
Record = dict[str, Any]


def as_sheets(text: str) -> tuple[list[Sheet], str] | None:
    """Return the tables and the shop's name, or nothing if the text should be our own format."""
    try:
        top = json.loads(text, parse_float=Number, parse_int=Number, object_pairs_hook=_unique)
        if isinstance(top, dict) and ("format" in top or ('"routes"' in text and "jobs" in top)):
            return None
        tables = _tables(top)
    except InputError:
        raise
    except (ValueError, RecursionError):
        return None  # our own reader names the place
    if not tables:
        return None
    name = top.get("name") if isinstance(top, dict) else None
    sheets = [_sheet(records, title, len(text)) for title, records in tables.items()]
    sheets += _other_numbers(top, tables) if isinstance(top, dict) else []
    return sheets, name if type(name) is str else ""


def _tables(top: Any) -> dict[str, list[Record]]:
    """Return the records of each list by its key; the key of an only list is blank."""
    if not isinstance(top, dict):
        return {"": list(_flattened(top, "job", {}))}
    if top.keys() >= {"duration_matrix", "machines_matrix"}:
        return {"": list(_from_matrices(top))}
    lists = [key for key, field in top.items() if _is_records(field)]
    if any(hint(key) == "job" for key in top.keys() - {*lists} if not _is_count(key)):
        tables = {"": list(_flattened(top, "job", {}))}  # the whole file is one job
    else:
        tables = {
            key if lists[1:] else "": list(_flattened(top[key], _level(key, "job"), {}))
            for key in lists
        }
    return tables if sum(map(len, tables.values())) > 1 else {}


def _is_count(key: str) -> bool:
    return key.casefold().startswith(("n_", "num", "nb"))


def _level(key: str, default: str) -> str:
    """Tell what the entries of a list are: routes, operations or machines."""
    meaning = "operation" if hint(key) == "step" or key == "steps" else hint(key)
    allowed = ("machine",) if default == "job" else ("route", "operation")
    return meaning if meaning in allowed else default


def _sheet(records: list[Record], title: str, size: int) -> Sheet:
    header = list(dict.fromkeys(key for record in records for key in record))
    if len(header) * len(records) > _MAX_CELLS_PER_CHARACTER * size:
        raise InputError("its records have too few keys in common to be a table")
    rows = [[cell_text(key) for key in header]]
    rows += [[_cell(record.get(key)) for key in header] for record in records]
    return Sheet([Row(number, cells) for number, cells in enumerate(rows) if any(cells)], title)


def _other_numbers(top: Record, tables: dict[str, list[Record]]) -> list[Sheet]:
    """Return a sheet without a table, to be warned of, for each unread matrix or mapping."""
    read = ("duration_matrix", "machines_matrix", "metadata", *_JOB_DATES, *tables)
    others = {
        key: re.findall(r"[\d.]+", re.sub(r"'[^']*':", "", repr(field)))
        for key, field in top.items()
        if key not in read and isinstance(field, list | dict) and not _is_records(field)
        if hint(key) != "machine" or isinstance(field, dict)
    }
    figures = {key: max(numbers) for key, numbers in others.items() if numbers}
    return [Sheet([Row(1, [number])], key) for key, number in figures.items()]


def _unique(pairs: list[tuple[str, Any]]) -> Record:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError
    return found


def _cell(value: object) -> str:
    if isinstance(value, list):
        return f"[{cell_text(value)}]"
    return value if isinstance(value, Number) else cell_text(value)


def _flattened(value: object, level: str, outer: Record) -> Iterator[Record]:
    """Yield a record for each innermost object, with the fields of those around it."""
    if isinstance(value, list):
        for number, entry in enumerate(value, 1):
            numbered = {level: f"{level[0].upper()}{number}"}
            if level in _BELOW and _is_records(entry):  # a job or operation that is a bare list
                yield from _flattened(entry, _BELOW[level], outer | numbered)
                continue
            if not isinstance(entry, dict):
                raise InputError(f"{level} {number} is not an object with named fields")
            own = {f"{level} {key}" if key in _NAMES else key: v for key, v in entry.items()}
            needs_name = level == "operation" or any(map(_is_records, own.values()))
            is_named = any(hint(key) == level for key in own)
            yield from _flattened(
                numbered | own if needs_name and not is_named else own, level, outer
            )
    elif isinstance(value, dict):
        value = {key: _times_listed(key, field) for key, field in value.items()}
        inner = [key for key, field in value.items() if _is_records(field)]
        if len(inner) > 1:
            raise InputError(f"has several lists ({', '.join(inner)}); keep that of the operations")
        fields = outer | _plain_fields({k: field for k, field in value.items() if k not in inner})
        if inner:
            yield from _flattened(value[inner[0]], _level(inner[0], "machine"), fields)
        else:
            yield fields


def _times_listed(key: str, field: object) -> object:
    """Turn ``"times": {"Saw": 4, "Mill": 7}`` into a list of records."""
    if hint(key) == "time" and isinstance(field, dict):
        return [{"machine": machine, key: time} for machine, time in field.items()]
    return field


def _plain_fields(fields: Record) -> Record:
    """Spread an object such as ``"machine": {"name": "Saw", "hall": "A"}`` over several fields."""
    plain = {}
    for key, field in fields.items():
        name = next((n for n in _NAMES if n in field), None) if isinstance(field, dict) else None
        if name is None:
            plain[key] = field
        else:
            plain[key] = field[name]
            plain |= {f"{own} ({key})": value for own, value in field.items() if own not in _NAMES}
    return plain


def _is_records(value: object) -> bool:
    """Tell a list of objects, or of such lists."""
    return isinstance(value, list) and any(isinstance(e, dict) or _is_records(e) for e in value)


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
