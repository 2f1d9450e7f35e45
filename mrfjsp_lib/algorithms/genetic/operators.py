"""Textbook operators on discrete route, sequence and machine strings.

A chromosome is ``routes | sequence | machines``, of fixed length whatever the routes. The sequence
is a permutation of *slots*, one per operation of each job's longest route; slots that the chosen
route does not need are skipped. There is a machine gene for every operation of every route.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Floats, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.keys.choices import Choices, Numbering, number_operations, sequence_from_order
from mrfjsp_lib.keys.rows import read_row
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.evaluator import UNSCORED, Evaluator, is_spent, score

KINDS_OF_CHANGE = 4
SWAP, INSERT, MACHINE_CHANGE, ROUTE_CHANGE = range(KINDS_OF_CHANGE)
MAX_DRAWS = 10  # in search of a gene that has an alternative: a shop may have none


class Slots(NamedTuple):
    """What the genes of the sequence stand for. A job's slots have consecutive numbers.

    Attributes
    ----------
    job
        Per slot, its job.
    step
        Per slot, its position within that job.
    first
        Per job, its first slot.
    """

    job: Ints
    step: Ints
    first: Ints


def slots_of(shop: Shop) -> Slots:
    """Give each job as many slots as its longest route has operations."""
    route_lengths = np.diff(shop.first_step)
    longest = np.maximum.reduceat(route_lengths, shop.first_route[:-1]).astype(np.int64)
    first = np.cumsum(longest) - longest
    job = np.repeat(np.arange(shop.job_count, dtype=np.int64), longest)
    return Slots(job, np.arange(len(job)) - first[job], first)


@inline
def _split(shop: Shop, genes: Ints) -> tuple[Ints, Ints, Ints]:
    middle = shop.job_count + shop.max_operations
    return genes[: shop.job_count], genes[shop.job_count : middle], genes[middle:]


@inline
def _copy(source: Ints, target: Ints) -> None:
    for gene in range(len(source)):
        target[gene] = source[gene]


@kernel
def genes_from_keys(
    shop: Shop,
    slots: Slots,
    keys: Floats,
    numbering: Numbering,
    choices: Choices,
    rng: np.random.Generator,
    genes: Ints,
) -> None:
    """Write each row of keys as a chromosome. The machine genes of other routes stay."""
    for row in range(len(keys)):
        count = read_row(shop, keys[row], numbering, choices, rng)
        routes, sequence, machines = _split(shop, genes[row])
        _copy(choices.routes, routes)
        for position in range(count):
            number = choices.sequence[position]
            job = numbering.job[number]
            sequence[position] = slots.first[job] + number - numbering.first[job]
            machines[numbering.operation[number]] = choices.machines[number]
        for slot in range(len(sequence)):  # those that the chosen routes do not need go last
            job = slots.job[slot]
            if numbering.first[job] + slots.step[slot] >= numbering.first[job + 1]:
                sequence[count] = slot
                count += 1


@helper
def score_genes(evaluator: Evaluator, slots: Slots, genes: Ints) -> int:
    """Return a chromosome's energy, at one evaluation."""
    if is_spent(evaluator.meter):
        return UNSCORED
    shop = evaluator.shop
    choices = evaluator.choices
    numbering = evaluator.numbering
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
    """Cross two sequences by the precedence operation crossover (POX).

    The kept jobs stay where ``one`` has them, and the rest follow ``other``'s order.
    """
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
        _reorder(sequence, kind, rng)
        return
    for _ in range(MAX_DRAWS):
        job = SIGNED(draw_below(rng, shop.job_count))
        if kind == ROUTE_CHANGE:
            changed = _change_gene(routes, job, shop.first_route, rng)
        else:
            route = shop.first_route[job] + routes[job]
            length = shop.first_step[route + 1] - shop.first_step[route]
            step = shop.first_step[route] + draw_below(rng, length)
            operation = SIGNED(shop.step_operation[step])
            changed = _change_gene(machines, operation, shop.first_option, rng)
        if changed:
            return


@inline
def _reorder(sequence: Ints, kind: int, rng: np.random.Generator) -> None:
    """Swap two genes, or move one to the other's place by swaps with its neighbours."""
    position = draw_below(rng, len(sequence))
    target = draw_below(rng, len(sequence))
    direction = 1 if target > position else -1
    while position != target:
        following = target if kind == SWAP else position + direction
        sequence[position], sequence[following] = sequence[following], sequence[position]
        position = following


@inline
def _change_gene(string: Ints, gene: int, first: Ints, rng: np.random.Generator) -> bool:
    """Give a gene another of the values that ``first`` delimits, and tell whether it has one."""
    count = first[gene + 1] - first[gene]
    if count > 1:
        string[gene] = (string[gene] + 1 + draw_below(rng, count - 1)) % count
    return bool(count > 1)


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
    """Improve a chromosome by variable neighbourhood search (Mladenović and Hansen, 1997).

    A neighbour is kept unless it is worse. After a better one the next is of the first kind again,
    and otherwise of the next kind. Return the new energy.
    """
    kind = SIGNED(SWAP)
    for _ in range(steps):
        if is_spent(evaluator.meter):
            break
        _copy(genes, trial)
        change(evaluator.shop, trial, int(kind), rng)
        trial_energy = score_genes(evaluator, slots, trial)
        kind = SIGNED(SWAP if trial_energy < energy else (kind + 1) % KINDS_OF_CHANGE)
        if trial_energy <= energy:
            _copy(trial, genes)
            energy = trial_energy
    return energy
