"""Shops typed as tables: long, wide, or a table of routes beside a table of times."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.files.sheets import Date, Row, Sheet
from mrfjsp_lib.files.tables import Table, find_tables
from mrfjsp_lib.instances.formats.limits import check_limit
from mrfjsp_lib.instances.formats.table_times import Times
from mrfjsp_lib.instances.model import Instance, Job, Route

_SEPARATORS = (r"-+>|=+>|[→⇒➝⟶>]", "[,，、;；|]", "[-–—－]+", "/", r"\s+")
NO_ROUTE, FREE = "(none)", "(start)"  # an operation on no route; one that waits for no other


@dataclass
class _Step:
    place: str
    position: str
    after: str


@dataclass
class _Draft:
    """A job as the rows have described it so far."""

    times: dict[tuple[str, str], dict[str, Decimal]] = field(default_factory=dict)
    steps: dict[str, dict[str, _Step]] = field(default_factory=lambda: defaultdict(dict))
    listed: dict[str, tuple[str, str]] = field(default_factory=dict)  # route: its text and place


def read_tables(sheets: list[Sheet], name: str, decimal: str | None) -> Instance:
    """Read the shop that the sheets' tables describe together."""
    drafts: dict[str, _Draft] = defaultdict(_Draft)
    machines: dict[str, None] = {}
    tables = [
        table
        for table in find_tables(sheets)
        if "start" not in table.columns or "end" not in table.columns
    ]
    if not tables:
        raise InputError("is a schedule, with start and end columns, and not a shop")
    readers = [Times(table, decimal) for table in tables]
    timed = [r for r in readers if r.is_long or (r.machines and not _lists_routes(r, readers))]
    if not timed:
        raise InputError(
            f"{tables[0].place(tables[0].header)}: no times found: a table needs 'machine' and "
            "'time' columns, or a column of times per machine"
        )
    for reader in timed:
        _read_times(reader, drafts, machines)
    if not all(reader.lists_all_first(len(machines)) for reader in timed):
        machines = dict.fromkeys(sorted(machines, key=natural_order))
    for reader in readers:
        if reader not in timed:
            _read_routes(reader.table, drafts)
    if not drafts:
        raise InputError(f"{tables[0].place(tables[0].header)}: there are no rows under the header")
    return Instance(name, tuple(machines), tuple(_job(*item) for item in drafts.items()))


def _lists_routes(reader: Times, readers: list[Times]) -> bool:
    """Tell a table of routes with extra columns from a wide table of times."""
    others = any("route" not in r.table.columns and (r.is_long or r.machines) for r in readers)
    return others and "route" in reader.table.columns


def _data_rows(table: Table, roles: tuple[str, ...]) -> Iterator[tuple[Row, list[str]]]:
    """Yield rows with their cells for ``roles``. Blank leading cells repeat those above."""
    above = [""] * len(roles)
    width = max(len(table.header.cells), *(len(row.cells) for row in table.rows[:1]), 0)
    for index, row in enumerate(table.rows):
        cells = [table.cell(row, role) for role in roles]
        apart = index and row.number > table.rows[index - 1].number + 1
        if apart and index == len(table.rows) - 1 and not any(row.cells[1:]):
            continue  # a footnote
        if re.fullmatch("(?i)totals?:?|sum|合计|总计", cells[0]) and not table.cell(
            row, "operation"
        ):
            continue
        if table.sheet.delimiter and any(row.cells[min(width, len(table.header.cells)) :]):
            raise InputError(
                f"{table.place(row)}: more cells than the header; is a comma unquoted?"
            )
        for level, role in enumerate(roles):
            if isinstance(cells[level], Date):
                place = table.place(row, role)
                raise InputError(f"{place}: the {role} was stored as a date; format it as text")
            if not cells[level] and cells[:level] == above[:level]:
                cells[level] = above[level]
        if cells[1].isdecimal():  # a route number typed with a Chinese input method
            cells[1] = unicodedata.normalize("NFKC", cells[1])
        above = cells
        yield row, cells


def _read_times(reader: Times, drafts: dict[str, _Draft], machines: dict[str, None]) -> None:
    table, count = reader.table, 0
    operation_role = "operation" if "operation" in table.columns else "step"
    machines.update(dict.fromkeys(reader.machines.values()))
    previous = None
    for row, (job, route, operation) in _data_rows(table, ("job", "route", operation_role)):
        options = list(reader.of(row))
        if reader.is_long and not options and not table.cell(row, operation_role):
            continue  # a heading for the rows below, or a remark
        for role, value in (("job", job), (operation_role, operation)):
            if not value:
                raise InputError(f"{table.place(row, role)}: the {role} is missing")
        draft = drafts[job]
        if (route, operation) not in draft.times:
            check_limit("operations", count := count + 1, table.place(row))
        step = _Step(table.place(row), table.cell(row, "step"), table.cell(row, "after"))
        first = draft.steps[route].setdefault(operation, step)
        times = draft.times.setdefault((route, operation), {})
        again = previous != (job, route, operation) and any(m in times for m, _, _ in options)
        if step.position not in ("", first.position) or (again and not step.position):
            raise InputError(
                f"{step.place}: {job!r} has operation {operation!r} already, at {first.place}; "
                "give a second visit another name, or a second route another number"
            )
        previous = job, route, operation
        for machine, time, column in options:
            machines[machine] = None
            if time is not None and times.setdefault(machine, time) != time:
                raise InputError(
                    f"{table.sheet.place(row, column)}: conflicting times for {job!r}, "
                    f"{operation!r} on {machine!r}: {time} here, {times[machine]} above"
                )
        check_limit("machines", len(machines), step.place)


def _read_routes(table: Table, drafts: dict[str, _Draft]) -> None:
    """Read a table with a route per row, or with a row per step of each route."""
    if not table.rows:
        raise InputError(f"{table.place(table.header)}: there are no routes under the header")
    holders = [role for role in ("operation", "step", "route") if role in table.columns]
    for row, (job, route) in _data_rows(table, ("job", "route")):
        text, place = table.cell(row, holders[0]), table.place(row, holders[0])
        if job not in drafts:
            raise InputError(f"{table.place(row, 'job')}: job {job!r} has no times")
        if isinstance(text, Date) or not text:
            cause = "was stored as a date; format it as text" if text else "is empty"
            raise InputError(f"{place}: the route {cause}")
        draft = drafts[job]
        if holders[0] == "route" or not route:
            route = str(len(draft.listed) + 1)
        if route in draft.listed and ("", text) not in draft.times:
            raise InputError(f"{place}: job {job!r} has a route {route!r} already")
        draft.listed[route] = text, place
        for operation in split_route(text, draft.steps[""], place):
            if operation in draft.steps[route]:
                raise InputError(f"{place}: the route names {operation!r} twice")
            position = table.cell(row, "step") if holders[0] == "operation" else ""
            draft.steps[route][operation] = _Step(place, position, table.cell(row, "after"))


def split_route(text: str, known: Container[str], place: str) -> list[str]:
    """Split a list of operations at the separator that leaves only known names."""
    bare = text.strip("[]{}()")
    splits = [
        [text],
        *(re.split(s, t) for t in (text, bare) for s in (*_SEPARATORS, "|".join(_SEPARATORS))),
    ]
    candidates = [[name.strip() for name in names if name.strip()] for names in splits]
    best = max(candidates, key=lambda names: sum(n in known for n in names) / max(len(names), 1))
    for name in best or [text]:
        if name not in known:
            raise InputError(f"{place}: unknown operation {name!r}; it has no times in this job")
    return best


def _job(name: str, draft: _Draft) -> Job:
    """Pool the operations that routes share, and put each route in order."""
    pool: dict[str, dict[str, Decimal]] = {}
    renamed = {}
    for (route, operation), times in draft.times.items():
        if not times and operation in pool:
            continue  # a shared operation, with its times given once
        if not times:
            place = draft.steps[route][operation].place
            raise InputError(f"{place}: no machine can run {name!r}, {operation!r}")
        if pool.setdefault(operation, times) != times:
            if not _numbered_per_route(draft):
                raise InputError(
                    f"{draft.steps[route][operation].place}: conflicting times for {name!r}, "
                    f"{operation!r}: an earlier route has other machines or times for it; "
                    "if it is another operation, give it another name"
                )
            renamed[route, operation] = f"{operation} (route {route})"
            pool[renamed[route, operation]] = times
    routes = []
    for route, steps in draft.steps.items():
        if route == NO_ROUTE or (not route and draft.listed) or not steps:
            continue
        first = next(iter(steps.values())).place
        if not route and len(draft.steps.keys() - {NO_ROUTE}) > 1:
            raise InputError(f"{first}: the route is missing, though {name!r} has named routes")
        own = {
            operation: renamed.get((route, operation), operation) for operation in _in_order(steps)
        }
        pairs = tuple(
            (own[before], own[operation])
            for operation, step in steps.items()
            if step.after not in ("", FREE, "-")
            for before in split_route(step.after, steps, step.place)
        )
        is_chain = not any(step.after for step in steps.values())
        routes.append(Route(tuple(own.values()), None if is_chain else pairs, route))
    try:
        return Job(name, pool, tuple(routes))
    except InputError as error:
        route, operation = next(iter(draft.times))
        raise InputError(f"{draft.steps[route][operation].place}: {error}") from None


def _numbered_per_route(draft: _Draft) -> bool:
    """Tell whether operation names are just positions, as 1, 2, 3 or O10, O20 on every route."""
    routes = [_in_order(steps) for steps in draft.steps.values()]
    longest = max(routes, key=len)
    numbered = all(re.fullmatch(r"(?i)(o|op|step|工序)?[ _]?[0-9]+", name) for name in longest)
    return numbered and all(route == longest[: len(route)] for route in routes)


def _in_order(steps: dict[str, _Step]) -> list[str]:
    """Order a route's operations by their step column if it has one, else by row."""
    if not any(step.position for step in steps.values()):
        return list(steps)
    by_position: dict[tuple[object, ...], str] = {}
    for operation, step in steps.items():
        text = step.position.replace(",", ".")
        if not re.search("[0-9]", text):
            raise InputError(f"{step.place}: the step of {operation!r} must be a number")
        key = ("", float(text)) if re.fullmatch(r"-?\d+(\.\d+)?", text) else natural_order(text)
        if (other := by_position.setdefault(key, operation)) != operation:
            raise InputError(f"{step.place}: {operation!r} has the same step as {other!r}")
    return [by_position[key] for key in sorted(by_position)]


def natural_order(name: str) -> tuple[object, ...]:
    """Sort M2 before M10."""
    parts = re.split("([0-9]{1,15})", name)
    return tuple(int(part) if index % 2 else part for index, part in enumerate(parts))
