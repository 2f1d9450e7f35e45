"""``iaos-ts`` as an algorithm of the registry.

For the makespan of a plain shop it is IAOS with a tabu search. For any other shop or objective it
is the simulated annealing of `algorithms.annealer`, and `Result.method` says which of the two ran.
"""

from collections.abc import Sequence

from mrfjsp_lib.algorithms.base import Request, Toolbox
from mrfjsp_lib.algorithms.staged import Recipe, StagedAlgorithm, start_at_keys
from mrfjsp_lib.algorithms.tabu import stages
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.state import Search, Stage

# Without a budget, iterations times operations stay below this, since an iteration takes longer on
# a larger shop.
DEFAULT_WORK = 10_000
FEWEST_ITERATIONS = 3


def _start_at_keys(search: Search, rows: Floats) -> None:
    """Let the best of the given rows be the parents of the first tabu searches."""
    start_at_keys(search, rows)
    if not search.finished:
        stages.tabu_population(search)


RECIPE = Recipe(
    start=stages.tabu_population,
    stages=stages.IAOS_TS,
    iterations=20,
    settings={"population": 8, "photon_rate": 0.01, "tabu_moves": 800},
    method="tabu search",
    start_at=_start_at_keys,
)
TOOLBOX = Toolbox(
    starting=[stages.tabu_population],
    adding=[stages.recombine],
    improving=[stages.tabu_improve],
    selecting=[stages.drop_lookalikes],
    memory="guide",
)


def default_iterations(instance: Instance) -> int:
    """Return the iterations of a tabu search without a budget."""
    affordable = DEFAULT_WORK // shop_arrays(instance).max_operations
    return max(FEWEST_ITERATIONS, min(RECIPE.iterations, affordable))


def _anneals(instance: Instance | None, goal: Goal | None) -> bool:
    return instance is not None and (goal or Goal()).needs_plant(instance)


class TabuOrAnnealing(StagedAlgorithm):
    """The tabu search where it applies, and the annealer everywhere else."""

    objectives = ("makespan", "tardiness", "flow-time")

    def recipe(self, instance: Instance | None = None, goal: Goal | None = None) -> Recipe:
        """Return the recipe of the search that suits the shop and goal."""
        if instance is None:
            return RECIPE
        if not _anneals(instance, goal):
            return RECIPE._replace(iterations=default_iterations(instance))

        from mrfjsp_lib.algorithms.annealer import stages as annealer

        return Recipe(
            start=annealer.plant_start,
            stages=annealer.PLANT_TS,
            iterations=annealer.default_iterations(instance),
            method="simulated annealing",
            adopt=None,
        )

    def has_stages(self, stages: Sequence[Stage]) -> bool:
        """Say no, since its stages depend on the shop."""
        return False

    def warm_up(self, instance: Instance | None = None, goal: Goal | None = None) -> None:
        """Compile the search that suits the shop and goal."""
        if _anneals(instance, goal):
            from mrfjsp_lib.algorithms.annealer import stages as annealer

            annealer.warm_up()
        else:
            super().warm_up()

    def prepare(self, request: Request) -> Recipe:
        """Return the recipe that carries out a request, unless it would ignore a part of it."""
        self.check_request(request, self.name)
        return super().prepare(request)

    def check_request(self, request: Request, name: str) -> None:
        """Refuse what the search would ignore, speaking of the algorithm as ``name``."""
        has_own_parts = request.stages is not None or request.initialise is not None
        is_tuned = has_own_parts or request.settings != self.checked_settings({})
        if is_tuned and _anneals(request.instance, request.goal):
            raise InputError(
                f"{name} takes no stages or settings, and no initialise, where it anneals: for "
                "an objective other than the makespan, after a freeze, or in a shop with release "
                "dates, set-ups, transport or downtime; the paper's algorithms do"
            )
        if request.initialise is not None and request.goal.start_from is not None:
            raise InputError(f"{name} begins at start_from or at initialise; give only one")


IAOS_TS = TabuOrAnnealing("iaos-ts", RECIPE, TOOLBOX)
