"""Gather records into jobs: two rows become one operation only where the table means that."""

import re
from collections import defaultdict
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import Date, Row, Sheet
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.tables.content import NUMBERED
from mrfjsp_lib.io.tables.records import Record, keyed_rows
from mrfjsp_lib.io.tables.roles import Columns
from mrfjsp_lib.model.instance import Job, Route

_SEPARATORS = (r"-+>|=+>|[→⇒➝⟶>]", "[,，、;；|]", "[-–—－]+", "/", r"\s+")
NO_ROUTE, FREE = "(none)", "(start)"  # an operation on no route; one that waits for no other


class _Step(NamedTuple):
    sheet: Sheet
    row: Row
    position: str
    after: str
    column: int | None = None

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)


@dataclass
class Draft:
    """A job as the rows have described it so far."""

    times: dict[tuple[str, str], dict[str, Decimal]] = field(default_factory=dict)
    steps: dict[str, dict[str, _Step]] = field(default_factory=lambda: defaultdict(dict))
    listed: set[str] = field(default_factory=set)  # the routes of a table of routes


def add_times(
    columns: Columns,
    records: list[Record],
    time_of: Callable[[str, Row, int], Decimal | None],
    drafts: dict[str, Draft],
) -> None:
    """Add a table's operations, with their machines and times."""
    sheet, after = columns.table.sheet, columns.one("after")
    doubled: dict[str, list[Row]] = defaultdict(list)
    count = 0
    for row, job, route, operation, step, options in records:
        draft = drafts[job]
        if (times := draft.times.get((route, operation))) is None:
            if (count := count + 1) % 1000 == 1:
                check_limit("operations", count, sheet.place(row))
            times = draft.times[route, operation] = {}
            draft.steps[route][operation] = _Step(sheet, row, step, row.get(after))
        for machine, cell, column in options:
            if (time := time_of(cell, row, column)) is None:
                continue
            if machine in times:
                if times[machine] != time:
                    other_sheet = draft.steps[route][operation].sheet is not sheet
                    raise InputError(
                        f"{sheet.place(row, column)}: conflicting times for {job!r}, "
                        f"{operation!r} on {machine!r}: {time} here, {times[machine]} at "
                        f"{draft.steps[route][operation].place} or below"
                        + ("; choose a sheet with --sheet (sheet=)" if other_sheet else "")
                    )
                doubled[job].append(row)
            times[machine] = time
    for job, rows in doubled.items():
        if len(rows) >= sum(map(len, drafts[job].times.values())):
            raise InputError(
                f"{sheet.place(rows[0])}: all of job {job!r} is there already; give each order "
                "a name of its own, or choose a sheet with --sheet (sheet=)"
            )
        columns.reading.remark(f"{sheet.place(rows[0])} repeats an earlier row")


def add_routes(columns: Columns, drafts: dict[str, Draft]) -> None:
    """Read a table with a route per row, or with a row per step of each route."""
    table, sheet = columns.table, columns.table.sheet
    if not table.rows:
        raise InputError(f"{table.place(table.header)}: there are no routes under the header")
    holder = next(role for role in ("operation", "step", "route") if columns.roles[role])
    column, after = columns.one(holder), columns.one("after")
    step = columns.one("step") if holder == "operation" else None
    rows = list(keyed_rows(columns, ("job", "route")))
    single = all(j in drafts and ("", r.get(column)) in drafts[j].times for r, (j, _) in rows)
    if single and not columns.roles["route"] and len(rows) > len({job for _, (job, _) in rows}):
        place = table.place(table.header)
        return columns.reading.warn(f"{place}: this table has neither times nor routes")
    for row, (job, route) in rows:
        text, place = row.get(column), sheet.place(row, column)
        if job not in drafts:
            raise InputError(f"{sheet.place(row, columns.one('job'))}: job {job!r} has no times")
        if isinstance(text, Date) or not text:
            cause = "was stored as a date; format it as text" if text else "is empty"
            raise InputError(f"{place}: the route {cause}")
        draft = drafts[job]
        if holder == "route" or not route:
            route = str(len(draft.listed) + 1)
        if route in draft.listed and ("", text) not in draft.times:
            raise InputError(f"{place}: job {job!r} has a route {route!r} already")
        draft.listed.add(route)
        for operation in split_route(text, draft.steps[""], place):
            if operation in draft.steps[route]:
                raise InputError(f"{place}: the route names {operation!r} twice")
            draft.steps[route][operation] = _Step(sheet, row, row.get(step), row.get(after), column)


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


def build_job(name: str, draft: Draft) -> Job:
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


def _numbered_per_route(draft: Draft) -> bool:
    """Tell whether operation names are just positions, as 1, 2, 3 or O10, O20 on every route."""
    routes = [_in_order(steps) for steps in draft.steps.values()]
    longest = max(routes, key=len)
    numbered = all(map(NUMBERED.fullmatch, longest))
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
