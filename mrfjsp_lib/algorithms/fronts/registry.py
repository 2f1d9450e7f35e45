"""The algorithms that find fronts, by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mrfjsp_lib.algorithms import orbital
from mrfjsp_lib.algorithms.adapters import from_pymoo
from mrfjsp_lib.algorithms.base import Algorithm, FirstKeys, Request
from mrfjsp_lib.algorithms.budget import Budget
from mrfjsp_lib.algorithms.exact import CpSat
from mrfjsp_lib.algorithms.fronts.front import Front
from mrfjsp_lib.algorithms.fronts.guided import guided_move, varied_selection
from mrfjsp_lib.algorithms.fronts.selection import pareto_selection
from mrfjsp_lib.algorithms.fronts.state import FrontProblem, FrontSearch
from mrfjsp_lib.algorithms.outside import Optimiser, OutsideOptimiser, optimiser_budget
from mrfjsp_lib.algorithms.problem import Problem
from mrfjsp_lib.algorithms.repair.stages import local_move
from mrfjsp_lib.algorithms.staged import Recipe, StagedAlgorithm
from mrfjsp_lib.algorithms.warming import kind_of_run, toy_search
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import Objective, objective_name
from mrfjsp_lib.search import stages
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Stage

NSGA_POPULATION = 100  # as in Deb et al. 2002, and pymoo's default


@dataclass(frozen=True)
class FrontRequest(Request):
    """A `Request` with several objectives. It keeps its search, whose archive is the result."""

    objectives: tuple[Objective, ...] = ()
    searches: list[FrontSearch] = field(default_factory=list)

    def new_search(self, budget: Budget) -> FrontSearch:
        """Return the state of a run that has not begun."""
        search = FrontSearch(
            self.instance,
            self.settings,
            self.objectives,
            seed=self.seed,
            max_evaluations=budget.max_evaluations,
            workers=self.workers,
            goal=self.goal,
        )
        search.budget = budget
        self.searches.append(search)
        return search


class FrontAlgorithm(Algorithm):
    """An algorithm that `pareto` can run."""

    def check_objectives(self, objectives: Sequence[Objective]) -> None:
        """Refuse an objective that it cannot minimise."""
        for objective in objectives:
            self.check_objective(objective)

    def front(self, request: FrontRequest) -> Front:
        """Run the search, and build the schedules of its archive."""
        result = self.run(request)
        search = request.searches[-1]
        search.remember(search.population)  # the budget may have ended before a selection
        return Front(
            objectives=tuple(map(objective_name, request.objectives)),
            values=search.archive_values,
            schedules=tuple(map(search.schedule_of, search.archive.keys)),
            algorithm=self.name,
            seed=request.seed,
            settings=request.settings,
            evaluations=result.evaluations,
            iterations=result.iterations,
            seconds=result.seconds,
            interrupted=result.interrupted,
        )


class StagedFront(StagedAlgorithm, FrontAlgorithm):
    """A list of stages that ends with a selection by several objectives."""

    def __init__(self, name: str, own_stages: Sequence[Stage], **settings: Any) -> None:
        recipe = Recipe(stages.random_population, own_stages, settings=settings)
        reads = None if stages.position_update in own_stages else ("population", "builder")
        super().__init__(name, recipe, orbital.TOOLBOX, reads=reads)

    def checked_budget(self, budget: Budget) -> Budget:
        """Give all the same evaluations by default, so that their fronts can be compared."""
        return optimiser_budget(budget) if budget.is_empty else budget

    def warm_up(self, instance: Instance | None = None, goal: Goal | None = None) -> None:
        """Run each stage once on a toy shop of the same kind."""
        toy = toy_search(*kind_of_run(instance, goal))
        objectives = "makespan", "total-load"
        search = FrontSearch(toy.instance, Settings(population=4), objectives, goal=toy.goal)
        for stage in (self.recipe().start, *self.recipe().stages):
            stage(search)


class OutsideFront(OutsideOptimiser, FrontAlgorithm):
    """A function of ``(problem, rng)``, to which ``problem(x)`` gives a value per objective."""

    problem_class = FrontProblem


class Nsga2(OutsideFront):
    """pymoo's NSGA-II with its own operators, on the paper's keys."""

    packages = ("pymoo",)

    def __init__(self, population: int = NSGA_POPULATION) -> None:
        def nsga2(problem: Problem, rng: np.random.Generator) -> None:
            from pymoo.algorithms.moo.nsga2 import NSGA2

            from_pymoo(NSGA2, pop_size=population)(problem, rng)

        super().__init__(nsga2)
        self.name = "nsga-ii"

    def checked_settings(
        self,
        keywords: Mapping[str, Any],
        stages: Sequence[Stage] | None = None,
        initialise: FirstKeys | None = None,
    ) -> Settings:
        """Take the population and the builder."""
        if keywords.keys() - {"population", "builder"} or stages is not None or initialise:
            raise InputError(
                f"{self.name} takes only the settings population and builder; for others, pass "
                "adapters.from_pymoo(NSGA2, ...) as the algorithm"
            )
        return Settings(**{"population": NSGA_POPULATION, **keywords})

    def front(self, request: FrontRequest) -> Front:
        """Run it with the population of the request."""
        return FrontAlgorithm.front(Nsga2(request.settings.population), request)


class ExactFront(CpSat, FrontAlgorithm):
    """CP-SAT, asked again and again for a schedule that none found so far dominates."""

    def front(self, request: FrontRequest) -> Front:
        """Search until the front is proven whole, or the budget ends."""
        from mrfjsp_lib.algorithms.cpsat.front import exact_front

        names = tuple(map(objective_name, request.objectives))
        budget = request.budget._asdict()
        found = exact_front(
            request.instance, names, seed=request.seed, workers=request.workers, **budget
        )
        values = [[schedule.value(name) for name in names] for schedule in found.schedules]
        return Front(
            objectives=names,
            values=np.array(values, dtype=float),
            algorithm=self.name,
            seed=request.seed,
            settings=request.settings,
            **found._asdict(),
        )


_ALL = (
    StagedFront("guided", (guided_move, varied_selection), population=300),
    StagedFront("iaos", (*stages.IAOS[:-1], pareto_selection)),
    StagedFront("iaos-repaired", (local_move, pareto_selection)),
    Nsga2(),
    ExactFront(),
)
FRONT_ALGORITHMS = tuple(algorithm.name for algorithm in _ALL)
"""The names that `pareto` takes. The first is its default."""


def find_front(algorithm: str | Optimiser | None) -> FrontAlgorithm:
    """Return the algorithm of a name, the one that runs a function, or the default for ``None``."""
    if callable(algorithm):
        return OutsideFront(algorithm)
    if algorithm is None:
        return _ALL[0]
    if algorithm not in FRONT_ALGORITHMS:
        raise InputError(
            f"{algorithm!r} does not find fronts; these do: {', '.join(FRONT_ALGORITHMS)}, "
            "and any function of (problem, rng)"
        )
    return _ALL[FRONT_ALGORITHMS.index(algorithm)]
