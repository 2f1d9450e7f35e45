"""The project's own format, ``mrfjsp/1``, and ``mrfjsp/2`` with the fields of a real plant."""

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

FORMAT, PLANT_FORMAT = "mrfjsp/1", "mrfjsp/2"
_SHOP_KEYS = ("format", "name", "note", "machines", "jobs")
_JOB_KEYS = ("name", "note", "operations", "routes")
_PLANT_KEYS = ("calendar", "setups", "transport", "downtime")
_JOB_DEFAULTS: dict[str, Any] = {
    "release": 0,
    "due": None,
    "weight": 1,
    "family": None,
    "families": {},
}
_KINDS: dict[type, str] = {dict: "an object {…}", list: "a list […]", str: 'text "…"'}


def read_json(text: str, default_name: str) -> Instance:
    """Read an instance, keeping decimals exact."""
    try:
        top = json.loads(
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

    if (found := _field(top, "format", str, "top level")) not in (FORMAT, PLANT_FORMAT):
        raise InputError(
            f"top level: the format is {found!r}, "
            f"and this version reads {FORMAT!r} and {PLANT_FORMAT!r}"
        )
    passed_over: set[str] = set()

    def plant_fields(
        holder: dict[str, Any], basic: tuple[str, ...], keys: tuple[str, ...], place: str
    ) -> dict[str, Any]:
        if found == FORMAT:
            passed_over.update(holder.keys() & keys)
            return {}
        if unknown := holder.keys() - {*basic, *keys}:
            known = ", ".join((*basic, *keys))
            raise InputError(f"{place}: unknown key {min(unknown)!r}; use {known}")
        return {key: holder[key] for key in keys if holder.get(key) is not None}

    machines = _names(_field(top, "machines", list, "top level"), "'machines'")
    check_limit("machines", len(machines), "'machines'")
    jobs, operations, steps = [], 0, 0
    for number, entry in enumerate(_field(top, "jobs", list, "top level"), 1):
        name = _field(entry, "name", str, f"job number {number}")
        place = f"job {name!r}"
        pool = _field(entry, "operations", dict, place)
        check_limit("operations", operations := operations + len(pool), place)
        for operation in pool:
            _field(pool, operation, dict, f"{place}, operations")
        listed = enumerate(_field(entry, "routes", list, place), 1)
        routes = tuple(_route(route, f"{place}, route {n}") for n, route in listed)
        steps += sum(len(route.operations) for route in routes)
        check_limit("operations over all routes", steps, place)
        dates = plant_fields(entry, _JOB_KEYS, tuple(_JOB_DEFAULTS), place)
        jobs.append(Job(name, pool, routes, **dates))
    name = _field(top, "name", str, "top level") if "name" in top else default_name
    plant = plant_fields(top, _SHOP_KEYS, _PLANT_KEYS, "top level")
    if "calendar" in plant:
        start, unit = (_field(top["calendar"], key, str, "'calendar'") for key in ("start", "unit"))
        plant_fields(top["calendar"], ("start", "unit"), (), "'calendar'")
        plant["calendar"] = Calendar(start, unit)
    if passed_over:
        warnings.warn(
            f"{name}: {', '.join(sorted(passed_over))} passed over: "
            f"to put them in force, change the format from {FORMAT!r} to {PLANT_FORMAT!r}",
            stacklevel=2,
        )
    return Instance(name, machines, tuple(jobs), str(top.get("note", "")), **plant)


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
    for key in _PLANT_KEYS[1:]:
        if table := getattr(instance, key):
            plant.append(f' "{key}": {{\n  ' + ",\n  ".join(_members(table)) + "},")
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
