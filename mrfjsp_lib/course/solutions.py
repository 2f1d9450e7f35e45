"""The solutions of the lessons' exercises, in plain Python. Everything counts from 0."""

from collections.abc import Callable
from itertools import pairwise, permutations, product

from mrfjsp_lib.model.schedule import Entry

Keys = list[float]
Span = tuple[float, float]
Energy = Callable[[Keys], float]


def has_clash(spans: list[Span]) -> bool:
    """Say whether any two of a machine's (start, end) spans overlap."""
    in_order = sorted(spans)
    return any(start < end for (_, end), (start, _) in pairwise(in_order))


def move_key(
    x: float, best: float, mean: float, alpha: float, beta: float, gamma: float, k: int
) -> float:
    """Return one coordinate of the child of x."""
    return x + alpha * (beta * best - gamma * mean) / k


def keep_best(energies: list[float], places: int) -> list[int]:
    """Return the indices of the candidates that survive."""
    ranked = sorted(range(len(energies)), key=lambda index: energies[index])
    return ranked[:places]


def pick_route(key: float, count: int, bound: float) -> int:
    """Return which of `count` routes a key picks."""
    share = (key + bound) / (2 * bound)
    return min(int(share * count), count - 1)


def job_sequence(keys: Keys, owners: list[str]) -> list[str]:
    """Return the jobs in the order in which they get a turn."""
    numbers = sorted(range(len(keys)), key=lambda number: -keys[number])
    return [owners[number] for number in numbers]


def pick_machine(key: float, count: int, bound: float) -> int:
    """Return which of `count` eligible machines a key picks."""
    share = (key + bound) / (2 * bound)
    return int(share * (count - 1) + 0.5)


def fit_length(keys: Keys, count: int, spare: Keys) -> Keys:
    """Return a segment of exactly `count` keys."""
    return (keys + spare)[:count]


def earliest_start(busy: list[Span], ready: float, time: float) -> float:
    """Return the earliest start at which an operation fits on a machine."""
    start = ready
    for begin, end in busy:
        if start + time <= begin:
            break
        start = max(start, end)
    return start


def timetable(steps: list[tuple[str, str, float]], place: Callable[..., float]) -> list[float]:
    """Return the start of each (job, machine, time) step."""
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


def try_swap(keys: Keys, a: int, b: int, energy: Energy) -> Keys:
    """Return the keys with a and b swapped, unless that is worse."""
    swapped = list(keys)
    swapped[a], swapped[b] = keys[b], keys[a]
    return swapped if energy(swapped) <= energy(keys) else keys


def best_order(keys: Keys, picked: list[int], energy: Energy) -> Keys:
    """Return the best way to deal the picked keys among their places."""
    trials = []
    for order in permutations(picked):
        trial = list(keys)
        for place, source in zip(picked, order, strict=True):
            trial[place] = keys[source]
        trials.append(trial)
    return min(trials, key=energy)


def keep_elites(energies: list[float], labels: list[int], places: int) -> list[int]:
    """Return the indices of the candidates that survive."""
    ranked = sorted(range(len(energies)), key=lambda index: energies[index])
    elites: dict[int, int] = {}
    for index in ranked:
        elites.setdefault(labels[index], index)
    others = [index for index in ranked if index not in elites.values()]
    return [*elites.values(), *others][:places]


def critical_path(entries: list[Entry]) -> list[Entry]:
    """Return a chain of entries without a pause, from time 0 to the makespan."""
    path = [max(entries, key=lambda entry: entry.end)]
    while path[0].start > 0:
        first = path[0]
        related = [e for e in entries if e.job == first.job or e.machine == first.machine]
        path.insert(0, next(e for e in related if e.end == first.start and e not in path))
    return path


def choose_move(makespans: dict[str, float], tabu: list[str], record: float) -> str:
    """Return the name of the move to make."""
    allowed = [move for move in makespans if move not in tabu or makespans[move] < record]
    return min(allowed or makespans, key=lambda move: makespans[move])


def free_order(keys: dict[str, float], pairs: list[tuple[str, str]]) -> list[str]:
    """Return the order in which one job runs its operations."""
    done: list[str] = []
    while len(done) < len(keys):
        waiting = {after for before, after in pairs if before not in done}
        ready = [name for name in keys if name not in done and name not in waiting]
        done.append(max(ready, key=lambda name: keys[name]))
    return done


def best_within(history: list[tuple[int, float]], budget: int) -> float:
    """Return the best makespan that a run had reached within a budget."""
    return min(makespan for evaluations, makespan in history if evaluations <= budget)


def chance_of_luck(differences: list[float]) -> float:
    """Return the share of all ways to flip signs whose sum is at least as far from 0."""
    flips = product(*[(difference, -difference) for difference in differences])
    extreme = [abs(sum(flipped)) >= abs(sum(differences)) for flipped in flips]
    return sum(extreme) / len(extreme)
