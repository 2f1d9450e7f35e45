"""``ga`` and ``ga-vns`` as algorithms of the registry."""

from mrfjsp_lib.algorithms.base import Toolbox
from mrfjsp_lib.algorithms.genetic import stages
from mrfjsp_lib.algorithms.staged import Recipe, StagedAlgorithm

TOOLBOX = Toolbox(
    starting=[stages.random_chromosomes],
    improving=[stages.breed, stages.neighbourhood_search],
    memory=stages.MEMORY,
    has_keys=False,
)
RECIPE = Recipe(
    start=stages.random_chromosomes,
    stages=stages.GA,
    start_at=stages.start_at_keys,
    adopt=stages.adopt_schedule,
)

GA = StagedAlgorithm("ga", RECIPE, TOOLBOX, is_published=True)
GA_VNS = StagedAlgorithm(
    "ga-vns", RECIPE._replace(stages=stages.GA_VNS), TOOLBOX, is_published=True
)
