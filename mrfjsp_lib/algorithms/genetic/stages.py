"""The stages of the paper's two rivals: a genetic algorithm, and the same with a VNS."""

from dataclasses import dataclass

import numpy as np

from mrfjsp_lib.algorithms.genetic.operators import (
    Slots,
    cross_all,
    genes_from_keys,
    mutate_all,
    score_all,
    search_neighbourhoods,
    slots_of,
)
from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import empty_choices, empty_numbering
from mrfjsp_lib.keys.rows import empty_rows, write_row
from mrfjsp_lib.keys.vectors import checked_choices
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.state import Search

MEMORY = "chromosomes"


@dataclass
class Chromosomes:
    """A GA's population, kept in ``search.memory["chromosomes"]``.

    Attributes
    ----------
    slots
        What the sequence genes stand for.
    genes
        A row of ``routes | sequence | machines`` for each member.
    energy
        Each member's energy.
    """

    slots: Slots
    genes: Ints
    energy: Ints


def random_chromosomes(search: Search) -> None:
    """Start from uniform random strings."""
    genes = _random_genes(search, search.settings.population)
    search.memory[MEMORY] = _scored(search, genes)


def start_at_keys(search: Search, rows: Floats) -> None:
    """Start from the best of the schedules that rows of keys stand for."""
    genes = _random_genes(search, len(rows))
    _write_genes(search, rows.clip(-search.bound, search.bound), genes)
    pool = _scored(search, genes)
    best = np.argsort(pool.energy, kind="stable")[: search.settings.population]
    search.memory[MEMORY] = Chromosomes(pool.slots, pool.genes[best], pool.energy[best])


def adopt_schedule(search: Search, schedule: Schedule) -> None:
    """Put a schedule in the last member's place."""
    pool: Chromosomes = search.memory[MEMORY]
    rows = empty_rows(search.shop, 1)
    choices, numbering = checked_choices(search.shop, choices_of(schedule))
    # Any keys for these choices give the same genes, so the run's generator is left alone.
    write_row(search.shop, choices, numbering, rows[0], np.random.default_rng(0))
    _write_genes(search, rows, pool.genes[-1:])
    pool.energy[-1:] = _energies(search, pool.slots, pool.genes[-1:])


def _random_genes(search: Search, count: int) -> Ints:
    shop = search.shop
    route_counts = np.diff(shop.first_route)
    machine_counts = np.diff(shop.first_option)
    routes = search.rng.integers(route_counts, size=(count, shop.job_count))
    sequences = search.rng.permuted(np.tile(np.arange(shop.max_operations), (count, 1)), axis=1)
    machines = search.rng.integers(machine_counts, size=(count, len(machine_counts)))
    return np.ascontiguousarray(np.hstack((routes, sequences, machines)))


def _write_genes(search: Search, rows: Floats, genes: Ints) -> None:
    shop = search.shop
    scratch = empty_numbering(shop), empty_choices(shop)
    genes_from_keys(shop, slots_of(shop), np.ascontiguousarray(rows), *scratch, search.rng, genes)


def _scored(search: Search, genes: Ints) -> Chromosomes:
    slots = slots_of(search.shop)
    return Chromosomes(slots, genes, _energies(search, slots, genes))


def _energies(search: Search, slots: Slots, genes: Ints) -> Ints:
    energy = np.empty(len(genes), np.int64)
    search.score_with(score_all, slots, genes, energy, independent=len(genes))
    return energy


def breed(search: Search) -> None:
    """Replace all but the elites by children: selection, crossover and mutation."""
    shop = search.shop
    settings = search.settings
    pool: Chromosomes = search.memory[MEMORY]
    ranked = np.argsort(pool.energy, kind="stable")
    elites = ranked[: min(settings.elites, len(ranked) - 1)]
    count = len(ranked) - len(elites)

    parents, mates = ranked[_select(search, pool.energy[ranked], count)]
    is_crossed = search.rng.random(count) < settings.crossover_rate
    mates = np.where(is_crossed, mates, parents)  # a cross with itself leaves a parent as it is
    kept_jobs = search.rng.integers(2, size=(count, shop.job_count))
    children = pool.genes[parents]
    cross_all(shop, pool.slots, pool.genes[mates], kept_jobs, children, search.rng)
    mutate_all(shop, children, settings.mutation_rate, search.rng)

    spent = search.evaluations
    energy = _energies(search, pool.slots, children)
    search.tally(search.evaluations - spent, int((energy < pool.energy[parents]).sum()))

    order = -1 if settings.ties == "parent" else 1  # whoever comes first wins a tie
    pool.genes = np.concatenate((children, pool.genes[elites])[::order])
    pool.energy = np.concatenate((energy, pool.energy[elites])[::order])


def _select(search: Search, energy: Ints, count: int) -> Ints:
    """Draw ``count`` pairs of ranks, given the sorted energies."""
    settings = search.settings
    if settings.selection == "tournament":
        entrants = search.rng.integers(len(energy), size=(settings.tournament, 2, count))
        winners: Ints = entrants.min(axis=0)
        return winners
    fitness = _fitness(search, energy)
    return search.rng.choice(len(energy), size=(2, count), p=fitness / fitness.sum())


def _fitness(search: Search, energy: Ints) -> Floats:
    """Return each member's share of the roulette wheel, given the sorted energies."""
    is_scaled = search.settings.selection == "scaled-roulette"
    if not callable(search.goal.objective):  # energies then grow in proportion to the values
        return energy[-1] - energy + 1.0 if is_scaled else 1 / np.maximum(energy, 1)
    values = search.values(energy)
    if is_scaled:
        lead: Floats = values[-1] - values
        return lead if lead.any() else np.ones(len(values))
    if values[0] <= 0:
        raise InputError(
            f"a roulette on 1 / value needs values above 0, and {search.goal.name} gave "
            f"{values[0]:g}; use selection='scaled-roulette' or 'tournament'"
        )
    return 1 / values


def neighbourhood_search(search: Search) -> None:
    """Improve the best members by swaps, insertions, machine changes and route changes."""
    pool: Chromosomes = search.memory[MEMORY]
    steps = search.settings.vns_steps
    trial = np.empty_like(pool.genes[0])
    for row in np.argsort(pool.energy, kind="stable")[: search.settings.vns_members]:
        if search.finished:
            return
        before = int(pool.energy[row])
        pool.energy[row] = search.score_with(
            search_neighbourhoods, pool.slots, pool.genes[row], before, steps, trial, search.rng
        )
        search.tally(1, int(pool.energy[row] < before))


GA = (breed,)
GA_VNS = (breed, neighbourhood_search)
