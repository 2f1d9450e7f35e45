"""Text files of numbers: tell their format, and read the classic and the multi-route one."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.tables import rate_header
from mrfjsp_lib.io.formats.flow_shop import is_labelled_flow_shop, read_flow_shop
from mrfjsp_lib.io.formats.graph import read_graph
from mrfjsp_lib.io.formats.job_shop import is_titled, read_job_shop
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.formats.tokens import (
    Line,
    Options,
    Tokens,
    machine_names,
    numbered_job,
    numbered_lines,
)
from mrfjsp_lib.io.questions import Question, tried
from mrfjsp_lib.model.instance import Instance, exact_time

NUMBER_FORMATS = ("classic", "routes", "job-shop", "graph", "flow-shop")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?")
_TOP_LINES = 30  # enough to tell a format by


def is_numbers(text: str) -> bool:
    """Tell benchmark text from a table. Words may stand above a line ``jobs machines``."""
    top = [words for _, words in islice(numbered_lines(text), _TOP_LINES)]
    numeric = [words for words in top if words[1:] and all(map(_NUMBER.fullmatch, words))]
    if numeric[:1] == top[:1]:
        return bool(top)
    if not numeric[1:] or not all(word.isdecimal() for word in numeric[0][:2]):
        return False
    sizes, below = numeric[:2]
    if any(rate_header(words) > 2 and len(words) == len(sizes) for words in top):
        return False
    jobs, machines = (int(word[:9]) for word in sizes[:2])
    is_job_shop = len(sizes) in (2, 6) and len(below) in (machines, 2 * machines)
    return is_job_shop or (len(below) == jobs and is_labelled_flow_shop(text))


def read_numbers(text: str, name: str, form: str | None, base: int | None) -> tuple[Instance, str]:
    """Read a file as ``form``, or as the one of `NUMBER_FORMATS` that fits. Return which, too."""
    readers: dict[str, Callable[[], Instance]] = {
        "classic": lambda: _read_flexible(text, name, base, has_routes=False),
        "routes": lambda: _read_flexible(text, name, base, has_routes=True),
        "job-shop": lambda: read_job_shop(text, name, base, sure=bool(form)),
        "graph": lambda: read_graph(text, name, base),
        "flow-shop": lambda: read_flow_shop(text, name, sure=bool(form)),
    }
    lines = sum(1 for _ in numbered_lines(text))
    fits: dict[str, Instance] = {}
    failures: dict[str, InputError] = {}
    for candidate in [form] if form else NUMBER_FORMATS:
        try:
            fits[candidate] = readers[candidate]()
        except InputError as error:
            failures[candidate] = error
        if "classic" in fits and len(fits["classic"].jobs) + 1 == lines:
            break  # with a line for each job, it is no accident
    if not fits:
        raise (
            InputError(f"as {form}: {failures[form]}")
            if form
            else _misfit(text, name, base, failures)
        )
    if len(fits) > 1:
        options = " or ".join(f"--format {candidate}" for candidate in fits)
        raise InputError(f"reads in more than one format; set {options} (format=)")
    ((found, shop),) = fits.items()
    branching = (job.name for job in shop.jobs if job.routes[0].precedence is not None)
    if not form and (job := next(branching, None)):
        raise InputError(
            f"is a precedence graph in which operations of job {job} may run at the same time, as "
            "in an assembly, while here a job runs one at a time; to accept that, set --format "
            "graph (format=)"
        )
    return shop, found


def _misfit(text: str, name: str, base: int | None, failures: dict[str, InputError]) -> InputError:
    """Make the refusal of a file that no format reads without being told to."""
    if _has_workers(text):
        return InputError(
            "is a flexible job shop with workers (for each machine, pairs of worker and time), "
            "and the model cannot express workers"
        )
    likely = _likely_format(text)
    cause = (
        f"fits no known text format ({', '.join(NUMBER_FORMATS)}); as {likely}: {failures[likely]}"
    )
    answers = [a for e in failures.values() if isinstance(e, Question) for a in e.answers]
    question = Question("its format is not sure" if answers else cause, *answers)
    return tried(question, lambda options: read_numbers(text, name, options["format"], base)[0])


def _has_workers(text: str) -> bool:
    """Tell the classic format with, in place of each time, a count and pairs ``worker time``."""
    tokens = Tokens(numbered_lines(text))
    try:
        jobs, _, workers = (tokens.whole("a size") for _ in range(3))
        for _ in range(jobs):
            for _ in range(tokens.whole("a count of operations")):
                for _ in range(tokens.whole("a count of machines")):
                    tokens.whole("a machine", 0)
                    if max(tokens.options("a machine")) > workers:
                        return False
    except InputError:
        return False
    return not tokens.rest()


def _likely_format(text: str) -> str:
    """Name the format that a faulty file most resembles."""
    header, *top = [words for _, words in islice(numbered_lines(text), 50)] or [["#"]]
    has_pairs = top[2:] and all([f"{len(words) / 2:g}"] == header[1:] for words in top[:2])
    if is_labelled_flow_shop(text):
        return "flow-shop"
    if has_pairs or not header[0][0].isdigit() or is_titled(text):
        return "job-shop"
    if len(header) == 3 and top[2:] and len(top[0]) == len(top[1]) == 2:
        return "graph"
    return "routes" if any(words[0] == str(len(words) - 1) for words in top[1:]) else "classic"


def _read_flexible(text: str, name: str, base: int | None, has_routes: bool) -> Instance:
    number, header = next(numbered_lines(text), (1, []))
    if len(header) > 3:
        raise InputError(f"line {number}: the header must be 'jobs machines [flexibility]'")
    tokens = Tokens([(number, header)])
    count = tokens.whole("the number of jobs")
    machines = tokens.whole("the number of machines")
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
