"""``iaos-repaired`` as an algorithm of the registry."""

from mrfjsp_lib.algorithms.base import Toolbox
from mrfjsp_lib.algorithms.repair import stages
from mrfjsp_lib.algorithms.staged import Recipe, StagedAlgorithm
from mrfjsp_lib.search.stages import random_population

ITERATIONS = 850  # with its shrinking population, about the evaluations that ``aos`` spends

IAOS_REPAIRED = StagedAlgorithm(
    "iaos-repaired",
    Recipe(random_population, stages.REPAIRED, ITERATIONS),
    Toolbox(
        adding=[stages.local_move],
        selecting=[stages.replace_parents, stages.shrink_population],
    ),
    is_published=True,
)
