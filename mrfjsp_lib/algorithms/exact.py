"""``cp-sat`` and ``hybrid`` as algorithms of the registry. Only a run imports OR-Tools."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from mrfjsp_lib.algorithms.base import Algorithm, FirstKeys, Request
from mrfjsp_lib.algorithms.staged import Recipe
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import OBJECTIVES, Goal
from mrfjsp_lib.search.result import Result
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Stage

if TYPE_CHECKING:
    from mrfjsp_lib.algorithms.tabu.recipe import TabuOrAnnealing


class CpSat(Algorithm):
    """The exact model alone."""

    name = "cp-sat"
    objectives = OBJECTIVES
    packages = ("ortools",)

    def checked_settings(
        self,
        keywords: Mapping[str, Any],
        stages: Sequence[Stage] | None = None,
        initialise: FirstKeys | None = None,
    ) -> Settings:
        """Refuse every setting."""
        if keywords or stages is not None or initialise is not None:
            raise InputError(
                f"{self.name} has no stages or settings and no first population, "
                "only a budget, a seed and workers"
            )
        return Settings()

    def run(self, request: Request) -> Result:
        """Solve the model."""
        from mrfjsp_lib.algorithms.cpsat import solve_exactly

        return solve_exactly(
            request.instance,
            request.seed,
            request.budget.max_iterations,
            request.budget.max_evaluations,
            request.budget.time_limit,
            request.workers,
            request.on_step,
            request.goal,
        )


class Hybrid(Algorithm):
    """The search of ``iaos-ts``, taking turns with CP-SAT."""

    name = "hybrid"
    packages = ("ortools",)

    @property
    def heuristic(self) -> "TabuOrAnnealing":
        """The algorithm that CP-SAT takes turns with."""
        from mrfjsp_lib.algorithms.tabu.recipe import IAOS_TS

        return IAOS_TS

    @property
    def objectives(self) -> tuple[str, ...]:  # type: ignore[override]
        """Those of its heuristic."""
        return self.heuristic.objectives

    def checked_settings(
        self,
        keywords: Mapping[str, Any],
        stages: Sequence[Stage] | None = None,
        initialise: FirstKeys | None = None,
    ) -> Settings:
        """Return the settings of its heuristic."""
        if stages is not None or initialise is not None:
            raise InputError(
                f"{self.name} takes no stages and no initialise; give them to {self.heuristic.name}"
            )
        return self.heuristic.checked_settings(keywords)

    def recipe(self, instance: Instance | None = None, goal: Goal | None = None) -> Recipe:
        """Return the recipe of its heuristic."""
        return self.heuristic.recipe(instance, goal)

    def warm_up(self, instance: Instance | None = None, goal: Goal | None = None) -> None:
        """Compile its heuristic."""
        self.heuristic.warm_up(instance, goal)

    def run(self, request: Request) -> Result:
        """Search until the budget ends or the best schedule is proved optimal."""
        self.heuristic.check_request(request, self.name)

        from mrfjsp_lib.algorithms.hybrid.run import solve_hybrid

        return solve_hybrid(
            request.instance,
            request.goal,
            request.settings,
            request.seed,
            request.budget,
            request.workers,
            request.on_step,
            partial(self.heuristic.prepare, request),
        )


CP_SAT = CpSat()
HYBRID = Hybrid()
