"""Textbook operators on discrete route, sequence and machine strings.

A chromosome is ``routes | sequence | machines``, of fixed length whatever the routes. The sequence
is a permutation of *slots*, one per operation of each job's longest route; slots that the chosen
route does not need are skipped. There is a machine gene for every operation of every route.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.keys.choices import number_operations, sequence_from_order
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.evaluator import UNSCORED, Evaluator, is_spent, score

SWAP, INSERT, MACHINE_CHANGE, ROUTE_CHANGE = range(4)


class Slots(NamedTuple):
    """Each slot's job, and its position within that job."""

    job: Ints
    step: Ints


@inline
def _split(shop: Shop, genes: Ints) -> tuple[Ints, Ints, Ints]:
    middle = shop.job_count + shop.max_operations
    return genes[: shop.job_count], genes[shop.job_count : middle], genes[middle:]


@inline
def _copy(source: Ints, target: Ints) -> None:
    for gene in range(len(source)):
        target[gene] = source[gene]


@helper
def score_genes(evaluator: Evaluator, slots: Slots, genes: Ints) -> int:
    """Return a chromosome's makespan in ticks, at one evaluation."""
    if is_spent(evaluator.meter):
        return UNSCORED
    shop, choices, numbering = evaluator.shop, evaluator.choices, evaluator.numbering
    routes, sequence, machines = _split(shop, genes)
    _copy(routes, choices.routes)
    for number in range(number_operations(shop, choices.routes, numbering)):
        choices.machines[number] = machines[numbering.operation[number]]
    position = 0
    for slot in sequence:
        job = slots.job[slot]
        number = numbering.first[job] + slots.step[slot]
        if number < numbering.first[job + 1]:
            numbering.order[position] = number
            position += 1
    sequence_from_order(shop, numbering, choices)
    return score(evaluator)


@kernel
def score_all(evaluator: Evaluator, slots: Slots, genes: Ints, energy: Ints) -> None:
    """Fill in the energy of every chromosome."""
    for row in range(len(genes)):
        energy[row] = score_genes(evaluator, slots, genes[row])


@helper
def precedence_crossover(
    slots: Slots, kept_jobs: Ints, one: Ints, other: Ints, child: Ints
) -> None:
    """POX: the kept jobs stay where ``one`` has them, and the rest follow ``other``'s order."""
    source = 0
    for position in range(len(one)):
        if kept_jobs[slots.job[one[position]]]:
            child[position] = one[position]
            continue
        while kept_jobs[slots.job[other[source]]]:
            source += 1
        child[position] = other[source]
        source += 1


@kernel
def cross_all(
    shop: Shop, slots: Slots, mates: Ints, kept_jobs: Ints, children: Ints, rng: np.random.Generator
) -> None:
    """Cross each child with its mate: POX for the sequence, uniform for routes and machines."""
    for row in range(len(children)):
        routes, sequence, machines = _split(shop, children[row])
        mate_routes, mate_sequence, mate_machines = _split(shop, mates[row])
        precedence_crossover(slots, kept_jobs[row], sequence, mate_sequence, sequence)
        for own, mate in ((routes, mate_routes), (machines, mate_machines)):
            for gene in range(len(own)):
                own[gene] = mate[gene] if rng.random() < 0.5 else own[gene]


@helper
def change(shop: Shop, genes: Ints, kind: int, rng: np.random.Generator) -> None:
    """Make one random swap, insertion, machine change or route change."""
    routes, sequence, machines = _split(shop, genes)
    if kind in (SWAP, INSERT):
        one, other = draw_below(rng, len(sequence)), draw_below(rng, len(sequence))
        while one != other:
            following = other if kind == SWAP else one + (1 if other > one else -1)
            sequence[one], sequence[following] = sequence[following], sequence[one]
            one = following
        return
    for _ in range(10):  # look for a gene in use that has an alternative
        gene = SIGNED(draw_below(rng, shop.job_count))
        string, first = routes, shop.first_route
        if kind == MACHINE_CHANGE:
            route = shop.first_route[gene] + routes[gene]
            length = shop.first_step[route + 1] - shop.first_step[route]
            gene = SIGNED(shop.step_operation[shop.first_step[route] + draw_below(rng, length)])
            string, first = machines, shop.first_option
        count = first[gene + 1] - first[gene]
        if count > 1:
            string[gene] = (string[gene] + 1 + draw_below(rng, count - 1)) % count
            return


@kernel
def mutate_all(shop: Shop, genes: Ints, rate: float, rng: np.random.Generator) -> None:
    """Mutate each of every chromosome's three strings with chance ``rate``."""
    for row in range(len(genes)):
        for kind in (ROUTE_CHANGE, SWAP, MACHINE_CHANGE):
            if rng.random() < rate:
                change(shop, genes[row], kind, rng)


@kernel
def search_neighbourhoods(
    evaluator: Evaluator,
    slots: Slots,
    genes: Ints,
    energy: int,
    steps: int,
    trial: Ints,
    rng: np.random.Generator,
) -> int:
    """VNS: keep a neighbour unless it is worse; move to the next kind unless it is better."""
    kind = SIGNED(SWAP)
    for _ in range(steps):
        if is_spent(evaluator.meter):
            break
        _copy(genes, trial)
        change(evaluator.shop, trial, int(kind), rng)
        makespan = score_genes(evaluator, slots, trial)
        kind = SIGNED(SWAP if makespan < energy else (kind + 1) % 4)
        if makespan <= energy:
            _copy(trial, genes)
            energy = makespan
    return energy
