"""The best schedule and the best bound so far, and runs of CP-SAT that bring them together."""

import math
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from mrfjsp_lib.algorithms.cpsat.dispatch import dispatch, shifted_left
from mrfjsp_lib.algorithms.cpsat.model import ScheduleModel, horizon_for
from mrfjsp_lib.algorithms.cpsat.options import Cost, Options
from mrfjsp_lib.algorithms.cpsat.variables import AbandonedError, cp_model
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.feature_arrays import tardiness_number
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.result import Step

MAX_HORIZON = 2**53
MAX_ENERGY = 2**60
# On few cores, most progress comes from many small neighbourhood searches that start early.
TUNING = {
    "max_presolve_iterations": 1,
    "symmetry_level": 0,
    "use_precedences_in_disjunctive_constraint": False,
    "use_feasibility_jump": False,
    "lns_initial_deterministic_limit": 0.01,
    "lns_initial_difficulty": 0.2,
}
# Over the many pairs of a shop with set-ups, these two cost more time than they save.
WITH_SETUPS = {"cp_model_probing_level": 0, "linearization_level": 0}


class Prover:
    """Holds the best ``schedule`` with its ``cost``, and a ``bound`` on the least cost.

    The bound's makespan holds for the schedules of least tardiness. Another thread may `offer`
    schedules during a `run`.
    """

    def __init__(self, shop: Options, start: Schedule | None, bound: Cost = (0, 0)) -> None:
        self.shop, self.bound, self._lock = shop, bound, threading.Lock()
        self.schedule = dispatch(shop)
        self.cost = shop.cost(self.schedule)
        if start is not None and shop.cost(start) <= self.cost:
            self.schedule, self.cost = start, shop.cost(start)

    @property
    def proved(self) -> bool:
        """Whether no schedule is better."""
        return self.cost <= self.bound

    @property
    def lower_bound(self) -> float:
        """The bound on the objective, in the shop's own units."""
        if self.shop.objective == "tardiness":
            return tardiness_number(self.shop.instance, self.bound[0])
        return self.shop.instance.to_number(self.bound[1])

    def step(self, iteration: int, evaluations: int, seconds: float) -> Step:
        """Return the row of a history for the best schedule."""
        step = Step(iteration, evaluations, self.schedule.makespan, seconds)
        by_tardiness = self.shop.objective == "tardiness"
        return step.with_tardiness(self.schedule.tardiness) if by_tardiness else step

    def offer(self, schedule: Schedule) -> bool:
        """Keep a valid schedule if it is better, and tell whether it was."""
        cost = self.shop.cost(schedule)
        with self._lock:
            if better := cost < self.cost:
                self.schedule, self.cost = schedule, cost
        return better

    def raise_bound(self, bound: Cost) -> None:
        """Take note of a bound."""
        with self._lock:
            self.bound = max(self.bound[0], bound[0]), max(self.bound[1], bound[1])

    def fits(self) -> bool:
        """Tell whether the model's numbers stay within CP-SAT's range."""
        horizon = horizon_for(self.shop, self.cost, self.bound)
        options = sum(len(on) for o in self.shop.orders.values() for on in o.options.values())
        weights = sum(order.weight for order in self.shop.orders.values())
        largest = (self.cost[0] + weights + 4 * options) * (horizon + 1)
        return horizon <= MAX_HORIZON and largest <= MAX_ENERGY

    def pairs(self) -> int:
        """Count the ordered pairs of operations that may need a variable for their set-up."""
        pools = [pool for order in self.shop.orders.values() for pool in order.options.values()]
        visits = Counter(machine for pool in pools for machine in pool)
        changing = {on.machine for pool in pools for on in pool.values() if on.setup_column}
        return sum(visits[machine] ** 2 for machine in changing)

    def run(
        self,
        is_over: Callable[[], bool],
        on_better: Callable[[], None] = lambda: None,
        *,
        only_better: bool = False,
        hinted: bool = True,
        **parameters: Any,
    ) -> None:
        """Build a model from the best schedule, and solve it.

        Parameters
        ----------
        is_over
            Asked all the time, during the building too.
        on_better
            Called after each better schedule.
        only_better
            Rule out the schedules that are as good as the best. A proof then needs no solution,
            but CP-SAT's neighbourhood searches have nothing to start from.
        hinted
            Whether CP-SAT is shown the best schedule, or only its cost.
        **parameters
            CP-SAT's own, over `TUNING`.
        """
        if self.proved:
            return
        try:
            built = ScheduleModel(self.shop, self.schedule, self.bound, is_over)
        except AbandonedError:
            return
        known = built.energy_of(built.cost)
        if only_better:
            built.model.add(built.energy < known)
        if not hinted:
            built.model.clear_hints()
        solver = cp_model.CpSolver()
        fixed = {"catch_sigint_signal": False, "absolute_gap_limit": 0.0}
        tuning = TUNING | (WITH_SETUPS if self.pairs() else {})
        for name, value in (tuning | fixed | parameters).items():
            setattr(solver.parameters, name, value)

        def take(solution: Any) -> None:
            if self.offer(shifted_left(self.shop, built.schedule(solution))):
                on_better()

        # Python handles signals in its main thread only, so that one must stay free.
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(solver.solve, built.model, _Solutions(take))
            try:
                while wait([running], timeout=0.02).not_done:
                    if is_over():
                        solver.stop_search()
            finally:
                solver.stop_search()
        status = running.result()
        if status == cp_model.MODEL_INVALID:
            raise InputError(f"cp-sat cannot take this shop: {built.model.validate()[:200]}")
        if status == cp_model.INFEASIBLE and not only_better:
            raise RuntimeError("cp-sat found no schedule between two valid bounds")
        if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            self.raise_bound(self.cost)
        else:  # the bound comes as a float, which may have been rounded up
            least = solver.best_objective_bound
            least = math.ceil(least - 1e-6) if least < 2**52 else int(least * (1 - 1e-15))
            tardiness, makespan = divmod(min(max(least, 0), known), built.scale)
            self.raise_bound((tardiness, makespan if tardiness == self.cost[0] else 0))


class _Solutions(cp_model.CpSolverSolutionCallback):
    def __init__(self, take: Callable[[Any], None]) -> None:
        super().__init__()
        self._take = take

    def on_solution_callback(self) -> None:
        self._take(self)
