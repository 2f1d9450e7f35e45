"""The solutions of the lessons' exercises, in plain Python. Everything counts from 0.

The paper's rules come from `reference`. Those written here belong to the other lessons.
"""

from itertools import pairwise, product
from math import inf
from typing import Any

from mrfjsp_lib.reference import Span
from mrfjsp_lib.reference import best_order as best_order
from mrfjsp_lib.reference import earliest_start as earliest_start
from mrfjsp_lib.reference import fit_length as fit_length
from mrfjsp_lib.reference import job_sequence as job_sequence
from mrfjsp_lib.reference import keep_best as keep_best
from mrfjsp_lib.reference import keep_elites as keep_elites
from mrfjsp_lib.reference import move_key as move_key
from mrfjsp_lib.reference import pick_machine as pick_machine
from mrfjsp_lib.reference import pick_route as pick_route
from mrfjsp_lib.reference import timetable as timetable
from mrfjsp_lib.reference import try_swap as try_swap

# In the order of the course.
EXERCISES = (
    "has_clash",
    "move_key",
    "keep_best",
    "pick_route",
    "job_sequence",
    "pick_machine",
    "fit_length",
    "timetable",
    "earliest_start",
    "try_swap",
    "best_order",
    "keep_elites",
    "critical_path",
    "choose_move",
    "free_order",
    "best_within",
    "chance_of_luck",
    "other_machine",
    "dominates",
)


def has_clash(spans: list[Span]) -> bool:
    """Say whether any two of a machine's (start, end) spans overlap."""
    in_order = sorted(spans)
    return any(start < end for (_, end), (start, _) in pairwise(in_order))


def critical_path(entries: list[Any]) -> list[Any]:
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


def other_machine(times: list[float], loads: list[float], now: int) -> int:
    """Return the machine, other than `now`, that would end up least loaded."""
    others = [machine for machine, time in enumerate(times) if machine != now and time < inf]
    return min(others, key=lambda machine: loads[machine] + times[machine], default=now)


def dominates(one: list[float], other: list[float]) -> bool:
    """Say whether `one` dominates `other`."""
    pairs = list(zip(one, other, strict=True))
    return all(a <= b for a, b in pairs) and any(a < b for a, b in pairs)
