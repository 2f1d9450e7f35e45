"""The paper's algorithms and their rivals, each as a start and a list of stages."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mrfjsp_lib.algorithms.genetic.stages import GA, GA_VNS, random_chromosomes
from mrfjsp_lib.algorithms.repair.stages import REPAIRED
from mrfjsp_lib.search.stages import AOS, IAOS, RANDOM, random_population
from mrfjsp_lib.search.state import Stage


class Recipe(NamedTuple):
    """An algorithm: how it starts, its stages, and its defaults."""

    start: Stage
    stages: Sequence[Stage]
    iterations: int = 300
    settings: Mapping[str, Any] = {}  # where its defaults differ from those of `Settings`


RECIPES = {
    "iaos": Recipe(random_population, IAOS),
    "aos": Recipe(random_population, AOS),
    "ga": Recipe(random_chromosomes, GA),
    "ga-vns": Recipe(random_chromosomes, GA_VNS),
    "random": Recipe(random_population, RANDOM),
    "iaos-repaired": Recipe(random_population, REPAIRED, 850),  # about the evaluations of aos
}
