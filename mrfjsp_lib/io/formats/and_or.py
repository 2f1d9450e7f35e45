"""The AND/OR format: each set of choices in a job's network is one partly ordered route."""

import re
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import product
from math import prod
from typing import NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.formats.tokens import Line, Options, Tokens, machine_names, numbered_lines
from mrfjsp_lib.model.instance import Instance, Job, Route

Groups = dict[int, list[list[int]]]  # per node, its groups of successors; one of each follows
_ROUTES = "routes in one job's network"


class _Nodes(NamedTuple):
    work: dict[int, Options]  # of the nodes that are operations
    kinds: dict[int, str]  # of the others: "start", "end" or "supernode"
    lines: dict[int, int]  # where each node is described
    machine_lines: dict[int, int]  # where each machine first appears


def read_and_or(text: str, name: str, machine_base: int | None) -> Instance:
    """Read the sections ``out`` and ``info``; ``in`` only repeats where choices join."""
    sections: dict[str, list[Line]] = defaultdict(list)
    section = "header"
    for number, words in numbered_lines(text):
        if words in (["out"], ["in"], ["info"]):
            section = words[0]
        else:
            sections[section].append((number, words))
    header = Tokens(sections["header"])
    jobs = header.whole("the number of jobs")
    machines = header.whole("the number of machines")
    count = header.whole("the number of nodes")
    header.finish("the header 'jobs machines nodes'")
    check_limit("operations", count, f"line {header.line}")
    check_limit("machines", machines, f"line {header.line}")

    work, kinds, lines, machine_lines = _read_nodes(sections["info"])
    starts = sorted(node for node, kind in kinds.items() if kind == "start")
    if (len(starts), len(lines)) != (jobs, count):
        raise header.error(
            f"the header announces {jobs} jobs and {count} nodes, "
            f"but 'info' has {len(starts)} and {len(lines)}"
        )
    names = machine_names(machines, machine_lines, machine_base)
    groups = _read_arcs(sections["out"], lines)

    built = []
    taken: set[int] = set()
    steps = 0
    for number, start in enumerate(starts, 1):
        place = f"line {lines[start]}, job {number}"
        order = _nodes_in_order(start, groups, place)
        if shared := taken.intersection(order):
            raise InputError(f"{place}: node {min(shared)} belongs to an earlier job too")
        taken.update(order)
        for node in order:
            if not groups[node] and kinds.get(node) != "end":
                raise InputError(f"line {lines[node]}: node {node} leads nowhere and is no 'end'")
        steps += _count_routes(order, groups, place) * len(order)
        check_limit("operations over all routes", steps, place)
        pool = {
            f"O{node}": {names[machine]: time for machine, time in work[node].items()}
            for node in sorted(order)
            if node in work
        }
        routes = tuple(_route(order, arcs, work) for arcs in _list_choices(order, groups))
        try:
            built.append(Job(f"J{number}", pool, routes))
        except InputError as error:
            raise InputError(f"line {lines[start]}: {error}") from None
    if stray := work.keys() - taken:
        raise InputError(f"line {lines[min(stray)]}: no 'start' leads to node {min(stray)}")
    return Instance(name, tuple(names.values()), tuple(built))


def _read_nodes(section: list[Line]) -> _Nodes:
    work, kinds, lines, machine_lines = nodes = _Nodes({}, {}, {}, {})
    for number, words in section:
        tokens = Tokens([(number, words)])
        node = tokens.whole("a node number", 0)
        if node in lines:
            raise tokens.error(f"node {node} is described twice")
        lines[node] = number
        if words[1:] in (["start"], ["end"], ["supernode"]):
            kinds[node] = words[1]
            continue
        work[node] = tokens.options(f"node {node}")
        tokens.finish(f"node {node}")
        for machine in work[node]:
            machine_lines.setdefault(machine, number)
    return nodes


def _read_arcs(section: list[Line], nodes: dict[int, int]) -> Groups:
    groups: Groups = defaultdict(list)
    for number, words in section:
        parts = re.findall(r"\([^()]*\)|[^\s()]+|[()]", " ".join(words))
        line = []
        for part in parts:
            members = part.strip("()").replace(",", " ").split() or [part]
            tokens = Tokens([(number, members)])
            line.append([tokens.whole("a node number", 0) for _ in members])
            if unknown := [node for node in line[-1] if node not in nodes]:
                raise tokens.error(f"node {unknown[0]} is not described under 'info'")
        if len(line[0]) > 1:
            raise InputError(f"line {number}: a line under 'out' starts with one node")
        groups[line[0][0]].extend(line[1:])
    return groups


def _nodes_in_order(start: int, groups: Groups, place: str) -> list[int]:
    earlier: dict[int, list[int]] = {start: []}
    pending = [start]
    for node in pending:
        for following in (member for group in groups[node] for member in group):
            if following not in earlier:
                pending.append(following)
            earlier.setdefault(following, []).append(node)
    try:
        return list(TopologicalSorter(earlier).static_order())
    except CycleError as error:
        cycle = " -> ".join(map(str, error.args[1]))
        raise InputError(f"{place}: the network has a cycle, {cycle}") from None


def _count_routes(order: list[int], groups: Groups, place: str) -> int:
    """Count the sets of choices without listing them, by merging those with the same future."""
    ways = Counter({frozenset(order[:1]): 1})
    for node in order:
        factor = prod(len(group) for group in groups[node])
        total = sum(count * (factor if node in reached else 1) for reached, count in ways.items())
        check_limit(_ROUTES, total, place)
        following: Counter[frozenset[int]] = Counter()
        for reached, count in ways.items():
            for picks in product(*groups[node]) if node in reached else [()]:
                following[reached.difference([node]).union(picks)] += count
        ways = following
    return ways.total()


def _list_choices(order: list[int], groups: Groups) -> list[dict[int, tuple[int, ...]]]:
    """Return, for each set of choices, the successors of every node that it reaches."""
    networks: list[dict[int, tuple[int, ...]]] = [{order[0]: ()}]
    for node in order:
        options = list(product(*groups[node]))
        extended = []
        for network in networks:
            if node not in network:
                extended.append(network)
                continue
            for picks in options:
                extended.append(network if len(options) == 1 else dict(network))
                extended[-1].update(dict.fromkeys(picks, ()))
                extended[-1][node] = picks
        networks = extended
    return networks


def _route(order: list[int], arcs: dict[int, tuple[int, ...]], work: dict[int, Options]) -> Route:
    """Make a route of the reached operations; precedence passes through nodes without work."""
    next_work: dict[int, set[int]] = {}
    for node in reversed(order):
        if node in arcs:
            reached = ([after] if after in work else next_work[after] for after in arcs[node])
            next_work[node] = set().union(*reached)
    nodes = [node for node in order if node in arcs and node in work]
    pairs = tuple((f"O{a}", f"O{b}") for a in nodes for b in sorted(next_work[a]))
    return Route(tuple(f"O{node}" for node in nodes), pairs)
