"""When CP-SAT works during a tabu search, and what the two hand each other.

CP-SAT is asked for a schedule that is strictly better than the best one. If there is none, the
best is optimal; if it finds one, the tabu search goes on from there.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np

from mrfjsp_lib.algorithms.cpsat import WORK_PER_ITERATION
from mrfjsp_lib.algorithms.cpsat.prover import Prover
from mrfjsp_lib.algorithms.tabu.plan import empty_plans, keys_from_plan, route_steps
from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.state import Search

PROVING: dict[str, Any] = {"num_workers": 1, "linearization_level": 0}
SMALL = 150  # operations: beyond, CP-SAT's share falls with the square of the size
GROWTH = 4  # of the turns: each starts afresh, so the longest should be most of the work
LAST_TURNS = 3  # the last turn is repeated for as long as it betters the schedule
SHORTEST_TURN = 0.2  # seconds
PATIENCE = 0.5  # share of the time limit after which CP-SAT gives up on one best schedule


class Exchange:
    """A context whose `prove` is the last stage of each iteration.

    With an iteration or evaluation budget, CP-SAT's turns are measured in deterministic work, so
    that the run repeats. With a time limit alone they are measured in seconds, and with several
    workers it runs beside the tabu search.
    """

    def __init__(self, search: Search, prover: Prover | None, seed: int) -> None:
        self.search, self._prover, self._seed = search, prover, seed
        self._share = min(1.0, (SMALL / search.shop.max_operations) ** 2)
        self._workers, self._began = search.workers, time.perf_counter()
        self._iteration = self._turns = 0
        self._last_turn = self._seconds = 0.0  # when it was, and the length of all so far
        self._thread, self._closed = ThreadPoolExecutor(1), threading.Event()
        self._beside: Future[None] | None = None
        self._given_up: tuple[int, int] | None = None

    def __enter__(self) -> "Exchange":
        """Return itself."""
        return self

    def __exit__(self, error: object, *_: object) -> None:
        """End CP-SAT's work, and leave its last schedule and bound with the search."""
        self._closed.set()
        self._thread.shutdown()
        if self._prover and not error:
            if self._beside:
                self._beside.result()
            self._hand_over(self._prover)

    def prove(self, search: Search) -> None:
        """Let CP-SAT improve on the best schedule or prove it optimal, if its turn has come."""
        prover, budget = self._prover, search.budget
        assert prover is not None
        if search.best_ticks < prover.cost:
            prover.offer(search.best_schedule())
        prover.raise_bound((search.tardiness_bound, search.lower_bound or 0))
        if budget[:2] != (None, None):
            self._take_turn_by_work(prover, budget.max_iterations)
        elif self._workers == 1:
            self._take_turn_by_clock(prover, budget.time_limit)
        else:
            self._keep_going_beside(prover, budget.time_limit)
        better = self._hand_over(prover)
        search.tally(1, better is not None)
        if better and search.population and not search.finished:
            _adopt(search, better)

    def _take_turn_by_work(self, prover: Prover, iterations: int | None) -> None:
        self._iteration += 1
        is_due = self._iteration == GROWTH**self._turns
        if self._iteration == iterations or (
            is_due and 2 * self._iteration < (iterations or np.inf)
        ):
            work = (self._iteration - self._last_turn) * WORK_PER_ITERATION * self._share
            self._last_turn = self._iteration
            for _ in range(LAST_TURNS if self._iteration == iterations else 1):
                before = prover.cost
                self._run(prover, bool, max_deterministic_time=work)
                if prover.cost == before:
                    break

    def _take_turn_by_clock(self, prover: Prover, limit: float) -> None:
        waited = self._clock() - self._last_turn
        due = min(SHORTEST_TURN * GROWTH**self._turns, (limit - self._last_turn) / 2)
        if waited >= due and waited * self._share >= SHORTEST_TURN:
            end = self._clock() + waited * self._share
            self._run(prover, lambda: self._clock() > end)
            self._last_turn = self._clock()

    def _keep_going_beside(self, prover: Prover, limit: float) -> None:
        if self._beside and not self._beside.done():
            return
        if self._beside:
            self._beside.result()  # raises what went wrong there
        if prover.cost != self._given_up and self._seconds < self._share * limit:
            self.search.workers = self._workers - self._workers // 2
            self._beside = self._thread.submit(self._work_beside, prover, limit)

    def _work_beside(self, prover: Prover, limit: float) -> None:
        """Work on the best schedule, and start afresh whenever the tabu search betters it."""
        own = prover.cost  # the best that CP-SAT knows of

        def note_own() -> None:
            nonlocal own
            own = prover.cost

        def is_outdated() -> bool:
            age = self._clock() - began
            return age > allowed or (age > SHORTEST_TURN and prover.cost < own)

        while not (prover.proved or self._is_over()) and self._seconds < self._share * limit:
            began, own = self._clock(), prover.cost
            allowed = min(PATIENCE * limit, self._share * limit - self._seconds)
            self._run(prover, is_outdated, note_own, num_workers=self._workers // 2)
            self._seconds += self._clock() - began
            if prover.cost == own:
                self._given_up = own
                break
        self.search.workers = self._workers
        if prover.proved:
            self.search.stop()

    def _run(
        self,
        prover: Prover,
        has_ended: Callable[[], bool],
        on_better: Callable[[], None] = lambda: None,
        **parameters: Any,
    ) -> None:
        self._turns += 1
        parameters = PROVING | parameters | {"random_seed": (self._seed + self._turns) % 2**31}
        parameters |= {"only_better": True, "hinted": False}  # the hint would be no solution
        prover.run(lambda: self._is_over() or has_ended(), on_better, **parameters)

    def _is_over(self) -> bool:
        return self._closed.is_set() or self.search.finished

    def _clock(self) -> float:
        return time.perf_counter() - self._began

    def _hand_over(self, prover: Prover) -> Schedule | None:
        """Give the search the prover's bound and schedule; return that if it is news."""
        search, (tardiness, makespan) = self.search, prover.bound
        schedule = prover.schedule  # read after the bound, which another thread raises last
        search.tardiness_bound = max(search.tardiness_bound, tardiness)
        search.lower_bound = max(search.lower_bound or 0, makespan)
        return schedule if search.offer_schedule(schedule) else None


def _adopt(search: Search, schedule: Schedule) -> None:
    """Put a schedule in the worst candidate's place, by kernels that the search has compiled."""
    shop, pool, plan = search.shop, search.population, empty_plans(search.shop, 1).row(0)
    routes, sequence, machines = choices_of(schedule)
    plan.route[:] = shop.first_route[:-1] + routes
    operations = np.concatenate([shop.step_operation[route_steps(shop, r)] for r in plan.route])
    plan.option[operations] = shop.first_option[operations] + machines
    plan.when[operations[sequence]] = np.arange(len(sequence)) / len(sequence)
    row = int(pool.energy.argmax())
    pool.energy[row], pool.labels[row] = keys_from_plan(
        search.evaluator, plan, pool.keys[row], search.rng
    )
