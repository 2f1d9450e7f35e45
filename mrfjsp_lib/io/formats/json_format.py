"""The project's own format. A shop is written in the earliest version that can hold it."""

import json
import re
import warnings
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.model.calendar import Calendar
from mrfjsp_lib.model.instance import Instance, Job, Route

FORMAT = "mrfjsp/1"  # the paper's shop
PLANT_FORMAT = "mrfjsp/2"  # adds dates, set-ups, transport, downtime and a calendar
SHIFT_FORMAT = "mrfjsp/3"  # adds weekly shifts, and due dates before time 0
FORMATS = (FORMAT, PLANT_FORMAT, SHIFT_FORMAT)

_SHOP_KEYS = ("format", "name", "note", "machines", "jobs")
_JOB_KEYS = ("name", "note", "operations", "routes")
_PLANT_KEYS = ("calendar", "setups", "transport", "downtime")
_SHIFT_KEYS = ("shifts",)
_JOB_DEFAULTS: dict[str, Any] = {
    "release": 0,
    "due": None,
    "weight": 1,
    "family": None,
    "families": {},
}
_KINDS: dict[type, str] = {dict: "an object {…}", list: "a list […]", str: 'text "…"'}


def read_json(text: str, default_name: str) -> Instance:
    """Read an instance, keeping decimals exact. ``default_name`` is for a file that has none."""
    top = _parsed(text)
    version = _field(top, "format", str, "top level")
    if version not in FORMATS:
        known = ", ".join(map(repr, FORMATS))
        raise InputError(f"top level: the format is {version!r}, and this version reads {known}")
    machines = _names(_field(top, "machines", list, "top level"), "'machines'")
    check_limit("machines", len(machines), "'machines'")
    jobs = _jobs(_field(top, "jobs", list, "top level"), version)
    name = _field(top, "name", str, "top level") if "name" in top else default_name
    fields = _passed_over(top, name) if version == FORMAT else _plant_fields(top, version)
    return Instance(name, machines, jobs, str(top.get("note", "")), **fields)


def _parsed(text: str) -> Any:
    try:
        return json.loads(
            text,
            parse_float=Decimal,
            parse_int=Decimal,
            parse_constant=Decimal,
            object_pairs_hook=_without_duplicates,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except KeyError as error:
        key = error.args[0]
        raise InputError(f"{_line_of_duplicate(text)}the key {key!r} appears twice") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InvalidOperation:
        raise InputError("a number has an exponent beyond any limit") from None


def _jobs(entries: list[Any], version: str) -> tuple[Job, ...]:
    jobs = []
    operation_count = 0
    step_count = 0
    for number, entry in enumerate(entries, 1):
        name = _field(entry, "name", str, f"job number {number}")
        place = f"job {name!r}"
        pool = _field(entry, "operations", dict, place)
        operation_count += len(pool)
        check_limit("operations", operation_count, place)
        for operation in pool:
            _field(pool, operation, dict, f"{place}, operations")
        listed = enumerate(_field(entry, "routes", list, place), 1)
        routes = tuple(_route(route, f"{place}, route {n}") for n, route in listed)
        step_count += sum(len(route.operations) for route in routes)
        check_limit("operations over all routes", step_count, place)
        dates = {} if version == FORMAT else _optional(entry, _JOB_KEYS, (*_JOB_DEFAULTS,), place)
        jobs.append(Job(name, pool, routes, **dates))
        if version == PLANT_FORMAT and _is_overdue(jobs[-1]):
            raise InputError(
                f"{place}, due: the time {jobs[-1].due} is negative; for a job that is overdue "
                f"at the start, change the format to {SHIFT_FORMAT!r}"
            )
    return tuple(jobs)


def _is_overdue(job: Job) -> bool:
    return job.due is not None and job.due < 0


def _optional(
    holder: dict[str, Any], basic: tuple[str, ...], optional: tuple[str, ...], place: str
) -> dict[str, Any]:
    """Return the optional fields that are given, and refuse unknown ones."""
    if unknown := holder.keys() - {*basic, *optional}:
        known = ", ".join((*basic, *optional))
        raise InputError(f"{place}: unknown key {min(unknown)!r}; use {known}")
    return {key: holder[key] for key in optional if holder.get(key) is not None}


def _plant_fields(top: dict[str, Any], version: str) -> dict[str, Any]:
    """Return the fields of a shop that the first version lacks."""
    if version == PLANT_FORMAT and (later := top.keys() & _SHIFT_KEYS):
        raise InputError(f"top level: for {min(later)!r}, change the format to {SHIFT_FORMAT!r}")
    keys = _PLANT_KEYS if version == PLANT_FORMAT else (*_PLANT_KEYS, *_SHIFT_KEYS)
    fields = _optional(top, _SHOP_KEYS, keys, "top level")
    if "calendar" in fields:
        start = _field(top["calendar"], "start", str, "'calendar'")
        unit = _field(top["calendar"], "unit", str, "'calendar'")
        _optional(top["calendar"], ("start", "unit"), (), "'calendar'")
        fields["calendar"] = Calendar(start, unit)
    return fields


def _passed_over(top: dict[str, Any], name: str) -> dict[str, Any]:
    """Warn of the fields of later versions in a file of the first, and list them as left out."""
    keys = top.keys() & {*_PLANT_KEYS, *_SHIFT_KEYS}
    keys |= {key for job in top["jobs"] for key in job.keys() & _JOB_DEFAULTS.keys()}
    if keys:
        needed = SHIFT_FORMAT if "shifts" in keys else PLANT_FORMAT
        warnings.warn(
            f"{name}: {', '.join(sorted(keys))} passed over: "
            f"to put them in force, change the format from {FORMAT!r} to {needed!r}",
            stacklevel=3,
        )
    return {"left_out": tuple(f"the field {key!r}" for key in sorted(keys))}


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise KeyError(key)
        found[key] = value
    return found


def _line_of_duplicate(text: str) -> str:
    """Find the duplicate key that the parser met: the first in the object that closes first."""
    open_objects: list[list[tuple[str, int]]] = []
    for token in re.finditer(r'("(?:[^"\\]|\\.)*")(\s*:)?|[{}]', text):
        if token[0] == "{":
            open_objects.append([])
        elif token[2]:
            open_objects[-1].append((json.loads(token[1]), token.start()))
        elif token[0] == "}":
            seen: dict[str, int] = {}
            for key, at in open_objects.pop():
                if seen.setdefault(key, at) != at:
                    return f"line {text.count(chr(10), 0, at) + 1}: "
    return ""


def _field(holder: object, key: str, kind: type, place: str) -> Any:
    if not isinstance(holder, dict):
        raise InputError(f"{place} must be {_KINDS[dict]}")
    if key not in holder:
        raise InputError(f"{place}: {key!r} is missing")
    if not isinstance(holder[key], kind):
        raise InputError(f"{place}: {key!r} must be {_KINDS[kind]}")
    return holder[key]


def _names(values: object, place: str) -> tuple[str, ...]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise InputError(f"{place} must be a list of names in quotation marks")
    return tuple(values)


def _route(route: object, place: str) -> Route:
    if not isinstance(route, dict):
        return Route(_names(route, place))
    if unknown := route.keys() - {"name", "operations", "precedence"}:
        raise InputError(f"{place}: unknown key {min(unknown)!r}; use operations, precedence, name")
    route = {"name": "", "precedence": [], **route}
    pairs = []
    for pair in _field(route, "precedence", list, place):
        if len(names := _names(pair, f"{place}: each precedence pair")) != 2:
            raise InputError(f"{place}: the precedence pair {pair} must have two operations")
        pairs.append((names[0], names[1]))
    operations = _names(_field(route, "operations", list, place), f"{place}: 'operations'")
    return Route(operations, tuple(pairs), _field(route, "name", str, place))


def write_json(instance: Instance) -> str:
    """Return the text of an instance, with a line per operation and per route."""

    def route_text(number: int, route: Route) -> str:
        named = {} if route.name == str(number) else {"name": route.name}
        if not named and route.precedence is None:
            return _dump(route.operations)
        return _dump({**named, "operations": route.operations, "precedence": route.pairs})

    def dates_text(job: Job) -> str:
        given = (key for key, default in _JOB_DEFAULTS.items() if getattr(job, key) != default)
        return "".join(f" {_dump(key)}: {_dump(getattr(job, key))}," for key in given)

    def job_text(job: Job) -> str:
        operations = ",\n    ".join(_members(job.operations))
        routes = ",\n    ".join(route_text(n, route) for n, route in enumerate(job.routes, 1))
        return (
            f'  {{"name": {_dump(job.name)},{dates_text(job)}\n'
            f'   "operations": {{\n    {operations}}},\n'
            f'   "routes": [\n    {routes}]}}'
        )

    plant = []
    if calendar := instance.calendar:
        start = calendar.start.isoformat(" ")
        plant.append(f' "calendar": {_dump({"start": start, "unit": calendar.unit})},')
    tables = {
        "setups": instance.setups,
        "transport": instance.transport,
        "downtime": instance.dated_downtime,
        "shifts": instance.shifts,
    }
    for key, table in tables.items():
        if table:
            plant.append(f' "{key}": {{\n  ' + ",\n  ".join(_members(table)) + "},")
    if instance.shifts or any(map(_is_overdue, instance.jobs)):
        version = SHIFT_FORMAT
    else:
        version = PLANT_FORMAT if plant or any(map(dates_text, instance.jobs)) else FORMAT
    top = {"format": version, "name": instance.name, "note": instance.note}
    lines = [f" {_dump(key)}: {_dump(value)}," for key, value in top.items() if value]
    lines += [f' "machines": {_dump(instance.machines)},', *plant]
    jobs = ",\n".join(map(job_text, instance.jobs))
    return "\n".join(["{", *lines, ' "jobs": [', jobs, " ]", "}\n"])


def _dump(value: object) -> str:
    """Write a value on one line; by hand, as json would round the decimals."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, Mapping):
        return f"{{{', '.join(_members(value))}}}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_dump, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _members(table: Mapping[str, object]) -> list[str]:
    return [f"{_dump(key)}: {_dump(value)}" for key, value in table.items()]
