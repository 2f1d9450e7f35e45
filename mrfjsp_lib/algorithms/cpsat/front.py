"""The exact Pareto front of a small shop.

CP-SAT is asked again and again for a schedule that none of those found so far dominates, as in
Sylva and Crema (2004). When there is none, the front is complete. Each question minimises a
randomly weighted sum for a limited time, so a run that ends early has points all over the front.
"""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.cpsat.data import ShopData
from mrfjsp_lib.algorithms.cpsat.dispatch import dispatch, shifted_left
from mrfjsp_lib.algorithms.cpsat.model import OutOfRangeError, ScheduleModel, is_within_range
from mrfjsp_lib.algorithms.cpsat.setups import count_pairs
from mrfjsp_lib.algorithms.cpsat.solver import (
    DEFAULT_SECONDS,
    MAX_PAIRS,
    SEED_LIMIT,
    WITH_SETUPS,
    run_solver,
    work_limit,
)
from mrfjsp_lib.algorithms.cpsat.variables import AbandonedError, cp_model
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.feature_bounds import makespan_bound, value_bound
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import OBJECTIVES
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.model.validator import validate
from mrfjsp_lib.search.energies import value_ticks
from mrfjsp_lib.search.loop import stopping

FIRST_WORK = 0.25
"""Deterministic seconds for a question. They double whenever one ends without any answer."""

LEAST_WORK = 0.001
"""What a question counts at least, so that a budget also ends a series of very easy ones."""

MAX_WEIGHT = 1000
"""The weights of the objectives are whole numbers up to this."""

FULL_RELAXATION = {"linearization_level": 2}
"""Loads and weighted sums are bounded by the linear relaxation, and hardly by clause learning."""

TOO_LARGE = "with its set-ups this shop is too large for cp-sat, which returns its first schedules"


class ExactFront(NamedTuple):
    """The schedules that `exact_front` found.

    Attributes
    ----------
    schedules
        One for each point, sorted by the objectives. None dominates another, and all are valid.
    proven
        Whether they are the whole front. Each then has the least makespan of its point.
    evaluations
        The schedules that were found, with the dominated ones.
    iterations
        The questions put to CP-SAT.
    seconds
        The search time, with the building of the model.
    interrupted
        Whether Ctrl-C ended the run.
    """

    schedules: tuple[Schedule, ...]
    proven: bool
    evaluations: int
    iterations: int
    seconds: float
    interrupted: bool


class Point(NamedTuple):
    """A schedule's objectives, and its makespan to break a tie; in ticks."""

    values: tuple[int, ...]
    makespan: int

    def covers(self, other: "Point") -> bool:
        """Tell whether this point makes the other needless."""
        if self.values == other.values:
            return self.makespan <= other.makespan
        return all(own <= its for own, its in zip(self.values, other.values, strict=True))


class Archive:
    """The ``schedules`` by their points, none of which covers another."""

    def __init__(self, objectives: Sequence[str]) -> None:
        self._objectives = objectives
        self.schedules: dict[Point, Schedule] = {}
        self.evaluations = 0

    def offer(self, *variants: Schedule) -> None:
        """Count one evaluation, and keep each of its variants unless a kept point covers it."""
        self.evaluations += 1
        for schedule in variants:
            values = tuple(value_ticks(schedule, name) for name in self._objectives)
            point = Point(values, value_ticks(schedule, "makespan"))
            if not any(kept.covers(point) for kept in self.schedules):
                for covered in [kept for kept in self.schedules if point.covers(kept)]:
                    del self.schedules[covered]
                self.schedules[point] = schedule


class FrontModel:
    """All schedules of a shop, less those that are covered by the points excluded so far."""

    def __init__(self, shop: ShopData, hint: Schedule, is_over: Callable[[], bool]) -> None:
        instance = shop.instance
        ceilings = [_ceiling(shop, objective) for objective in shop.objectives]
        weighted_sum = MAX_WEIGHT * sum(ceilings) // (shop.horizon + 1)
        if not is_within_range(shop, shop.horizon, weighted_sum):
            raise OutOfRangeError
        deadlines = dict.fromkeys(shop.jobs, shop.horizon)
        self.built = ScheduleModel(shop, hint, deadlines, makespan_bound(instance), is_over)
        self._values = [
            self.built.add_value(objective, value_bound(instance, objective), ceiling)
            for objective, ceiling in zip(shop.objectives, ceilings, strict=True)
        ]
        self.built.model.clear_hints()  # the hint's own point is excluded
        self._breaks_ties = "makespan" not in shop.objectives
        self._excluded: set[Point] = set()

    def exclude(self, point: Point) -> None:
        """Ask for a schedule that is better in some objective, or no worse in any and shorter."""
        if point in self._excluded:
            return
        self._excluded.add(point)
        model = self.built.model
        ways_out = []
        for value, known in zip(self._values, point.values, strict=True):
            is_better = model.new_bool_var("")
            model.add(value < known).only_enforce_if(is_better)
            model.add(value >= known).only_enforce_if(~is_better)
            ways_out.append(is_better)
        if self._breaks_ties:
            wins_tie = model.new_bool_var("")
            model.add(self.built.makespan < point.makespan).only_enforce_if(wins_tie)
            for value, known in zip(self._values, point.values, strict=True):
                model.add(value <= known).only_enforce_if(wins_tie)
            ways_out.append(wins_tie)
        model.add_bool_or(ways_out)

    def minimise(self, weights: Sequence[int]) -> None:
        """Let the next question minimise a weighted sum of the objectives."""
        total = cp_model.LinearExpr.weighted_sum(self._values, weights)
        self.built.model.minimize(total + self.built.makespan if self._breaks_ties else total)


def exact_front(
    instance: Instance,
    objectives: Sequence[str],
    *,
    seed: int = 0,
    max_iterations: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    workers: int = 1,
) -> ExactFront:
    """Find the schedules that no other beats in all of some named objectives.

    Parameters
    ----------
    instance
        The shop, with any features. A proof is within reach up to a few dozen operations.
    objectives
        Two or more different names from `OBJECTIVES`.
    seed
        With an iteration or evaluation budget, it fixes the result.
    max_iterations, max_evaluations
        As for ``cp-sat``, each unit is 0.01 of CP-SAT's deterministic seconds, on one core.
    time_limit
        In seconds; 60 if there is no budget at all.
    workers
        Cores for CP-SAT, if the time limit is the only budget.

    Returns
    -------
    ExactFront
        The whole front if it is ``proven``, and otherwise the best that was found in time.

    Examples
    --------
    The second machine is slower, so using it shortens the day but adds to the work.

    >>> import mrfjsp_lib as mr
    >>> jobs = [mr.Job(name, {"cut": {"new": 2, "old": 3}}, [["cut"]]) for name in "JK"]
    >>> front = exact_front(mr.Instance("saws", ["new", "old"], jobs), ["makespan", "total-load"])
    >>> [(each.makespan, each.value("total-load")) for each in front.schedules], front.proven
    ([(3, 5), (4, 4)], True)
    """
    objectives = _checked_objectives(objectives)
    makespan_bound(instance)  # it may have to be compiled, which is not search time
    work = work_limit(max_iterations, max_evaluations)
    seconds = time_limit or (DEFAULT_SECONDS if work is None else math.inf)
    parameters = FULL_RELAXATION | {"num_workers": workers if work is None else 1}
    began = time.perf_counter()

    def is_over() -> bool:
        return interrupted.is_set() or time.perf_counter() - began > seconds

    with stopping(lambda: None, None) as interrupted:
        archive = Archive(objectives)
        for objective in objectives:
            archive.offer(dispatch(ShopData(instance, objective)))
        proven, questions = _complete(
            ShopData(instance, *objectives),
            archive,
            parameters,
            math.inf if work is None else work,
            is_over,
            np.random.default_rng(seed),
        )
    schedules = tuple(archive.schedules[point] for point in sorted(archive.schedules))
    elapsed = time.perf_counter() - began
    for schedule in schedules:
        if violations := validate(schedule):
            raise RuntimeError(f"cp-sat made an invalid schedule: {violations[0]}")
    evaluations = min(archive.evaluations, max_evaluations or archive.evaluations)
    return ExactFront(schedules, proven, evaluations, questions, elapsed, interrupted.is_set())


def _complete(
    shop: ShopData,
    archive: Archive,
    parameters: dict[str, int],
    work_left: float,
    is_over: Callable[[], bool],
    rng: np.random.Generator,
) -> tuple[bool, int]:
    """Add to an archive; return whether it is now the whole front, and the questions asked."""
    pairs = count_pairs(shop)
    if pairs > MAX_PAIRS:
        warnings.warn(TOO_LARGE, stacklevel=4)
        return False, 0
    try:
        model = FrontModel(shop, next(iter(archive.schedules.values())), is_over)
    except AbandonedError:
        return False, 0

    def take(solution: Any) -> None:
        found = model.built.schedule(solution)
        archive.offer(shifted_left(shop, found), found)

    questions = 0
    work = FIRST_WORK
    while work_left > 0 and not is_over():
        for point in archive.schedules:
            model.exclude(point)
        model.minimise(_draw_weights(archive, rng))
        own_parameters = {
            **(WITH_SETUPS if pairs else {}),
            **parameters,
            "random_seed": int(rng.integers(SEED_LIMIT)),
            "max_deterministic_time": min(work, work_left),
        }
        status, solver = run_solver(model.built.model, own_parameters, take, is_over)
        questions += 1
        if status == cp_model.INFEASIBLE:
            return True, questions
        if status == cp_model.UNKNOWN:
            work *= 2
        work_left -= max(solver.response_proto.deterministic_time, LEAST_WORK)
    return False, questions


def _draw_weights(archive: Archive, rng: np.random.Generator) -> list[int]:
    """Draw a direction, in which each objective is measured by its largest value so far."""
    sizes = np.array([point.values for point in archive.schedules], float).max(axis=0) + 1
    weights = rng.dirichlet(np.ones(len(sizes))) / sizes
    return [math.ceil(MAX_WEIGHT * share) for share in weights / weights.max()]


def _ceiling(shop: ShopData, objective: str) -> int:
    """Return a value that no schedule within the horizon exceeds."""
    if objective in ("tardiness", "flow-time"):
        dates = (job.due_dates.get(objective) for job in shop.jobs.values())
        return sum(date.weight * max(shop.horizon - date.due, 0) for date in dates if date)
    return shop.horizon  # which has room for all operations, one after another


def _checked_objectives(objectives: Sequence[Any]) -> tuple[str, ...]:
    names = (objectives,) if isinstance(objectives, str) else tuple(objectives)
    for name in names:
        if name not in OBJECTIVES:
            asked = "a function" if callable(name) else repr(name)
            raise InputError(f"cp-sat cannot minimise {asked}, only {', '.join(OBJECTIVES)}")
    if len(names) < 2 or len(set(names)) < len(names):
        raise InputError(f"a front needs two or more different objectives, not {list(names)}")
    return names
