"""How long the next walks are, and how many.

At first one candidate gets ever longer walks, so that a short budget or a large shop spends nearly
all on it. Once walks are long enough to *settle*, several are made from different starts. The last
ones are stretched to end cold with the budget. The clock is read only if it is the only limit, so
that other budgets give the same result every time.
"""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

from mrfjsp_lib.algorithms.annealer.cooling import Task
from mrfjsp_lib.search.meter import LIMIT
from mrfjsp_lib.search.state import Search

FIRST_MOVES = 1000
GROWTH = 4
"""The first walk, and each next one's factor: the last then has three quarters of the work."""

SETTLING_WALKS = 2
"""Settling walks in an iteration. The number is fixed, so that workers change no result."""

SMALL_SHOP = 120
"""Below so many operations walks are shorter in proportion: many gain more than long ones."""

LEAST_MOVES = 50
"""Added to a settling walk, so that even a shop of one operation is searched."""

LAST_WALK_STRETCH = 0.5
"""A walk takes all that is left if that would not allow this share of the walk after it."""

TIE_BREAKING_SHARE = 0.04
"""The moves that shorten the makespan among equal values of the objective, per move of a walk."""

TIE_BREAKING_RESERVE = 1.5 * TIE_BREAKING_SHARE
"""The share of the budget's end that is kept for that, with room to spare."""


@dataclass
class Pace:
    """How the run has gone so far.

    Attributes
    ----------
    began
        When, by `time.perf_counter`.
    moves
        The length of the last walk.
    moves_per_second
        Its speed.
    """

    began: float
    moves: int = 0
    moves_per_second: float = 0.0


class Walks(NamedTuple):
    """The walks of one iteration.

    Attributes
    ----------
    number
        How many.
    moves
        The length of each.
    settle
        Whether they are long enough to settle.
    until
        When they must end, if the clock rules.
    """

    number: int
    moves: int
    settle: bool
    until: float | None = None


def evaluations_left(search: Search) -> int:
    """Return what the budget still allows, and at least 1."""
    return max(int(search.evaluator.meter[LIMIT]) - search.evaluations, 1)


def next_walks(search: Search, task: Task, pace: Pace, operations: int) -> Walks:
    """Plan the next iteration's walks over a schedule of so many operations."""
    iterations, evaluations, seconds = search.budget or (None, None, None)
    by_clock = seconds is not None and iterations is None and evaluations is None
    all_moves: float = evaluations or 0
    moves_left = math.inf
    seconds_left = None
    now = time.perf_counter()
    if seconds and by_clock and pace.moves_per_second:
        seconds_left = pace.began + seconds - now
        all_moves = seconds * pace.moves_per_second
        moves_left = seconds_left * pace.moves_per_second

    cooling = task.parameters.cooling
    settling = max(cooling.settling_moves * operations, all_moves / cooling.walks)
    settling = int(settling * min(operations / SMALL_SHOP, 1)) + LEAST_MOVES
    moves = min(max(FIRST_MOVES, GROWTH * pace.moves), settling)
    settle = moves == settling
    count = SETTLING_WALKS if settle else 1
    if by_clock:
        count = search.workers
    if evaluations is not None:
        count = min(count, evaluations_left(search))
        moves_left = evaluations_left(search) // count - 1  # one is for timing the start

    following = moves if settle else GROWTH * moves
    if moves_left > moves + LAST_WALK_STRETCH * following:
        return Walks(count, moves, settle)
    share = 1.0 if task.lowers_makespan else 1 - TIE_BREAKING_RESERVE
    return Walks(
        number=count,
        moves=max(int(share * moves_left), 0),
        settle=settle and moves_left > moves / 2,
        until=None if seconds_left is None else now + share * seconds_left,
    )
