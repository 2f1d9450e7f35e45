"""The stages of the two baselines, GA and GA-VNS."""

from dataclasses import dataclass

import numpy as np

from mrfjsp_lib.algorithms.genetic.operators import (
    Slots,
    cross_all,
    mutate_all,
    score_all,
    search_neighbourhoods,
)
from mrfjsp_lib.compiled import Ints
from mrfjsp_lib.search.state import Search


@dataclass
class Chromosomes:
    """A GA's population, kept in ``search.memory["chromosomes"]``."""

    slots: Slots
    genes: Ints
    energy: Ints


def random_chromosomes(search: Search) -> None:
    """Start from uniform random strings."""
    shop, rng, size = search.shop, search.rng, search.settings.population
    longest = np.maximum.reduceat(np.diff(shop.first_step), shop.first_route[:-1]).astype(np.int64)
    job = np.repeat(np.arange(shop.job_count, dtype=np.int64), longest)
    slots = Slots(job, np.arange(len(job)) - (np.cumsum(longest) - longest)[job])
    routes = rng.integers(np.diff(shop.first_route), size=(size, shop.job_count))
    sequences = rng.permuted(np.tile(np.arange(len(job)), (size, 1)), axis=1)
    machines = rng.integers(np.diff(shop.first_option), size=(size, len(shop.first_option) - 1))
    genes = np.ascontiguousarray(np.hstack((routes, sequences, machines)))
    energy = np.empty(size, np.int64)
    score_all(search.evaluator, slots, genes, energy)
    search.memory["chromosomes"] = Chromosomes(slots, genes, energy)


def breed(search: Search) -> None:
    """Replace all but the elites by children: selection, crossover and mutation."""
    shop, rng, settings = search.shop, search.rng, search.settings
    pool: Chromosomes = search.memory["chromosomes"]
    ranked = np.argsort(pool.energy, kind="stable")
    elites = ranked[: min(settings.elites, len(ranked) - 1)]
    count = len(ranked) - len(elites)
    parents, mates = ranked[_select(search, pool.energy[ranked], count)]
    mates = np.where(rng.random(count) < settings.crossover_rate, mates, parents)
    children, energy = pool.genes[parents], np.empty(count, np.int64)
    kept_jobs = rng.integers(2, size=(count, shop.job_count))
    cross_all(shop, pool.slots, pool.genes[mates], kept_jobs, children, rng)
    mutate_all(shop, children, settings.mutation_rate, rng)
    before = search.evaluations
    score_all(search.evaluator, pool.slots, children, energy)
    search.tally(search.evaluations - before, int((energy < pool.energy[parents]).sum()))
    order = -1 if settings.ties == "parent" else 1  # whoever comes first wins a tie
    pool.genes = np.concatenate((children, pool.genes[elites])[::order])
    pool.energy = np.concatenate((energy, pool.energy[elites])[::order])


def _select(search: Search, energy: Ints, count: int) -> Ints:
    """Draw ``count`` pairs of ranks, given the sorted energies."""
    settings, rng = search.settings, search.rng
    if settings.selection == "tournament":
        winners: Ints = rng.integers(len(energy), size=(settings.tournament, 2, count)).min(0)
        return winners
    if settings.selection == "roulette":
        fitness = 1 / np.maximum(energy, 1)
    else:
        fitness = energy[-1] - energy + 1.0
    return rng.choice(len(energy), size=(2, count), p=fitness / fitness.sum())


def neighbourhood_search(search: Search) -> None:
    """Improve the best members by swaps, insertions, machine changes and route changes."""
    pool: Chromosomes = search.memory["chromosomes"]
    trial, steps = np.empty_like(pool.genes[0]), search.settings.vns_steps
    for row in np.argsort(pool.energy, kind="stable")[: search.settings.vns_members]:
        if search.finished:
            return
        before = int(pool.energy[row])
        pool.energy[row] = search_neighbourhoods(
            search.evaluator, pool.slots, pool.genes[row], before, steps, trial, search.rng
        )
        search.tally(1, int(pool.energy[row] < before))


GA = (breed,)
GA_VNS = (breed, neighbourhood_search)
