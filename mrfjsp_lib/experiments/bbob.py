"""Plain AOS on the 24 BBOB functions, where no keys and no schedule stand in its way.

The protocol was fixed before the runs. Each optimiser runs once on each of `INSTANCES` instances
of each function, in `DIMENSION` variables and with `EVALUATIONS`. It does so twice: with the
optimum where BBOB has *moved* it, and with the function shifted so that it lies at the *centre* of
the box, which is the origin. Nothing is tuned. A run's score is the share of BBOB's usual
`TARGETS` that it reaches, and the function is the unit of every test. There are two statements:

1. AOS is weak without any keys. Then, with the optimum moved, it must score less than both CMA-ES
   and differential evolution, with either population.
2. AOS depends on the origin. Then, with either population, the centre must raise its score, and by
   more than it raises that of each of those two rivals.

A statement is *shown* if all its 95 % intervals lie above zero, and is otherwise not made.

Running needs the packages `ioh` and `cma`, of the extra ``bbob``.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.search.box import atomic_orbital_search

FUNCTIONS = 24
INSTANCES = 3
DIMENSION = 10
EVALUATIONS = 10_000
BOUND = 5.0  # BBOB's box is [-5, 5] in every variable
TARGETS = np.logspace(2, -8, 51)  # errors above the optimal value
PLACES = ("moved", "centre")
RUN = ["function", "instance", "optimum", "variant", "dimension", "budget"]


class _FinishedError(Exception):
    """The budget is spent, or the last target is reached."""


class Function:
    """A BBOB function as its error above the optimum. It counts calls, and ends the run.

    Parameters
    ----------
    number
        From 1 to 24.
    instance
        From 1; it fixes the rotation and where the optimum is moved to.
    optimum
        One of `PLACES`.
    dimension
        The number of variables.
    budget
        The number of evaluations.
    """

    def __init__(self, number: int, instance: int, optimum: str, dimension: int, budget: int):
        import ioh

        self.problem = ioh.get_problem(number, instance, dimension)
        self.shift = np.array(self.problem.optimum.x, np.float64) * float(optimum == "centre")
        self.least = self.problem.optimum.y
        self.dimension = dimension
        self.bounds = [(-BOUND, BOUND)] * dimension
        self.budget = budget
        self.evaluations = 0
        self.error = np.inf

    def __call__(self, point: Floats) -> float:
        """Return the error at a point."""
        if self.evaluations == self.budget or self.error <= TARGETS[-1]:
            raise _FinishedError
        error = float(self.problem((point + self.shift).tolist()) - self.least)
        self.evaluations += 1
        self.error = min(self.error, error)
        return error


def aos(function: Function, rng: np.random.Generator, population: int) -> None:
    """Run the AOS that IAOS is built on (Azizi, 2021)."""
    atomic_orbital_search(
        function, function.bounds, seed=rng, max_evaluations=function.budget, population=population
    )


def cma_es(function: Function, rng: np.random.Generator) -> None:
    """Run CMA-ES from a random point, never the centre, and again whenever it stops."""
    import cma

    options = {
        "bounds": [-BOUND, BOUND],
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": np.nan,  # leaves NumPy's global generator alone
        "verbose": -9,
    }
    while True:
        start = rng.uniform(-BOUND, BOUND, function.dimension)
        strategy = cma.CMAEvolutionStrategy(start, 0.4 * BOUND, options)  # a fifth of the box
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [function(point) for point in points])


def evolution(function: Function, rng: np.random.Generator) -> None:
    """Run SciPy's differential evolution with five candidates a variable, and again if it stops."""
    while True:
        differential_evolution(
            function, function.bounds, rng=rng, popsize=5, tol=0, polish=False, updating="deferred"
        )


def random_search(function: Function, rng: np.random.Generator) -> None:
    """Try uniform random points."""
    for point in rng.uniform(-BOUND, BOUND, (function.budget, function.dimension)):
        function(point)


# The budget is short for the paper's 200 candidates, so AOS also enters with 25.
OPTIMISERS: dict[str, Callable[[Function, np.random.Generator], None]] = {
    "AOS": partial(aos, population=200),
    "AOS, 25 candidates": partial(aos, population=25),
    "CMA-ES": cma_es,
    "DE": evolution,
    "random": random_search,
}


def missing_packages() -> list[str]:
    """Name the packages that `run` needs and that are not installed."""
    return [name for name in ("ioh", "cma") if not find_spec(name)]


def plan(functions: int, instances: int, dimension: int, budget: int) -> pd.DataFrame:
    """Return a row for each run on the first so many functions and instances."""
    numbers = range(1, functions + 1)
    rows = product(numbers, range(1, instances + 1), PLACES, OPTIMISERS, [dimension], [budget])
    return pd.DataFrame(rows, columns=RUN)


def run(planned: pd.DataFrame) -> pd.DataFrame:
    """Carry out rows of a `plan`, and add the ``best error`` and the ``targets`` reached.

    The error has three digits, and is no less than the last target.
    """
    errors = []
    for number, instance, optimum, variant, dimension, budget in planned[RUN].to_numpy():
        function = Function(number, instance, optimum, dimension, budget)
        with suppress(_FinishedError):
            OPTIMISERS[variant](function, np.random.default_rng([number, instance]))
        errors.append(max(function.error, TARGETS[-1]))
    found = {
        "best error": [float(f"{error:.3g}") for error in errors],
        "targets": [int((error <= TARGETS).sum()) for error in errors],
    }
    return planned[RUN].assign(**found)
