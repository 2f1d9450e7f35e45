"""Text files of numbers: tell their format, and read the classic and the multi-route one."""

from dataclasses import replace
from itertools import islice

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.formats.graph import read_graph
from mrfjsp_lib.io.formats.job_shop import read_job_shop
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.formats.tokens import (
    Line,
    Options,
    Tokens,
    machine_names,
    numbered_job,
    numbered_lines,
)
from mrfjsp_lib.model.instance import Instance, exact_time

NUMBER_FORMATS = ("classic", "routes", "job-shop", "graph")


def read_numbers(text: str, name: str, form: str | None, base: int | None) -> tuple[Instance, str]:
    """Read a file as ``form``, or as the one of `NUMBER_FORMATS` that fits. Return which, too."""
    fits, failures, lines = {}, {}, sum(1 for _ in numbered_lines(text))
    for candidate in [form] if form else NUMBER_FORMATS:
        try:
            if candidate == "job-shop":
                fits[candidate] = read_job_shop(text, name, base, sure=bool(form))
            elif candidate == "graph":
                fits[candidate] = read_graph(text, name, base)
            else:
                fits[candidate] = _read_flexible(text, name, base, candidate == "routes")
        except InputError as error:
            failures[candidate] = error
        if "classic" in fits and len(fits["classic"].jobs) + 1 == lines:
            break  # with a line for each job, it is no accident
    if not fits:
        likely = form or _likely_format(text)
        lead = "" if form else f"fits no known text format ({', '.join(NUMBER_FORMATS)}); "
        raise InputError(f"{lead}as {likely}: {failures[likely]}")
    if len(fits) > 1:
        options = " or ".join(f"--format {candidate}" for candidate in fits)
        raise InputError(f"reads in more than one format; set {options} (format=)")
    ((found, shop),) = fits.items()
    branching = (job.name for job in shop.jobs if job.routes[0].precedence is not None)
    if not form and (job := next(branching, None)):
        raise InputError(
            f"is a precedence graph in which operations of job {job} may run at the same time, "
            "while here a job runs one at a time; to accept that, set --format graph (format=)"
        )
    return shop, found


def _likely_format(text: str) -> str:
    """Name the format that a faulty file most resembles."""
    header, *top = [words for _, words in islice(numbered_lines(text), 50)] or [["#"]]
    pairs = top[2:] and all(
        [str(len(words) / 2)] == [f"{n}.0" for n in header[1:]] for words in top[:2]
    )
    if pairs or not header[0][0].isdigit():
        return "job-shop"
    if len(header) == 3 and top[2:] and len(top[0]) == len(top[1]) == 2:
        return "graph"
    return "routes" if any(words[0] == str(len(words) - 1) for words in top[1:]) else "classic"


def _read_flexible(text: str, name: str, base: int | None, has_routes: bool) -> Instance:
    number, header = next(numbered_lines(text), (1, []))
    if len(header) > 3:
        raise InputError(f"line {number}: the header must be 'jobs machines [flexibility]'")
    tokens = Tokens([(number, header)])
    count, machines = tokens.whole("the number of jobs"), tokens.whole("the number of machines")
    check_limit("operations", count, f"line {number}")
    check_limit("machines", machines, f"line {number}")
    tokens = Tokens(islice(numbered_lines(text), 1, None))
    read = [_read_job(tokens, f"job {n + 1}", has_routes) for n in range(count)]
    rest = tokens.rest()
    size = len(rest[0][1]) if rest else 0
    has_setups = size > 1 and size in (count, tokens.operations) and len(rest) >= size
    if has_routes or not has_setups:
        Tokens(rest).finish(f"the {count} job(s) that the header announces")
    names = machine_names(machines, tokens.machine_lines, base)
    jobs = [numbered_job(n, pool, names, routes) for n, (pool, routes) in enumerate(read, 1)]
    shop = Instance(name, tuple(names.values()), tuple(jobs))
    return _with_setups(shop, rest, size) if rest else shop


def _read_job(tokens: Tokens, job: str, has_routes: bool) -> tuple[list[Options], list[list[int]]]:
    route_count = tokens.whole(f"the number of routes of {job}") if has_routes else 0
    count = tokens.whole(f"the number of operations of {job}")
    check_limit("operations", count, f"line {tokens.line}")
    pool = [tokens.options(f"{job}, operation {n + 1}") for n in range(count)]
    routes: list[list[int]] = []
    steps = 0
    for number in range(1, route_count + 1):
        what = f"{job}, route {number}"
        length = tokens.whole(f"the length of {what}")
        steps += length
        check_limit("operations over all routes", steps, f"line {tokens.line}")
        routes.append([tokens.whole(f"an operation of {what}", 0) for _ in range(length)])
        if max(routes[-1]) >= count:
            raise tokens.error(f"{what} names operation {max(routes[-1])}, not in 0 to {count - 1}")
        if len(set(routes[-1])) < length:
            raise tokens.error(f"{what} names an operation twice")
    return pool, routes


def _with_setups(shop: Instance, lines: list[Line], size: int) -> Instance:
    """Add a square matrix per machine, over the jobs or over all operations, job by job."""
    expected = size * len(shop.machines)
    for index, (number, words) in enumerate(lines):
        if len(words) != size or (index == len(lines) - 1 and len(lines) != expected):
            raise InputError(f"line {number}: the set-ups must be {expected} lines of {size} times")
    jobs = shop.jobs
    if size == len(jobs):
        families = [(j.name, {m for on in j.operations.values() for m in on}) for j in jobs]
    else:
        jobs = tuple(replace(j, families={o: f"{j.name}.{o}" for o in j.operations}) for j in jobs)
        families = [(j.families[o], {*on}) for j in jobs for o, on in j.operations.items()]
    setups = {}
    for index, machine in enumerate(shop.machines):
        # Entries of what cannot run on the machine are placeholders.
        here = {n: family for n, (family, on) in enumerate(families) if machine in on}
        matrix = lines[index * size : (index + 1) * size]
        setups[machine] = {
            before: {
                after: exact_time(matrix[row][1][column], f"line {matrix[row][0]}")
                for column, after in here.items()
                if column != row or size == len(jobs)
            }
            for row, before in here.items()
        }
    return replace(shop, jobs=jobs, setups=setups)
