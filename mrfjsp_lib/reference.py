"""The paper's method, Improved Atomic Orbital Search (IAOS), in plain Python.

This file is written to be read from top to bottom, by someone who has done lesson 3 of the course.
It follows the paper's order:

1. The shop
2. The position vector, and what its keys choose (Fig. 2-4)
3. From choices back to keys (eq. 16, 17)
4. Padding and trimming
5. Building the schedule (eq. 1-9)
6. Atomic Orbital Search (Fig. 1, eq. 12-14)
7. The three improvements (Fig. 5, 6)
8. The loop (Fig. 7)

It needs only the standard library, so you can copy it, change it and run it::

    python reference.py shop.json

The folders ``keys``, ``builders`` and ``search`` hold the fast version of the same rules, and tests
keep the two equal. They draw other random numbers, so one seed gives each a run of its own.

Everything counts from 0 here, where the paper counts from 1. "Our reading" marks a rule on which
the paper is silent; ``docs/paper.md`` lists them all.
"""

import json
import math
import sys
from collections.abc import Callable
from decimal import Decimal
from itertools import pairwise, permutations
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

# The paper's settings.
MOST_LAYERS = 5
PHOTON_RATE = 0.1
CROSSOVER_RATE = 0.8
MUTATION_RATE = 0.2
NEIGHBOURHOOD_SIZES = (2, 3, 4)

Keys = list[float]
Span = tuple[float, float]  # (start, end)
Energy = Callable[[Keys], float]  # from a candidate's sequence keys to its makespan


# --- 1. The shop ----------------------------------------------------------------------------------
#
# Each job can be made by one of several routes. A route is a chain of operations, and an operation
# can run on one of several machines. We look for the schedule that ends soonest.


class Operation(NamedTuple):
    """One step of a route, with the (machine, time) pairs among which it can choose."""

    job: str
    route: str
    name: str
    eligible: list[tuple[str, float]]


Route = list[Operation]
Job = list[Route]


def read_jobs(shop: dict[str, Any]) -> list[Job]:
    """Return the routes of each job, from a ``mrfjsp/1`` file as `json.load` gives it."""
    if shop.get("format") != "mrfjsp/1":
        raise ValueError(
            f"the paper's model is the format 'mrfjsp/1', not {shop.get('format')!r}; "
            "mrfjsp_lib.solve takes shops with set-ups, transport, dates or downtime"
        )
    return [
        [read_route(job, index, shop["machines"]) for index in range(len(job["routes"]))]
        for job in shop["jobs"]
    ]


def read_route(job: dict[str, Any], index: int, machines: list[str]) -> Route:
    """Return one of a job's routes. Eligible machines stand in the order of the shop's list."""
    names = job["routes"][index]
    route_name = str(index + 1)
    if isinstance(names, dict):  # the long form, in which a route has a name and pairs to keep
        route_name = names.get("name") or route_name
        pairs = {tuple(pair) for pair in names.get("precedence", [])}
        names = names["operations"]
        if pairs != set(pairwise(names)):
            raise ValueError(f"job {job['name']!r} has a partly ordered route, not a chain")
    operations = []
    for name in names:
        times = job["operations"][name]
        eligible = [(machine, exact(times[machine])) for machine in machines if machine in times]
        operations.append(Operation(job["name"], route_name, name, eligible))
    return operations


def exact(time: float) -> Any:
    """Return a time that adds up without rounding errors: as floats, 0.1 + 0.2 is not 0.3."""
    return time if isinstance(time, int) else Decimal(str(time))


# --- 2. The position vector, and what its keys choose ---------------------------------------------
#
# The search moves real numbers, called keys. Each lies between -bound and bound. The paper calls
# the bound ε, and sets it to the number of jobs.


class Position(NamedTuple):
    """A key for each job's route, and two keys for each operation on those routes (Fig. 2)."""

    routes: Keys
    sequence: Keys
    machines: Keys


def random_keys(count: int, bound: float, rng: Random) -> Keys:
    """Draw keys uniformly (eq. 10, 11)."""
    return [bound * (2 * rng.random() - 1) for _ in range(count)]


def pick_route(key: float, count: int, bound: float) -> int:
    """Return which of `count` routes a key picks.

    The range of keys is cut into equal parts, one for each route. This is the paper's example:

    >>> pick_route(1.8, count=2, bound=2), pick_route(-1.4, count=2, bound=2)
    (1, 0)
    """
    part = int((key + bound) * count / (2 * bound))
    return min(part, count - 1)


def chosen_operations(jobs: list[Job], route_keys: Keys) -> list[Operation]:
    """List the operations on the chosen routes, job by job. The paper calls their count G.

    An operation's place in this list is its number, and the place of its two keys.
    """
    operations = []
    for routes, key in zip(jobs, route_keys, strict=True):
        operations += routes[pick_route(key, len(routes), len(jobs))]
    return operations


def order_from_keys(keys: Keys) -> list[int]:
    """Return the operation numbers by falling key. On a tie the lower goes first (our reading).

    >>> order_from_keys([0.6, 0.3, -0.2, 0.5, 0.7, -0.4, -0.3])
    [4, 0, 3, 1, 2, 6, 5]
    """
    return sorted(range(len(keys)), key=lambda number: -keys[number])


def job_sequence(keys: Keys, owners: list[str]) -> list[str]:
    """Return the jobs in the order in which they get a turn.

    A key wins a turn for its job, not for its own operation (Fig. 3). The job uses the turn for its
    next operation, so that no keys can break the order of a route.

    >>> job_sequence([0.2, 0.9, 0.5], owners=["Shaft", "Shaft", "Gear"])
    ['Shaft', 'Gear', 'Shaft']
    """
    return [owners[number] for number in order_from_keys(keys)]


def pick_machine(key: float, count: int, bound: float) -> int:
    """Return which of `count` eligible machines a key picks.

    The machines sit evenly along the range of keys, the first and the last at its ends. A key picks
    the nearest, and halves round up (eq. 15, Fig. 4). The paper sends an index out of range to the
    first machine; keys that stay within the bound never give one.

    >>> [pick_machine(key, count=3, bound=2) for key in (-2, -1.1, -1, 0.3, 1)]
    [0, 0, 1, 1, 2]
    """
    place = (count - 1) * (key + bound) / (2 * bound)
    return int(place + 0.5)


# --- 3. From choices back to keys -----------------------------------------------------------------
#
# Each function here undoes one of the maps above. The paper calls this direction "decoding" and the
# other "encoding", which is the reverse of common use.


def key_from_route(route: int, count: int, bound: float, rng: Random) -> float:
    """Return a random key from the part of the range that picks this route."""
    return 2 * bound * (route + rng.random()) / count - bound


def keys_from_order(order: list[int], bound: float) -> Keys:
    """Return keys that fall evenly from bound to -bound along an order of operations (eq. 16).

    >>> keys_from_order([2, 0, 1], bound=2)
    [0.0, -2.0, 2.0]
    """
    keys = [0.0] * len(order)
    last_rank = max(len(order) - 1, 1)
    for rank, number in enumerate(order):
        keys[number] = bound * (1 - 2 * rank / last_rank)
    return keys


def key_from_machine(index: int, count: int, bound: float, rng: Random) -> float:
    """Return the key at which an eligible machine sits. Any key picks an only one (eq. 17)."""
    if count == 1:
        return random_keys(1, bound, rng)[0]
    return 2 * bound * index / (count - 1) - bound


# --- 4. Padding and trimming ----------------------------------------------------------------------
#
# Routes differ in length. So when a route key moves, the vector may have too few keys or too many.


def fit_length(keys: Keys, count: int, spare: Keys) -> Keys:
    """Return a segment of exactly `count` keys.

    A short segment is padded with spare keys, and a long one loses its last keys.

    >>> fit_length([0.1, 0.2], count=3, spare=[0.7, 0.8, 0.9])
    [0.1, 0.2, 0.7]
    """
    return (keys + spare)[:count]


def pad_or_trim(jobs: list[Job], position: Position, rng: Random) -> Position:
    """Give a position as many keys as its routes ask for.

    Each segment changes at its own end (our reading). Otherwise machine keys would slide into the
    sequence segment.
    """
    count = len(chosen_operations(jobs, position.routes))

    def fitted(keys: Keys) -> Keys:
        return fit_length(keys, count, spare=random_keys(count - len(keys), len(jobs), rng))

    return Position(position.routes, fitted(position.sequence), fitted(position.machines))


def random_position(jobs: list[Job], rng: Random) -> Position:
    """Draw the route keys, and let padding draw all the others."""
    route_keys = random_keys(len(jobs), len(jobs), rng)
    return pad_or_trim(jobs, Position(route_keys, [], []), rng)


# --- 5. Building the schedule ---------------------------------------------------------------------
#
# The keys say which operation comes next, and where. The builder says when. It cannot break a rule
# of the shop, so every position stands for a valid schedule.


class Row(NamedTuple):
    """One operation of a schedule."""

    job: str
    route: str
    operation: str
    machine: str
    start: float
    end: float


def earliest_start(busy: list[Span], ready: float, time: float) -> float:
    """Return the earliest start at which an operation fits on a machine.

    `busy` lists the machine's spans in order of time, and `ready` is when the job is free. The
    operation takes the first idle gap that is long enough (our reading).

    >>> earliest_start(busy=[(0, 2), (3, 4), (7, 9)], ready=1, time=3)
    4
    """
    start = ready
    for begin, end in busy:
        if start + time <= begin:
            break
        start = max(start, end)
    return start


def timetable(steps: list[tuple[str, str, float]], place: Callable[..., float]) -> list[float]:
    """Return the start of each (job, machine, time) step.

    `place` is a rule such as `earliest_start`. A step waits for its job's step before (eq. 5), and
    keeps clear of the other steps on its machine (eq. 4).
    """
    ready: dict[str, float] = {}
    busy: dict[str, list[Span]] = {}
    starts = []
    for job, machine, time in steps:
        spans = busy.get(machine, [])
        start = place(spans, ready.get(job, 0), time)
        busy[machine] = sorted([*spans, (start, start + time)])
        ready[job] = start + time
        starts.append(start)
    return starts


def build_schedule(
    jobs: list[Job], position: Position, place: Callable[..., float] = earliest_start
) -> list[Row]:
    """Read a position's three segments, and return its schedule in the order of the turns."""
    operations = chosen_operations(jobs, position.routes)

    waiting: dict[str, list[tuple[Operation, str, float]]] = {}
    for operation, key in zip(operations, position.machines, strict=True):
        choice = pick_machine(key, len(operation.eligible), len(jobs))
        machine, time = operation.eligible[choice]
        waiting.setdefault(operation.job, []).append((operation, machine, time))

    owners = [operation.job for operation in operations]
    turns = [waiting[job].pop(0) for job in job_sequence(position.sequence, owners)]

    steps = [(operation.job, machine, time) for operation, machine, time in turns]
    starts = timetable(steps, place)
    return [
        Row(operation.job, operation.route, operation.name, machine, start, start + time)
        for (operation, machine, time), start in zip(turns, starts, strict=True)
    ]


def makespan(jobs: list[Job], position: Position) -> float:
    """Return the time at which the last operation ends (eq. 1)."""
    return max(row.end for row in build_schedule(jobs, position))


# --- 6. Atomic Orbital Search ---------------------------------------------------------------------
#
# AOS (Azizi 2021) pictures the population as electrons in layers around a nucleus. A candidate's
# energy is its makespan, and the lowest energies are innermost. In each iteration every candidate
# gets one child, which moves towards a good candidate and away from an average one.


class Candidate(NamedTuple):
    """A position with its makespan."""

    position: Position
    energy: float


def evaluate(jobs: list[Job], position: Position, rng: Random) -> Candidate:
    """Pad or trim a position, and find its energy."""
    fitted = pad_or_trim(jobs, position, rng)
    return Candidate(fitted, makespan(jobs, fitted))


def layer_sizes(population: int, layers: int) -> list[int]:
    """Share the candidates among the layers, innermost first, and leave out empty layers (Fig. 1).

    The shares follow a bell curve, as in Azizi's code. Its standard deviation is a sixth of the
    atom's radius, which is so narrow that the outer layers are nearly always empty.

    >>> layer_sizes(200, layers=3), layer_sizes(200, layers=5)
    ([200], [179, 21])
    """
    deviation = layers / 6
    weights = [math.exp(-((k / deviation) ** 2) / 2) for k in range(1, layers + 1)]
    sizes: list[int] = []
    for weight in weights:
        share = int(population * weight / sum(weights) + 0.5)
        size = min(share, population - sum(sizes))
        if size > 0:
            sizes.append(size)
    sizes[-1] += population - sum(sizes)  # whom rounding left over joins the last (our reading)
    return sizes


def binding_state(members: list[Candidate]) -> Position:
    """Return the mean position. A key's mean is over the members that have it (our reading)."""

    def mean_keys(segments: list[Keys]) -> Keys:
        longest = max(len(keys) for keys in segments)
        return [fmean(keys[i] for keys in segments if i < len(keys)) for i in range(longest)]

    return Position(
        mean_keys([member.position.routes for member in members]),
        mean_keys([member.position.sequence for member in members]),
        mean_keys([member.position.machines for member in members]),
    )


def move_key(
    x: float, best: float, mean: float, alpha: float, beta: float, gamma: float, k: int
) -> float:
    """Return one coordinate of the child of x.

    This is eq. 12, in which k is the number of the layer. With k = 1 it is eq. 13.
    """
    return x + alpha * (beta * best - gamma * mean) / k


def guided_child(
    parent: Position, best: Position, mean: Position, k: int, bound: float, rng: Random
) -> Position:
    """Move every key of a position. β and γ are drawn once, and α anew for each key."""
    beta = rng.random()
    gamma = rng.random()
    segments = []
    for own_keys, best_keys, mean_keys in zip(parent, best, mean, strict=True):
        keys = []
        for i, x in enumerate(own_keys):
            alpha = rng.random()
            # The best may have shorter routes. Where it lacks a key, x stands in (our reading).
            best_key = best_keys[i] if i < len(best_keys) else x
            moved = move_key(x, best_key, mean_keys[i], alpha, beta, gamma, k)
            keys.append(min(max(moved, -bound), bound))
        segments.append(keys)
    return Position(*segments)


def orbital_move(
    population: list[Candidate], layers: int, bound: float, rng: Random
) -> list[Position]:
    """Return a child for each candidate of a population that is sorted by energy."""
    atom_best = population[0].position
    atom_state = binding_state(population)
    children: list[Position] = []
    for k, size in enumerate(layer_sizes(len(population), layers), start=1):
        layer = population[len(children) : len(children) + size]
        layer_best = layer[0].position
        layer_state = binding_state(layer)
        # The paper's prose takes the layer's least energy, with which eq. 13 could never apply.
        # Azizi's code takes the mean, and so do we.
        binding_energy = fmean(member.energy for member in layer)
        for parent, energy in layer:
            if rng.random() < PHOTON_RATE:  # eq. 14: start afresh
                child = Position(*(random_keys(len(keys), bound, rng) for keys in parent))
            elif energy >= binding_energy:  # eq. 12, absorption: follow the whole atom
                child = guided_child(parent, atom_best, atom_state, k, bound, rng)
            else:  # eq. 13, emission: follow the own layer
                child = guided_child(parent, layer_best, layer_state, 1, bound, rng)
            children.append(child)
    return children


def keep_best(energies: list[float], places: int) -> list[int]:
    """Return the indices of the candidates that survive.

    This is how plain AOS selects among parents and children. IAOS has `keep_elites` instead.
    """
    ranked = sorted(range(len(energies)), key=lambda index: energies[index])
    return ranked[:places]


# --- 7. The three improvements --------------------------------------------------------------------
#
# The orbital move changes every key at once. The paper adds two small moves that change only the
# sequence, and a selection that keeps different choices of routes alive.


def try_swap(keys: Keys, a: int, b: int, energy: Energy) -> Keys:
    """Return the keys with a and b swapped, unless that is worse."""
    swapped = list(keys)
    swapped[a], swapped[b] = keys[b], keys[a]
    return swapped if energy(swapped) <= energy(keys) else keys


def self_crossover(keys: Keys, energy: Energy, rng: Random) -> Keys:
    """Swap two random sequence keys (Fig. 5). A swap that does harm is undone (our reading)."""
    if len(keys) < 2:
        return keys
    a, b = rng.sample(range(len(keys)), 2)
    return try_swap(keys, a, b, energy)


def best_order(keys: Keys, picked: list[int], energy: Energy) -> Keys:
    """Return the best way to deal the picked keys among their places.

    The first permutation leaves the keys where they are, and so it wins a tie.
    """
    trials = []
    for order in permutations(picked):
        trial = list(keys)
        for place, source in zip(picked, order, strict=True):
            trial[place] = keys[source]
        trials.append(trial)
    return min(trials, key=energy)


def pick_places(owners: list[str], count: int, rng: Random) -> list[int]:
    """Pick operations at random, of different jobs as far as there are any (our reading).

    Two keys of one job could trade places without any effect, since both win turns for that job.
    """
    shuffled = rng.sample(range(len(owners)), len(owners))
    first_of_job: dict[str, int] = {}
    for number in shuffled:
        first_of_job.setdefault(owners[number], number)
    others = [number for number in shuffled if number not in first_of_job.values()]
    return [*first_of_job.values(), *others][:count]


def neighbourhood_mutation(keys: Keys, picked: list[int], energy: Energy, bound: float) -> Keys:
    """Try every order of the picked operations, and keep the best (Fig. 6).

    The paper permutes places in the sequence. To do that with keys, we first space them evenly by
    eq. 16, which leaves their order as it is and parts any that are equal.
    """
    spaced = keys_from_order(order_from_keys(keys), bound)
    best = best_order(spaced, picked, energy)
    return keys if best == spaced else best


def improve(jobs: list[Job], candidate: Candidate, rng: Random) -> Candidate:
    """Give a candidate its chance of each of the two small moves."""
    position = candidate.position

    def energy(keys: Keys) -> float:
        return makespan(jobs, position._replace(sequence=keys))

    keys = position.sequence
    if rng.random() < CROSSOVER_RATE:
        keys = self_crossover(keys, energy, rng)
    if rng.random() < MUTATION_RATE:
        owners = [operation.job for operation in chosen_operations(jobs, position.routes)]
        picked = pick_places(owners, rng.choice(NEIGHBOURHOOD_SIZES), rng)
        keys = neighbourhood_mutation(keys, picked, energy, len(jobs))
    return Candidate(position._replace(sequence=keys), energy(keys))


def keep_elites(energies: list[float], labels: list[int], places: int) -> list[int]:
    """Return the indices of the candidates that survive.

    A candidate's label is its number of operations. The best of each label survives, however poor
    it is, and the other places go by energy. Here 30 survives and 12 does not:

    >>> keep_elites(energies=[10, 11, 12, 30], labels=[5, 5, 5, 6], places=3)
    [0, 3, 1]
    """
    ranked = sorted(range(len(energies)), key=lambda index: energies[index])
    elites: dict[int, int] = {}
    for index in ranked:
        elites.setdefault(labels[index], index)
    others = [index for index in ranked if index not in elites.values()]
    return [*elites.values(), *others][:places]


# --- 8. The loop ----------------------------------------------------------------------------------


def by_energy(candidates: list[Candidate]) -> list[Candidate]:
    """Sort candidates, the best first."""
    return sorted(candidates, key=lambda candidate: candidate.energy)


def next_population(jobs: list[Job], population: list[Candidate], rng: Random) -> list[Candidate]:
    """Make one round of the paper's flow chart (Fig. 7)."""
    parents = list(population)
    layers = rng.randint(1, MOST_LAYERS)
    moved = orbital_move(parents, layers, len(jobs), rng)
    children = [evaluate(jobs, position, rng) for position in moved]

    # The small moves work on the better of each parent and its child (our reading).
    for i in range(len(parents)):
        if children[i].energy <= parents[i].energy:
            children[i] = improve(jobs, children[i], rng)
        else:
            parents[i] = improve(jobs, parents[i], rng)

    pool = by_energy(parents + children)
    energies = [candidate.energy for candidate in pool]
    labels = [len(candidate.position.sequence) for candidate in pool]
    survivors = keep_elites(energies, labels, len(population))
    return [pool[index] for index in sorted(survivors)]


def iaos(
    shop: dict[str, Any], seed: int = 0, population: int = 30, iterations: int = 60
) -> list[Row]:
    """Search for a short schedule with IAOS.

    Parameters
    ----------
    shop
        A ``mrfjsp/1`` file as `json.load` gives it, with chains as routes.
    seed
        The same seed gives the same schedule.
    population
        The number of candidates. The paper has 200, which takes long in plain Python.
    iterations
        The number of rounds. The paper has 300.

    Returns
    -------
    list of Row
        The best schedule found, as (job, route, operation, machine, start, end).

    Examples
    --------
    >>> shaft = {
    ...     "name": "Shaft",
    ...     "operations": {"turn": {"Lathe": 4}, "slot": {"Mill": 3}, "both": {"Lathe": 9}},
    ...     "routes": [["both"], ["turn", "slot"]],
    ... }
    >>> for row in iaos({"format": "mrfjsp/1", "machines": ["Lathe", "Mill"], "jobs": [shaft]}):
    ...     print(*row)
    Shaft 2 turn Lathe 0 4
    Shaft 2 slot Mill 4 7
    """
    if population < 1 or iterations < 0:
        raise ValueError("the population must be at least 1, and the iterations at least 0")
    jobs = read_jobs(shop)
    rng = Random(seed)

    first_positions = [random_position(jobs, rng) for _ in range(population)]
    candidates = by_energy([evaluate(jobs, position, rng) for position in first_positions])
    for _ in range(iterations):
        candidates = next_population(jobs, candidates, rng)

    rows = build_schedule(jobs, candidates[0].position)
    return [row._replace(start=ordinary(row.start), end=ordinary(row.end)) for row in rows]


def ordinary(time: float) -> float:
    """Undo `exact`, so that the caller gets the kind of numbers that the file has."""
    return time if isinstance(time, int) else float(time)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python reference.py SHOP.json")
    with open(sys.argv[1], encoding="utf-8-sig") as file:
        schedule = iaos(json.load(file))
    for row in schedule:
        print(*row, sep="\t")
    print("makespan", max(row.end for row in schedule), sep="\t")
