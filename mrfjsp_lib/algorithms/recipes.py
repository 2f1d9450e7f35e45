"""The recipes of the algorithms that run the same stages on every shop, by name."""

from mrfjsp_lib.algorithms import orbital
from mrfjsp_lib.algorithms.genetic.recipe import GA, GA_VNS
from mrfjsp_lib.algorithms.repair.recipe import IAOS_REPAIRED
from mrfjsp_lib.algorithms.staged import Recipe as Recipe

RECIPES = {
    algorithm.name: algorithm.recipe()
    for algorithm in (orbital.IAOS, orbital.AOS, GA, GA_VNS, orbital.RANDOM, IAOS_REPAIRED)
}
