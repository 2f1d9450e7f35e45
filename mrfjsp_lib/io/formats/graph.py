"""Precedence-graph text: ``operations arcs machines``, the arcs, then each operation."""

from collections import defaultdict

from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.formats.tokens import Tokens, machine_names, numbered_lines
from mrfjsp_lib.model.instance import Instance, Job, Route


def read_graph(text: str, name: str, machine_base: int | None) -> Instance:
    """Read each connected part as a job. Operations count from 0."""
    lines = list(numbered_lines(text))
    if [len(words) for _, words in lines[:2]] == [2, 3]:
        del lines[0]  # some sets put two figures of their own above the header
    tokens = Tokens(lines[:1])
    count = tokens.whole("the number of operations")
    arcs = tokens.whole("the number of arcs", 0)
    machines = tokens.whole("the number of machines")
    check_limit("machines", machines, f"line {tokens.line}")
    check_limit("operations", count, f"line {tokens.line}")
    if len(lines) != 1 + arcs + count:
        raise tokens.error(f"{arcs} arcs and {count} operations should follow, a line for each")
    following = defaultdict(list)
    neighbours = defaultdict(list)
    for line in lines[1 : 1 + arcs]:
        tokens = Tokens([line])
        before, after = tokens.whole("an operation", 0), tokens.whole("an operation", 0)
        tokens.finish("an arc")
        if max(before, after) >= count:
            raise tokens.error(f"operation {max(before, after)} is not in 0 to {count - 1}")
        following[before].append(after)
        neighbours[before].append(after)
        neighbours[after].append(before)
    tokens = Tokens(lines[1 + arcs :])
    work = [tokens.options(f"operation {node}") for node in range(count)]
    tokens.finish("the last operation")
    names = machine_names(machines, tokens.machine_lines, machine_base)

    jobs: list[Job] = []
    seen: set[int] = set()
    for first in (node for node in range(count) if node not in seen):
        part = _connected(first, neighbours)
        seen |= part
        own = {node: f"O{number}" for number, node in enumerate(sorted(part), 1)}
        pool = {own[n]: {names[m]: time for m, time in work[n].items()} for n in own}
        pairs = tuple((own[before], own[after]) for before in own for after in following[before])
        jobs.append(Job(f"J{len(jobs) + 1}", pool, (Route(tuple(pool), pairs),)))
    return Instance(name, tuple(names.values()), tuple(jobs))


def _connected(first: int, neighbours: dict[int, list[int]]) -> set[int]:
    """Return the nodes that arcs, in either direction, join to one."""
    part = {first}
    pending = [first]
    while pending:
        new = set(neighbours[pending.pop()]) - part
        part |= new
        pending += new
    return part
