"""One call of CP-SAT, which a time limit or Ctrl-C can end."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from mrfjsp_lib.algorithms.cpsat.variables import cp_model
from mrfjsp_lib.errors import InputError

DEFAULT_SECONDS = 60.0
"""The time limit of a run that is given no budget."""

WORK_PER_ITERATION = 0.01
"""What an iteration or an evaluation of a budget is worth, in CP-SAT's deterministic seconds."""

MAX_PAIRS = 500_000
"""The most pairs of operations with set-ups. Each takes CP-SAT some kilobytes."""

SEED_LIMIT = 2**31
"""CP-SAT's seed is a signed number of 32 bits."""

POLL_SECONDS = 0.02
"""How often to ask whether the run has ended."""

MAX_REASON_LENGTH = 200
"""CP-SAT's account of an invalid model may quote a whole constraint, so it is cut short."""

PARAMETERS = {
    "catch_sigint_signal": False,  # Ctrl-C is handled by `stopping`
    "absolute_gap_limit": 0.0,  # so that "optimal" is a proof
    # On few cores, most progress comes from many small neighbourhood searches that start early.
    "max_presolve_iterations": 1,
    "symmetry_level": 0,
    "use_precedences_in_disjunctive_constraint": False,
    "use_feasibility_jump": False,
    "lns_initial_deterministic_limit": 0.01,
    "lns_initial_difficulty": 0.2,
}

WITH_SETUPS = {"cp_model_probing_level": 0, "linearization_level": 0}
"""Over the many pairs of a shop with set-ups, these two cost more time than they save."""

FOR_PROOFS: dict[str, Any] = {"num_workers": 1, "linearization_level": 0}
"""Plain search with clause learning, which proves small shops soonest."""


def work_limit(max_iterations: int | None, max_evaluations: int | None) -> float | None:
    """Return the deterministic seconds that a budget allows; ``None`` if it counts neither."""
    counts = [count for count in (max_iterations, max_evaluations) if count is not None]
    return min(counts) * WORK_PER_ITERATION if counts else None


class _Callback(cp_model.CpSolverSolutionCallback):
    """Passes each better solution to a function."""

    def __init__(self, on_solution: Callable[[Any], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        """Pass on the solution just found."""
        self._on_solution(self)


class Recorder(_Callback):
    """Passes the objective's value in each better solution to a function."""

    def __init__(self, record: Callable[[int], None]) -> None:
        super().__init__(lambda solution: record(round(solution.objective_value)))


def run_solver(
    model: Any,
    parameters: Mapping[str, Any],
    on_solution: Callable[[Any], None],
    is_over: Callable[[], bool],
) -> tuple[Any, Any]:
    """Solve a model.

    Parameters
    ----------
    model
        CP-SAT's model.
    parameters
        CP-SAT's own, in addition to `PARAMETERS`.
    on_solution
        Called with each better solution, in another thread.
    is_over
        Asked every `POLL_SECONDS`; true ends the search.

    Returns
    -------
    status
        CP-SAT's.
    solver
        It has the bound, and the work done.
    """
    solver = cp_model.CpSolver()
    for name, value in {**PARAMETERS, **parameters}.items():
        setattr(solver.parameters, name, value)
    # Python handles signals in its main thread only, so that one must stay free.
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(solver.solve, model, _Callback(on_solution))
        try:
            while wait([running], timeout=POLL_SECONDS).not_done:
                if is_over():
                    solver.stop_search()
        finally:
            solver.stop_search()
    status = running.result()
    if status == cp_model.MODEL_INVALID:
        raise InputError(f"cp-sat cannot take this shop: {model.validate()[:MAX_REASON_LENGTH]}")
    return status, solver
