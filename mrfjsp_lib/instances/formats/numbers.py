"""The classic and the multi-route text formats."""

from itertools import islice

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.instances.formats.limits import check_limit
from mrfjsp_lib.instances.formats.tokens import Options, Tokens, machine_names, numbered_lines
from mrfjsp_lib.instances.model import Instance, Job, Route


def read_numbers(text: str, name: str, form: str | None, machine_base: int | None) -> Instance:
    """Read a file as ``form``, ``"classic"`` or ``"routes"``, or as the one that fits."""
    number, header = next(numbered_lines(text), (1, []))
    if len(header) > 3:
        raise InputError(f"line {number}: the header must be 'jobs machines [flexibility]'")
    tokens = Tokens([(number, header)])
    jobs, machines = tokens.whole("the number of jobs"), tokens.whole("the number of machines")
    check_limit("operations", jobs, f"line {number}")
    check_limit("machines", machines, f"line {number}")

    fits, failures = [], []
    for candidate in [form] if form else ["classic", "routes"]:
        tokens = Tokens(islice(numbered_lines(text), 1, None))
        try:
            read = [_read_job(tokens, f"job {n + 1}", candidate == "routes") for n in range(jobs)]
            tokens.finish(f"the {jobs} job(s) that the header announces")
            names = machine_names(machines, tokens.machine_lines, machine_base)
        except InputError as error:
            failures.append(error)
            continue
        built = [_job(f"J{n}", pool, routes, names) for n, (pool, routes) in enumerate(read, 1)]
        fits.append(Instance(name, tuple(names.values()), tuple(built)))
    if not fits:
        top = islice(numbered_lines(text), 2, 50)
        lists_a_route = any(words[0] == str(len(words) - 1) for _, words in top)
        raise failures[-1 if lists_a_route else 0]
    # Only the classic format has one line per job.
    if len(fits) == 2 and sum(1 for _ in numbered_lines(text)) != jobs + 1:
        raise InputError(
            "reads both as the classic and as the multi-route format; "
            "set --format classic or --format routes (format=)"
        )
    return fits[0]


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
    return pool, routes or [list(range(count))]


def _job(name: str, pool: list[Options], routes: list[list[int]], machines: dict[int, str]) -> Job:
    operations = {
        f"O{number}": {machines[machine]: time for machine, time in options.items()}
        for number, options in enumerate(pool, 1)
    }
    return Job(name, operations, tuple(Route(tuple(f"O{i + 1}" for i in r)) for r in routes))
