"""Gather records into jobs: two rows become one operation only where the table means that."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise, product
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import Date, Row, Sheet
from mrfjsp_lib.io.files.tables import sheet_name
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.questions import Answer, Question, with_roles
from mrfjsp_lib.io.tables.content import NUMBERED
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.io.tables.records import Record, keyed_rows
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.sums import Sums, Work
from mrfjsp_lib.model.instance import Job, Route

_SEPARATORS = (r"-+>|=+>|[→⇒➝⟶>]", "[,，、;；|]", "[-–—－]+", "/", r"\s+")
NO_ROUTE = "(none)"  # as the route of an operation that no route uses
FREE = "(start)"  # as the predecessor of an operation that waits for no other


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
    """A job or product as the rows have described it so far.

    Attributes
    ----------
    times
        By route and operation, the work on each machine.
    steps
        By route and operation, where it is named and what it says of its order.
    listed
        The routes that come from a table of routes.
    """

    times: dict[tuple[str, str], dict[str, Work]] = field(default_factory=dict)
    steps: dict[str, dict[str, _Step]] = field(default_factory=lambda: defaultdict(dict))
    listed: set[str] = field(default_factory=set)


def add_times(sums: Sums, records: list[Record], drafts: dict[str, Draft]) -> None:
    """Add a table's operations, with their machines and times."""
    columns = sums.columns
    sheet, after = columns.table.sheet, columns.one("after")
    repeated: dict[str, list[Row]] = defaultdict(list)
    count = 0
    for record in records:
        row, job, route, operation, step, options = record
        draft = drafts[job]
        if (times := draft.times.get((route, operation))) is None:
            if (count := count + 1) % 1000 == 1:
                check_limit("operations", count, sheet.place(row))
            times = draft.times[route, operation] = {}
            draft.steps[route][operation] = _Step(sheet, row, step, row.get(after))
        for index, (machine, _, column) in enumerate(options):
            if (work := sums.work(record, index)) is None:
                continue
            if machine in times and times[machine] != work:
                first = draft.steps[route][operation]
                cause = (
                    f"{sheet.place(row, column)}: conflicting times for {job!r}, {operation!r} on "
                    f"{machine!r}: {work.spelt(1)} here, {times[machine].spelt(1)} at "
                    f"{first.place} or below"
                )
                raise _which_sheet(cause, first.sheet, sheet)
            if machine in times:
                repeated[job].append(row)
            times[machine] = work
    for job, rows in repeated.items():
        if len(rows) >= sum(map(len, drafts[job].times.values())):
            cause = f"all of job {job!r} is there already; give each order a name of its own"
            first_sheet = _first_step(drafts[job]).sheet
            raise _which_sheet(f"{sheet.place(rows[0])}: {cause}", first_sheet, sheet)
        columns.reading.remark(f"{sheet.place(rows[0])} repeats an earlier row")


def _which_sheet(cause: str, first: Sheet, second: Sheet) -> Question:
    names = [] if first is second else [sheet_name(first), sheet_name(second)]
    return Question(cause, *(Answer(f"to read only {n!r}", {"sheet": [n]}) for n in names))


def _first_step(draft: Draft) -> _Step:
    route, operation = next(iter(draft.times))
    return draft.steps[route][operation]


def add_routes(columns: Columns, drafts: dict[str, Draft]) -> bool:
    """Read a table with a route per row, or a row per step. Return whether it has any routes."""
    table, sheet = columns.table, columns.table.sheet
    if not table.rows:
        raise InputError(f"{table.place()}: there are no routes under the header")
    column, after = columns.one("operation", "step", "route"), columns.one("after")
    step = columns.one("step") if columns["operation"] else None
    is_unnamed = not columns.of("operation", "step")
    rows = list(keyed_rows(columns, ("job", "route")))
    single = all(
        job in drafts and ("", row.get(column)) in drafts[job].times for row, (job, _) in rows
    )
    if single and not columns["route"] and len(rows) > len({job for _, (job, _) in rows}):
        return False
    for row, (job, route) in rows:
        text, place = row.get(column), sheet.place(row, column)
        if job not in drafts:
            raise InputError(f"{sheet.place(row, columns.one('job'))}: job {job!r} has no times")
        if isinstance(text, Date) or not text:
            cause = "was stored as a date; format it as text" if text else "is empty"
            raise InputError(f"{place}: the route {cause}")
        draft = drafts[job]
        if is_unnamed or not route:
            route = str(len(draft.listed) + 1)
        if route in draft.listed and ("", text) not in draft.times:
            raise InputError(f"{place}: job {job!r} has a route {route!r} already")
        draft.listed.add(route)
        for operation in split_route(text, draft.steps[""], place):
            if operation in draft.steps[route]:
                raise InputError(f"{place}: the route names {operation!r} twice")
            draft.steps[route][operation] = _Step(sheet, row, row.get(step), row.get(after), column)
    return True


def split_route(text: str, known: Container[str], place: str) -> list[str]:
    """Split a list of operations at the separator that leaves only known names."""
    separators = (*_SEPARATORS, "|".join(_SEPARATORS))
    splits = [[text], *(re.split(s, t) for t in (text, text.strip("[]{}()")) for s in separators)]
    candidates = [[name.strip() for name in names if name.strip()] for names in splits]
    best = max(candidates, key=lambda names: sum(n in known for n in names) / max(len(names), 1))
    for name in best or [text]:
        if name not in known:
            raise InputError(f"{place}: unknown operation {name!r}; it has no times in this job")
    return best


def build_job(
    name: str,
    product_name: str,
    draft: Draft,
    times_of: Callable[[Mapping[str, Work]], dict[str, Decimal]],
    reading: Reading,
) -> Job:
    """Make a job of a product: pool the operations that routes share, and order each route."""
    pool: dict[str, dict[str, Work]] = {}
    renamed = {}
    for (route, operation), works in draft.times.items():
        if not works and operation in pool:
            continue  # a shared operation, with its times given once
        if not works:
            place = draft.steps[route][operation].place
            raise InputError(f"{place}: no machine can run {product_name!r}, {operation!r}")
        if pool.setdefault(operation, works) != works:
            if not _is_numbered_per_route(draft):
                raise InputError(
                    f"{draft.steps[route][operation].place}: conflicting times for "
                    f"{product_name!r}, {operation!r}: an earlier route has other machines or "
                    "times for it; if it is another operation, give it another name"
                )
            renamed[route, operation] = f"{operation} (route {route})"
            pool[renamed[route, operation]] = works
    routes = []
    for route, steps in draft.steps.items():
        if route == NO_ROUTE or (not route and draft.listed) or not steps:
            continue
        if not route and len(draft.steps.keys() - {NO_ROUTE}) > 1:
            place = next(iter(steps.values())).place
            raise InputError(f"{place}: the route is missing, though others are named")
        names = {operation: renamed.get((route, operation), operation) for operation in steps}
        routes.append(_route(route, steps, names, reading))
    times = {operation: times_of(works) for operation, works in pool.items()}
    try:
        return Job(name, times, tuple(routes))
    except InputError as error:
        raise InputError(f"{_first_step(draft).place}: {error}") from None


def _route(name: str, steps: dict[str, _Step], names: dict[str, str], reading: Reading) -> Route:
    """Order a route by its predecessors, or else by its steps; equal steps run in any order."""
    stages = _stages(steps)
    operations = tuple(names[operation] for stage in stages for operation in stage)
    if any(step.after for step in steps.values()):
        pairs = [
            (before, operation)
            for operation, step in steps.items()
            for before in _predecessors(step, steps)
        ]
    elif len(stages) < len(steps):
        size = sum(len(first) * len(second) for first, second in pairwise(stages))
        check_limit("operations over all routes", size, next(iter(steps.values())).place)
        pairs = [pair for first, second in pairwise(stages) for pair in product(first, second)]
        reading.remark("operations with the same step run in any order, one at a time")
    else:
        return Route(operations, None, name)
    return Route(operations, tuple((names[first], names[second]) for first, second in pairs), name)


def _predecessors(step: _Step, known: Container[str]) -> list[str]:
    try:
        return [] if step.after in ("", FREE, "-") else split_route(step.after, known, step.place)
    except InputError as error:
        raise Question(
            f"{error}. To wait for another job, as an assembly does, is beyond the model",
            with_roles("to plan without the predecessors", after="none"),
        ) from None


def _is_numbered_per_route(draft: Draft) -> bool:
    """Tell whether operation names are just positions, as 1, 2, 3 or O10, O20 on every route."""
    routes = [[name for stage in _stages(own) for name in stage] for own in draft.steps.values()]
    longest = max(routes, key=len)
    are_numbers = all(map(NUMBERED.fullmatch, longest))
    return are_numbers and all(route == longest[: len(route)] for route in routes)


def _stages(steps: dict[str, _Step]) -> list[list[str]]:
    """Return a route's operations step by step if they have steps, else row by row."""
    if not any(step.position for step in steps.values()):
        return [[operation] for operation in steps]
    by_position = defaultdict(list)
    for operation, step in steps.items():
        text = step.position.replace(",", ".")
        if not re.search("[0-9]", text) or re.fullmatch("[0-9]+[Ool][0-9]*", text):  # 1O for 10
            raise InputError(f"{step.place}: the step of {operation!r} must be a number")
        key = ("", float(text)) if re.fullmatch(r"-?\d+(\.\d+)?", text) else natural_order(text)
        by_position[key].append(operation)
    return [by_position[key] for key in sorted(by_position)]


def natural_order(name: str) -> tuple[object, ...]:
    """Return a key that sorts M2 before M10."""
    parts = re.split("([0-9]{1,15})", name)
    return tuple(int(part) if index % 2 else part for index, part in enumerate(parts))
