"""The boxes of the paper's flow chart (Fig. 7), each a function of the `Search`.

A stage returns nothing: it changes ``search.population``. An algorithm is a list of stages, such
as `IAOS`, and an ablation is a shorter list.

Examples
--------
>>> import mrfjsp_lib as mr
>>> no_mutation = [stage for stage in IAOS if stage is not neighbourhood_mutation]
>>> result = mr.solve(mr.load("small"), "iaos", stages=no_mutation, max_iterations=2)
>>> result.stages["stage"].tolist()
['random_population', 'position_update', 'self_crossover', 'elite_retention']
"""

import math

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.search.operators import cross_rows, mutate_rows
from mrfjsp_lib.search.orbitals import orbital_move
from mrfjsp_lib.search.state import Population, Search


def random_population(search: Search) -> None:
    """Start from uniform random positions (eq. 10, 11).

    It replaces the whole population, and so comes before the first iteration, not within one.
    """
    search.population = search.evaluate(empty_rows(search.shop, search.settings.population))
    keep_best(search)


def position_update(search: Search) -> None:
    """Give every candidate a child by the orbital move (eq. 12-14; Azizi, 2021).

    It costs an evaluation a candidate, and leaves the children behind their parents. The settings
    are ``layers``, ``layer_shares``, ``binding_energy``, ``photon_rate`` and ``photon_move``.
    """
    if (np.diff(search.population.energy) < 0).any():
        search.select(_by_energy(search))
    parents = search.population
    energy = parents.energy.astype(np.float64)
    children, _, _ = orbital_move(parents.keys, energy, search.bound, search.settings, search.rng)
    add_children(search, children)


def random_restart(search: Search) -> None:
    """Give every candidate a uniform random child: the control for the orbital move."""
    add_children(search, empty_rows(search.shop, len(search.population)))


def add_children(search: Search, keys: Floats) -> None:
    """Evaluate one child per candidate, and pool them with their parents.

    Parameters
    ----------
    search
        The run. Its population doubles, so a selection stage must follow.
    keys
        A row for each candidate, in their order. NaN marks a key to draw anew.
    """
    pool_children(search, search.evaluate(keys))


def pool_children(search: Search, children: Population) -> None:
    """Put scored children behind their parents, and point the operators at one of each pair.

    Parameters
    ----------
    search
        The run. Its ``focus`` follows the setting ``operate_on``.
    children
        One for each candidate, as from `Search.evaluate`.
    """
    parents = search.population
    if len(children) != len(parents):
        raise InputError(f"got {len(children)} children for {len(parents)} candidates")
    is_scored = children.labels > 0
    is_better = children.energy < parents.energy
    search.tally(int(is_scored.sum()), int(is_better.sum()))
    takes_child = (children.energy <= parents.energy) | (search.settings.operate_on == "child")
    search.population = parents.join(children)
    search.focus = np.arange(len(parents), dtype=np.int64) + len(parents) * takes_child


def self_crossover(search: Search) -> None:
    """Swap two sequence keys of a candidate, and keep the swap unless it is worse (Fig. 5).

    Each candidate in focus is tried with the chance ``crossover_rate``, at one evaluation.
    """
    pool = search.population
    rows = _draw_rows(search, search.settings.crossover_rate)
    arguments = pool.keys, pool.energy, pool.labels, rows, search.rng
    independent = len(rows) if _may_batch(search, rows) else 0
    search.tally(*search.score_with(cross_rows, *arguments, independent=independent))


def neighbourhood_mutation(search: Search) -> None:
    """Try every order of a few sequence positions, and keep the best (Fig. 6).

    Each candidate in focus is tried with the chance ``mutation_rate``. The number of positions k
    is drawn from ``neighbourhood``, and costs k! - 1 evaluations.
    """
    pool = search.population
    rows = _draw_rows(search, search.settings.mutation_rate)
    fewest, most = search.settings.neighbourhood
    sizes = search.rng.integers(fewest, most + 1, len(rows))
    scratch = np.empty((3, most), np.int64)
    arguments = pool.keys, pool.energy, rows, sizes, scratch, search.rng
    independent = 0
    if _may_batch(search, rows):
        independent = sum(math.factorial(size) - 1 for size in sizes.tolist())
    search.tally(*search.score_with(mutate_rows, *arguments, independent=independent))


def keep_best(search: Search) -> None:
    """Keep the candidates of lowest energy: the selection of plain AOS."""
    search.select(_by_energy(search)[: search.settings.population])


def elite_retention(search: Search) -> None:
    """Keep the best candidate of each operation count, and fill up by energy.

    This is the paper's third improvement. It keeps choices of routes alive that are behind for now.
    """
    ranked = _by_energy(search)
    _, best_of_label = np.unique(search.population.labels[ranked], return_index=True)
    is_elite = np.zeros(len(ranked), dtype=bool)
    is_elite[best_of_label] = True
    elites_first = np.argsort(~is_elite, kind="stable")
    kept = elites_first[: search.settings.population]
    search.select(ranked[np.sort(kept)])


def _by_energy(search: Search) -> Ints:
    """Return the population's rows, the best first."""
    energy = search.population.energy
    if search.settings.ties == "child":  # children stand behind their parents
        return np.lexsort((-np.arange(len(energy)), energy))
    return np.argsort(energy, kind="stable")


def _draw_rows(search: Search, rate: float) -> Ints:
    """Return each row in focus with the chance ``rate``."""
    rows = np.arange(len(search.population), dtype=np.int64)[search.focus]
    return rows[search.rng.random(len(rows)) < rate]


def _may_batch(search: Search, rows: Ints) -> bool:
    """Tell whether a user's objective can score all trials at once: no row may come twice."""
    return callable(search.goal.objective) and len(set(rows.tolist())) == len(rows)


AOS = (position_update, keep_best)
IAOS = (position_update, self_crossover, neighbourhood_mutation, elite_retention)
RANDOM = (random_restart, keep_best)
