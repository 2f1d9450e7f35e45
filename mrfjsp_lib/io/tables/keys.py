"""Settle which rows are one job, which are one operation, and in what order operations come."""

import re
from collections.abc import Iterable

from mrfjsp_lib.io.files.headers import header_role
from mrfjsp_lib.io.files.hints import hint, suggests, words
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import option, refusal
from mrfjsp_lib.io.tables.roles import Columns

_LABELS = (  # job and operation in one: J2-O3, O2,3, j0203, O23
    r"(?i)(.*[^\W_])[\s_.,/-]*((?:o|op|工序)[\s_-]?\d+)",
    r"(?i)[oj]?[_({ ]*(\d+)[_.,/， -]+(\d+)[)}]?",
    r"(.*[^\W_])[_./ -](\d+)",
    r"(?i)[oj]?_?(\d{2,})(\d\d)",
    r"(?i)[oj]_?(\d+)(\d)",
)


def find_keys(columns: Columns, has_routes: bool) -> None:
    """Complete the roles of a table of times. ``has_routes``: another table orders them."""
    roles, header = columns.roles, columns.header
    for role in ("job", "operation", "after"):
        hinted = [n for n in columns.free(role) if not content.is_counter(columns.cells(n))]
        if role == "operation":
            hinted = [n for n in hinted if not re.search("kind|type|类", words(header[n]))]
        if columns.lacks(role) and (role != "operation" or not roles["step"]):
            hinted = hinted or columns.free(role)[: role == "job"]
            columns.roles[role] += hinted[:1]  # a second one gets its say in `_part_jobs`
            for column in hinted[:1]:
                columns.reading.remark(f"{role} = {header[column]!r}")
    _find_by_position(columns)
    _find_step(columns)
    _drop_machine_rank(columns)
    _part_jobs(columns)
    if roles["operation"] and not has_routes and columns.lacks("step") and not roles["after"]:
        _check_order(columns)


def job_names(columns: Columns) -> list[str]:
    """Return each row's job; several columns may name it together."""
    parts = [content.filled_down(columns.cells(n)) for n in columns.roles["job"]]
    return parts[0] if len(parts) == 1 else [" ".join(names) for names in zip(*parts, strict=True)]


def split_labels(cells: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Split labels such as ``O23`` into job and operation, if each job then counts its own."""
    labels = list(dict.fromkeys(filter(None, cells)))
    for pattern in _LABELS:
        found = [match for label in labels if (match := re.fullmatch(pattern, label))]
        if len(found) == len(labels):
            jobs = [f"J{int(m[1])}" if m[1].isdecimal() else m[1] for m in found]
            steps = [f"O{int(m[2])}" if m[2].isdecimal() else m[2] for m in found]
            if len(set(jobs)) > 1 and content.are_positions(content.numbers_by_job(jobs, steps)):
                return dict(zip(labels, zip(jobs, steps, strict=True), strict=True))
    return {}


def _groups(columns: Columns) -> list[tuple[str, str]]:
    routes = content.filled_down(columns.cells(columns.one("route")))
    return list(zip(job_names(columns), routes, strict=True))


def _operations(columns: Columns) -> list[str]:
    return content.filled_down(
        columns.cells((columns.roles["operation"] + columns.roles["step"])[0])
    )


def _find_by_position(columns: Columns) -> None:
    """Where no header tells, the job and then the operation stand left of the machines."""
    roles, table = columns.roles, columns.table
    edge = min(roles["machine"] + roles["time"])
    left = [
        n
        for n in columns.free()
        if n < edge and any(columns.cells(n)) and hint(columns.header[n]) in ("", "route")
    ]
    left = [n for n in left if not content.is_counter(columns.cells(n))] or left[: not roles["job"]]
    if not roles["job"]:
        label = (roles["operation"] + left)[:1]
        ahead = [n for n in left if n < min(roles["operation"] + roles["step"] + [edge])]
        if label and ahead in ([], label) and split_labels(columns.cells(label[0])):
            roles["job"], roles["operation"] = label, label
            columns.reading.remark(f"column {table.label(label[0])!r} holds job and operation")
        elif ahead and (roles["operation"] or roles["step"] or len(ahead) > 2):
            columns.take("job", ahead)
        elif ahead or roles["route"]:
            columns.take("job", ahead[:1] or [roles["route"].pop()])
        else:
            raise refusal(table, f"no column names each row's job; set {option('job', 'HEADER')}")
    left = [n for n in left if n > roles["job"][0] and not header_role(columns.header[n])]
    if columns.lacks("operation") and not roles["step"] and not columns.free("step"):
        jobs = job_names(columns)
        for column in (n for n in left if not content.determines(jobs, columns.cells(n))):
            cells = content.filled_down(columns.cells(column))
            counted = content.are_positions(content.numbers_by_job(jobs, cells))
            if content.determines(cells, jobs) and not counted:  # as order numbers would
                name = table.label(column)
                either = " or ".join(option(role, name) for role in ("operation", "job", "ignore"))
                raise refusal(table, f"{name!r} may name operations or jobs; set {either}")
        columns.take(
            "operation", [n for n in left if not content.determines(jobs, columns.cells(n))]
        )


def _find_step(columns: Columns) -> None:
    """Take a column of positions as the step; one under an unknown header, only if harmless."""
    if not columns.lacks("step") or not (free := columns.free()):
        return
    groups = _groups(columns)
    for column in sorted(free, key=lambda n: hint(columns.header[n]) != "step"):
        name, cells = columns.header[column], content.filled_down(columns.cells(column))
        numbers = content.numbers_by_job(groups, cells)
        if not any(own[1:] for own in numbers) or suggests(name, "machine"):
            continue
        steps = zip(groups, cells, strict=True)
        if columns.roles["operation"] and not content.determines(steps, _operations(columns)):
            continue
        if hint(name) == "step" and (columns.layout != "wide" or content.are_positions(numbers)):
            return columns.take("step", [column])
        if content.are_positions(numbers) and hint(name) != "other" and columns.roles["operation"]:
            in_order = all(own == sorted(own) for own in numbers)
            numbers_steps = suggests(name, "operation") or words(name) in ("order", "序号")
            if numbers_steps and (in_order or not re.search(r"\b(id|code)|编|代码", words(name))):
                return columns.take("step", [column])
            if not in_order and len(cells) > 4:
                label = columns.table.label(column)
                raise refusal(
                    columns.table,
                    f"the operations may run in the order of {label!r}, or in that of the rows; "
                    f"set {option('step', label)} or {option('step', 'none')}",
                )


def _drop_machine_rank(columns: Columns) -> None:
    """Pass over an "alternative" column that counts an operation's machines, not a job's routes."""
    route = columns.one("route")
    if route is None or "route" in columns.reading.columns or not columns.roles["operation"]:
        return
    if words(columns.header[route]).startswith("alternative") and columns.layout == "long":
        steps = list(zip(job_names(columns), _operations(columns), strict=True))
        groups = _groups(columns)
        adjacent = content.runs(steps) == len(set(steps)) < len(steps)
        if adjacent and content.runs(groups) > len(set(groups)):
            columns.roles["route"] = []


def _part_jobs(columns: Columns) -> None:
    """Never let two orders become one job, nor two routes one."""
    roles, table = columns.roles, columns.table
    machines = columns.cells(columns.one("machine") if columns.layout == "long" else None)
    steps = content.filled_down(columns.cells(columns.one("step")))
    if roles["operation"] or roles["step"]:
        operations = list(zip(_operations(columns), steps, strict=True))
    elif columns.layout == "wide":
        return
    else:  # a machine stands for its operation
        operations, machines = list(zip(machines, steps, strict=True)), steps
    for column in sorted(columns.free(), key=lambda n: hint(columns.header[n]) != "job"):
        role, label = hint(columns.header[column]), table.label(column)
        cells = content.filled_down(columns.cells(column))
        suggested = role in ("job", "route") and role not in columns.reading.columns
        if role in ("other", "machine") and content.determines(
            zip(_groups(columns), operations, machines, strict=True), cells
        ):
            continue
        if not content.parts_jobs(_groups(columns), operations, machines, cells, suggested):
            continue
        if suggested and role == "job":
            alone = content.determines(cells, job_names(columns))
            roles["job"] = [column] if alone else sorted([*roles["job"], column])
            columns.reading.remark(
                f"job = {' and '.join(repr(table.label(n)) for n in roles['job'])}"
            )
        elif suggested and not roles["route"]:
            columns.take("route", [column])
        else:
            job = [] if content.determines(cells, job_names(columns)) else roles["job"]
            as_job = " ".join(option("job", table.label(n)) for n in [column, *job])
            raise refusal(
                table,
                f"a job has the same operations under several values of {label!r}; if each is a "
                f"job of its own, set {as_job}; if a route, {option('route', label)}; "
                f"if neither, {option('ignore', label)}",
            )


def _check_order(columns: Columns) -> None:
    """Rows give the order of operations, unless their numbers plainly mean another."""
    groups, operations, table = _groups(columns), _operations(columns), columns.table
    if columns.roles["job"] == columns.roles["operation"]:
        columns.roles["step"] = columns.roles["operation"]
        return
    steps = list(zip(groups, operations, strict=True))
    scattered = content.runs(groups) > len(set(groups)) or content.runs(steps) > len(set(steps))
    machines = columns.cells(columns.one("machine") if columns.layout == "long" else None)
    by_machine = scattered and 1 < content.runs(machines) == len(set(machines))
    numbers = content.numbers_by_job(groups, operations)
    label = table.label(columns.roles["operation"][0])
    if by_machine and not numbers:
        columns.reading.warn(
            f"{table.place(table.header)}: the rows are sorted by machine, and taken as the order "
            "of each job's operations; if that is wrong, add a 'step' column"
        )
    if all(own == sorted(own) for own in numbers):
        return
    several_routes = len(set(groups)) > len({job for job, _ in groups})
    bare = all(operation[:1].isdecimal() for operation in set(operations))
    spaced = all(number % 5 == 0 for own in numbers for number in own)
    if by_machine and not several_routes:
        columns.take("step", columns.roles["operation"])
    elif (
        by_machine
        or (scattered and not several_routes)
        or (not columns.roles["route"] and (spaced or (bare and content.are_positions(numbers))))
    ):
        raise refusal(
            table,
            f"the numbers under {label!r} are out of order; if they give the order of operations, "
            f"set {option('step', label)}; if the rows do, {option('step', 'none')}",
        )
    elif not several_routes and columns.reading.layout != "literal":
        columns.reading.remark(f"operations run in row order, not by their numbers in {label!r}")
