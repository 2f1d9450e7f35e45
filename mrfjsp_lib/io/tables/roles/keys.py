"""Settle which rows are one job, which are one operation, and in what order operations come."""

from mrfjsp_lib.io.files.headers import JOB_FACTS, NO_MACHINE, header_role, suggests, words
from mrfjsp_lib.io.questions import option, with_roles
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import refusal
from mrfjsp_lib.io.tables.roles.columns import KEYS, Columns

FEW_ROWS = 4  # in so few, any column may happen to count 1, 2, 3
MOSTLY = 0.75  # of a column's cells; the others may be mistyped


def find_keys(columns: Columns, has_routes: bool) -> None:
    """Complete the keys of a table of times. ``has_routes``: another table orders them."""
    _find_by_hint(columns)
    _find_by_position(columns)
    _find_step(columns)
    _drop_machine_rank(columns)
    _part_jobs(columns)
    if columns["operation"] and not has_routes and columns.lacks("step") and not columns["after"]:
        _check_order(columns)


def find_route_keys(columns: Columns) -> None:
    """Complete the keys of a table of routes."""
    columns.layout = "routes"
    columns.keep_only(*KEYS, *JOB_FACTS)
    for role in ("job", "route", "operation"):
        if not columns[role]:
            columns.choose(role, columns.free(role))


def _routes(columns: Columns) -> list[tuple[str, str]]:
    """Return each row's job and route."""
    return list(zip(columns.job_names(), columns.filled_down(columns.one("route")), strict=True))


def _operations(columns: Columns) -> list[str]:
    return columns.filled_down(columns.one("operation", "step"))


def _machines(columns: Columns) -> list[str]:
    return columns.cells(columns.one("machine") if columns.layout == "long" else None)


def _find_by_hint(columns: Columns) -> None:
    for role in ("job", "operation", "after"):
        if not columns.lacks(role) or (role == "operation" and columns["step"]):
            continue
        hinted = [n for n in columns.free(role) if not content.is_counter(columns.cells(n))]
        if role == "job":
            hinted = hinted or columns.free(role)
        elif role == "operation":
            hinted = [n for n in hinted if not suggests(columns.header[n], "kind")]
        columns.choose(role, hinted[:1])  # a second one gets its say in `_part_jobs`


def _find_by_position(columns: Columns) -> None:
    """Where no header tells, the job and then the operation stand left of the machines."""
    edge = min(columns.of("machine", "time"))
    unknown = [
        n for n in columns.free() if any(columns.cells(n)) and columns.hint(n) in ("", "route")
    ]
    left = [n for n in unknown if n < edge]
    uncounted = [n for n in left if not content.is_counter(columns.cells(n))]
    if not columns["job"]:
        _find_job(columns, uncounted or left[:1], [n for n in unknown if n > edge])
    if not columns.lacks("operation") or columns["step"] or columns.free("step"):
        return
    jobs = columns.job_names()
    varying = [
        n
        for n in uncounted
        if n > columns["job"][0] and not header_role(columns.header[n])
        if not content.determines(jobs, columns.cells(n))
    ]
    for column in varying:
        cells = columns.filled_down(column)
        is_counted = content.are_positions(content.numbers_by_job(jobs, cells))
        if content.determines(cells, jobs) and not is_counted:  # as order numbers would
            label = columns.label(column)
            raise refusal(
                columns.table,
                f"{label!r} may name operations or jobs",
                with_roles("if operations", operation=label),
                with_roles("if jobs", job=label),
                with_roles("if neither", ignore=label),
            )
    columns.choose("operation", varying)


def _find_job(columns: Columns, left: list[int], right: list[int]) -> None:
    """Choose among unknown columns to the ``left`` of the machines; ask about those ``right``."""
    keys = columns.of("operation", "step")
    first = (columns["operation"] + left)[:1]
    ahead = [n for n in left if n < min(keys, default=n + 1)]
    if first and ahead in ([], first) and content.split_labels(columns.cells(first[0])):
        columns.give("job", first)
        columns.give("operation", first)
        columns.reading.remark(f"column {columns.label(first[0])!r} holds job and operation")
    elif ahead:
        columns.choose("job", ahead if keys or len(ahead) > 2 else ahead[:1])
        _warn_of_swap(columns)
    elif columns["route"]:  # a routing number, where no other column names the job
        columns.choose("job", columns["route"][-1:])
        columns.give("route", columns["route"][:-1])
    elif left + right:
        raise columns.which("job", left + right, "no header names the job")
    else:
        cause = f"no column names each row's job; set {option('job', 'HEADER')}"
        raise refusal(columns.table, cause)


def _warn_of_swap(columns: Columns) -> None:
    """Warn if nothing but their order tells the jobs from the machines."""
    if columns.layout != "long" or "machine" in columns.reading.columns:
        return
    if not columns.hint(columns["machine"][0]) and not columns.of("operation", "step"):
        job, machine = (columns.label(columns[role][0]) for role in ("job", "machine"))
        columns.reading.warn(
            f"{columns.table.place()}: only their order suggests that {job!r} names the jobs and "
            f"{machine!r} the machines; if it is the other way round, set "
            f"{option('job', machine)} {option('machine', job)} (columns=)"
        )


def _find_step(columns: Columns) -> None:
    """Take a column of positions as the step; one under an unknown header, only if harmless."""
    free = [n for n in columns.free() if columns.hint(n) not in NO_MACHINE - {"start", "end"}]
    if not columns.lacks("step") or not free:
        return
    routes = _routes(columns)
    for column in sorted(free, key=lambda n: columns.hint(n) != "step"):
        name, is_hinted = columns.header[column], columns.hint(column) == "step"
        cells = columns.filled_down(column)
        numbers = content.numbers_by_job(routes, cells, least=MOSTLY if is_hinted else 1)
        if not any(own[1:] for own in numbers) or suggests(name, "machine"):
            continue
        if columns["operation"] and not _orders_operations(columns, routes, cells, is_hinted):
            continue
        if is_hinted and (columns.layout != "wide" or content.are_positions(numbers)):
            return columns.choose("step", [column])
        if not content.are_positions(numbers) or not columns["operation"]:
            continue
        in_order = all(own == sorted(own) for own in numbers)
        is_of_operations = suggests(name, "operation") or suggests(name, "counter")
        if is_of_operations and (in_order or not suggests(name, "code")):
            return columns.choose("step", [column])
        if not in_order and len(cells) > FEW_ROWS:
            label = columns.label(column)
            cause = f"the operations may run in the order of {label!r}, or in that of the rows"
            raise _which_order(columns, label, cause)


def _orders_operations(
    columns: Columns, routes: list[tuple[str, str]], steps: list[str], may_share: bool
) -> bool:
    """Tell whether each step has one operation or, if they ``may_share``, each operation a step."""
    operations = _operations(columns)
    if content.determines(zip(routes, steps, strict=True), operations):
        return True
    return may_share and content.determines(zip(routes, operations, strict=True), steps)


def _which_order(columns: Columns, label: str, cause: str) -> Exception:
    by_number = with_roles("if the numbers give the order", step=label)
    return refusal(columns.table, cause, by_number, with_roles("if the rows do", step="none"))


def _drop_machine_rank(columns: Columns) -> None:
    """Pass over an "alternative" column that counts an operation's machines, not a job's routes."""
    route = columns.one("route")
    if route is None or "route" in columns.reading.columns or not columns["operation"]:
        return
    if words(columns.header[route]).startswith("alternative") and columns.layout == "long":
        steps = list(zip(columns.job_names(), _operations(columns), strict=True))
        routes = _routes(columns)
        are_adjacent = content.runs(steps) == len(set(steps)) < len(steps)
        if are_adjacent and content.runs(routes) > len(set(routes)):
            columns.give("route", [])
            columns.add("ignore", route)


def _part_jobs(columns: Columns) -> None:
    """Never let two orders become one job, nor two routes one."""
    machines, steps = _machines(columns), columns.filled_down(columns.one("step"))
    if columns.of("operation", "step"):
        operations = list(zip(_operations(columns), steps, strict=True))
    elif columns.layout == "wide":
        return
    else:  # a machine stands for its operation
        operations = list(zip(machines, steps, strict=True))
        machines = steps
    for column in sorted(columns.free(), key=lambda n: columns.hint(n) != "job"):
        meaning, cells, routes = columns.hint(column), columns.filled_down(column), _routes(columns)
        is_suggested = meaning in ("job", "route") and meaning not in columns.reading.columns
        options = zip(routes, operations, machines, strict=True)
        if meaning in (*NO_MACHINE, "machine") and content.determines(options, cells):
            continue
        if not content.parts_jobs(routes, operations, machines, cells, is_suggested):
            continue
        is_enough = content.determines(cells, columns.job_names())
        job = [column] if is_enough else sorted([*columns["job"], column])
        if is_suggested and meaning == "job":
            columns.give("job", job)
            columns.reading.remark(f"job = {' and '.join(repr(columns.label(n)) for n in job)}")
        elif is_suggested and not columns["route"]:
            columns.choose("route", [column])
        else:
            label = columns.label(column)
            raise refusal(
                columns.table,
                f"a job has the same operations under several values of {label!r}",
                with_roles("if each is a job of its own", job=[columns.label(n) for n in job]),
                with_roles("if a route", route=label),
                with_roles("if neither", ignore=label),
            )


def _check_order(columns: Columns) -> None:
    """Let the rows give the order of operations, unless their numbers plainly mean another."""
    if columns["job"] == columns["operation"]:
        columns.give("step", columns["operation"])
        return
    routes, operations, machines = _routes(columns), _operations(columns), _machines(columns)
    steps = list(zip(routes, operations, strict=True))
    scattered = content.runs(routes) > len(set(routes)) or content.runs(steps) > len(set(steps))
    by_machine = scattered and 1 < content.runs(machines) == len(set(machines))
    numbers = content.numbers_by_job(routes, operations)
    if by_machine and not numbers:
        columns.reading.warn(
            f"{columns.table.place()}: the rows are sorted by machine, and taken as the order "
            "of each job's operations; if that is wrong, add a 'step' column"
        )
    if all(own == sorted(own) for own in numbers):
        return
    label = columns.label(columns["operation"][0])
    one_route = len(set(routes)) == len({job for job, _ in routes})
    are_bare = all(operation[:1].isdecimal() for operation in set(operations))
    are_spaced = all(number % 5 == 0 for own in numbers for number in own)
    like_steps = are_spaced or (are_bare and content.are_positions(numbers))
    if by_machine and one_route:
        columns.choose("step", columns["operation"])
    elif by_machine or (scattered and one_route) or (like_steps and not columns["route"]):
        raise _which_order(columns, label, f"the numbers under {label!r} are out of order")
    elif one_route and columns.reading.layout != "literal":
        columns.reading.remark(f"operations run in row order, not by their numbers in {label!r}")
