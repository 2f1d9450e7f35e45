"""The boxes of the paper's flow chart (Fig. 7), each a function of the `Search`."""

import math

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.rows import empty_rows
from mrfjsp_lib.search.operators import cross_rows, mutate_rows
from mrfjsp_lib.search.orbitals import orbital_move
from mrfjsp_lib.search.state import Population, Search


def random_population(search: Search) -> None:
    """Start from uniform random positions (eq. 10, 11)."""
    search.population = search.evaluate(empty_rows(search.shop, search.settings.population))
    keep_best(search)


def position_update(search: Search) -> None:
    """Give every candidate a child by the orbital move (eq. 12-14)."""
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
    """Evaluate one child per candidate, and pool them with their parents."""
    pool_children(search, search.evaluate(keys))


def pool_children(search: Search, children: Population) -> None:
    """Put the children behind their parents, and point the operators at one of each pair."""
    parents = search.population
    if len(children) != len(parents):
        raise InputError(f"got {len(children)} children for {len(parents)} candidates")
    search.tally(int((children.labels > 0).sum()), int((children.energy < parents.energy).sum()))
    takes_child = (children.energy <= parents.energy) | (search.settings.operate_on == "child")
    search.population = parents.join(children)
    search.focus = np.arange(len(parents), dtype=np.int64) + len(parents) * takes_child


def self_crossover(search: Search) -> None:
    """Swap two sequence keys of a candidate, and keep the swap unless it is worse (Fig. 5)."""
    pool = search.population
    rows = _draw_rows(search, search.settings.crossover_rate)
    arguments = pool.keys, pool.energy, pool.labels, rows, search.rng
    independent = len(rows) if _are_distinct(rows) else 0
    search.tally(*search.score_with(cross_rows, *arguments, independent=independent))


def neighbourhood_mutation(search: Search) -> None:
    """Try every order of a few sequence positions, and keep the best (Fig. 6)."""
    pool = search.population
    rows = _draw_rows(search, search.settings.mutation_rate)
    fewest, most = search.settings.neighbourhood
    sizes = search.rng.integers(fewest, most + 1, len(rows))
    scratch = np.empty((3, most), np.int64)
    arguments = pool.keys, pool.energy, rows, sizes, scratch, search.rng
    independent = len(rows) * math.factorial(most - 1) if _are_distinct(rows) else 0
    search.tally(*search.score_with(mutate_rows, *arguments, independent=independent))


def keep_best(search: Search) -> None:
    """Keep the candidates of lowest energy: the selection of plain AOS."""
    search.select(_by_energy(search)[: search.settings.population])


def elite_retention(search: Search) -> None:
    """Keep the best candidate of each operation count, and fill up by energy."""
    ranked = _by_energy(search)
    _, best_of_label = np.unique(search.population.labels[ranked], return_index=True)
    ordinary = np.ones(len(ranked), dtype=bool)
    ordinary[best_of_label] = False
    kept = np.argsort(ordinary, kind="stable")[: search.settings.population]
    search.select(ranked[np.sort(kept)])


def _by_energy(search: Search) -> Ints:
    energy = search.population.energy
    if search.settings.ties == "child":  # children stand behind their parents
        return np.lexsort((-np.arange(len(energy)), energy))
    return np.argsort(energy, kind="stable")


def _draw_rows(search: Search, rate: float) -> Ints:
    rows = np.arange(len(search.population), dtype=np.int64)[search.focus]
    return rows[search.rng.random(len(rows)) < rate]


def _are_distinct(rows: Ints) -> bool:
    """Tell whether no row comes twice, so that no trial builds on the outcome of another."""
    return len(set(rows.tolist())) == len(rows)


AOS = (position_update, keep_best)
IAOS = (position_update, self_crossover, neighbourhood_mutation, elite_retention)
RANDOM = (random_restart, keep_best)
