"""The defaults of ``iaos-ts``."""

from mrfjsp_lib.algorithms.recipes import Recipe
from mrfjsp_lib.algorithms.tabu.stages import IAOS_TS, tabu_population
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.instance import Instance

RECIPE = Recipe(
    tabu_population, IAOS_TS, 20, {"population": 8, "photon_rate": 0.01, "tabu_moves": 800}
)


def default_iterations(instance: Instance) -> int:
    """Return the iterations of a run without a budget: fewer where each takes longer."""
    return max(3, min(RECIPE.iterations, 10_000 // shop_arrays(instance).max_operations))
