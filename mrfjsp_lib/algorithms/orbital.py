"""The paper's IAOS, plain AOS, and random search as their control."""

from mrfjsp_lib.algorithms.base import Toolbox
from mrfjsp_lib.algorithms.staged import Recipe, StagedAlgorithm
from mrfjsp_lib.search import stages

TOOLBOX = Toolbox(
    starting=[stages.random_population],
    adding=[stages.position_update, stages.random_restart],
    improving=[stages.self_crossover, stages.neighbourhood_mutation],
    selecting=[stages.keep_best, stages.elite_retention],
)

IAOS = StagedAlgorithm(
    "iaos", Recipe(stages.random_population, stages.IAOS), TOOLBOX, is_published=True
)
AOS = StagedAlgorithm(
    "aos", Recipe(stages.random_population, stages.AOS), TOOLBOX, is_published=True
)
RANDOM = StagedAlgorithm(
    "random", Recipe(stages.random_population, stages.RANDOM), TOOLBOX, is_published=True
)
