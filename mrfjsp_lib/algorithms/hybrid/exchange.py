"""When CP-SAT works during the search of ``iaos-ts``, and what the two hand each other.

CP-SAT is asked for a schedule that is strictly better than the best one. If there is none, the
best is optimal. If it finds one, the search goes on from there.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from mrfjsp_lib.algorithms.cpsat.data import Score
from mrfjsp_lib.algorithms.cpsat.prover import Prover
from mrfjsp_lib.algorithms.cpsat.solver import FOR_PROOFS, SEED_LIMIT, WORK_PER_ITERATION
from mrfjsp_lib.algorithms.tabu.plan import keys_from_plan, plan_of
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.state import Search

SMALL_SHOP = 150
"""Beyond so many operations a proof is unlikely, and CP-SAT's share falls with the size squared."""

GROWTH = 4
"""The factor between two turns. Each starts afresh, so the longest should be most of the work."""

LAST_TURNS = 3
"""The last turn is taken up to so many times, for as long as it improves the schedule."""

SHORTEST_TURN = 0.2
"""In seconds. A shorter turn would go into building the model and presolving it."""

PATIENCE = 0.5
"""Share of the time limit after which CP-SAT gives up on one best schedule."""


class Exchange:
    """A context whose `prove` is the last stage of each iteration.

    With an iteration or evaluation budget, CP-SAT's turns are measured in deterministic work, so
    that the run repeats. With a time limit alone they are measured in seconds, and with several
    workers CP-SAT runs beside the search.
    """

    def __init__(self, search: Search, prover: Prover, seed: int) -> None:
        self._search = search
        self._prover = prover
        self._seed = seed
        self._workers = search.workers
        self._share = min(1.0, (SMALL_SHOP / search.shop.max_operations) ** 2)
        self._began = time.perf_counter()
        self._turns = 0
        self._iteration = 0
        self._last_turn = 0.0  # its iteration or, if the clock rules, the second at which it ended

        # These are for running beside the search.
        self._thread = ThreadPoolExecutor(1)
        self._running: Future[None] | None = None
        self._closed = threading.Event()
        self._seconds_used = 0.0
        self._given_up_on: Score | None = None

    def __enter__(self) -> "Exchange":
        """Return itself."""
        return self

    def __exit__(self, error: object, *_: object) -> None:
        """End CP-SAT's work, and leave its last schedule and bound with the search."""
        self._closed.set()
        self._thread.shutdown()
        if not error:
            if self._running:
                self._running.result()  # raises what went wrong there
            self._hand_over()

    def prove(self, search: Search) -> None:
        """Let CP-SAT improve on the best schedule or prove it optimal, if its turn has come."""
        budget = search.budget
        if search.best_ticks < self._prover.score:
            self._prover.offer(search.best_schedule())
        self._prover.raise_bound(search.value_bound, search.lower_bound or 0)
        if budget.max_iterations is not None or budget.max_evaluations is not None:
            self._take_turn_by_work(budget.max_iterations)
        elif self._workers == 1:
            self._take_turn_by_clock(budget.time_limit)
        else:
            self._keep_running_beside(budget.time_limit)
        better = self._hand_over()
        search.tally(1, better is not None)
        # The annealer has no population of keys, and takes up the best schedule by itself.
        if better and search.population and not search.finished:
            replace_worst(search, better)

    def _take_turn_by_work(self, iterations: int | None) -> None:
        """Take a turn after iterations 1, 4, 16 and so on, and after the last if that is known."""
        self._iteration += 1
        is_last = self._iteration == iterations
        is_in_first_half = 2 * self._iteration < (iterations or math.inf)
        if not (is_last or (self._iteration == GROWTH**self._turns and is_in_first_half)):
            return
        work = (self._iteration - self._last_turn) * WORK_PER_ITERATION * self._share
        self._last_turn = self._iteration
        for _ in range(LAST_TURNS if is_last else 1):
            before = self._prover.score
            self._take_turn(max_deterministic_time=work)
            if self._prover.score == before:
                break

    def _take_turn_by_clock(self, limit: float) -> None:
        """Take a turn as long as the search has had since the last one, once that is enough."""
        waited = self._clock() - self._last_turn
        due = min(SHORTEST_TURN * GROWTH**self._turns, (limit - self._last_turn) / 2)
        if waited >= due and waited * self._share >= SHORTEST_TURN:
            end = self._clock() + waited * self._share
            self._take_turn(has_ended=lambda: self._clock() > end)
            self._last_turn = self._clock()

    def _keep_running_beside(self, limit: float) -> None:
        """Give CP-SAT half of the workers, unless it has them or has nothing left to try."""
        if self._running:
            if not self._running.done():
                return
            self._running.result()  # raises what went wrong there
        if self._prover.score != self._given_up_on and self._seconds_left(limit) > 0:
            self._search.workers = self._workers - self._workers // 2
            self._running = self._thread.submit(self._run_beside, limit)

    def _run_beside(self, limit: float) -> None:
        """Work on the best schedule, and start afresh whenever the search improves it."""
        prover = self._prover
        known = prover.score  # the best that CP-SAT knows of

        def note_own_schedule() -> None:
            nonlocal known
            known = prover.score

        def is_outdated() -> bool:
            age = self._clock() - began
            return age > allowed or (age > SHORTEST_TURN and prover.score < known)

        while not (prover.proved or self._is_over()) and self._seconds_left(limit) > 0:
            began = self._clock()
            known = prover.score
            allowed = min(PATIENCE * limit, self._seconds_left(limit))
            self._take_turn(is_outdated, note_own_schedule, num_workers=self._workers // 2)
            self._seconds_used += self._clock() - began
            if prover.score == known:
                self._given_up_on = known
                break
        self._search.workers = self._workers
        if prover.proved or prover.reached_target:
            self._search.stop()

    def _take_turn(
        self,
        has_ended: Callable[[], bool] = lambda: False,
        on_better: Callable[[], None] = lambda: None,
        **parameters: Any,
    ) -> None:
        """Ask CP-SAT for a better schedule, with a new seed."""
        self._turns += 1
        parameters = FOR_PROOFS | parameters
        self._prover.run(
            lambda: self._is_over() or has_ended(),
            on_better,
            only_better=True,
            hinted=False,  # the best schedule is no solution of this model
            random_seed=(self._seed + self._turns) % SEED_LIMIT,
            **parameters,
        )

    def _hand_over(self) -> Schedule | None:
        """Give the search the prover's bound and schedule; return that if it is news."""
        search = self._search
        least_value, least_makespan = self._prover.bound
        schedule = self._prover.schedule  # read after the bound, which another thread raises last
        search.value_bound = max(search.value_bound, least_value)
        search.lower_bound = max(search.lower_bound or 0, least_makespan)
        return schedule if search.offer_schedule(schedule) else None

    def _is_over(self) -> bool:
        return self._closed.is_set() or self._search.finished

    def _seconds_left(self, limit: float) -> float:
        return self._share * limit - self._seconds_used

    def _clock(self) -> float:
        return time.perf_counter() - self._began


def replace_worst(search: Search, schedule: Schedule) -> None:
    """Put a schedule in the worst candidate's place, by kernels that the search has compiled."""
    population = search.population
    row = int(population.energy.argmax())
    population.energy[row], population.labels[row] = keys_from_plan(
        search.evaluator, plan_of(search.shop, schedule), population.keys[row], search.rng
    )
