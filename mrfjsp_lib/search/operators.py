"""The two sequence operators that IAOS adds to AOS (Fig. 5, 6)."""

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.keys.choices import Numbering, sequence_from_order
from mrfjsp_lib.keys.rows import read_row, split_row
from mrfjsp_lib.keys.segments import keys_from_order
from mrfjsp_lib.search.evaluator import Evaluator, is_spent, score


@inline
def try_swap(
    evaluator: Evaluator, row: Floats, energy: int, one: int, other: int, rng: np.random.Generator
) -> int:
    """Swap two sequence keys, and keep the swap unless it is worse (Fig. 5).

    Parameters
    ----------
    evaluator
        Scores the swap, at one evaluation.
    row
        One candidate's keys, which are changed in place.
    energy
        Its energy before the swap.
    one, other
        The operation numbers whose keys are swapped.
    rng
        Draws any key that the row lacks.

    Returns
    -------
    int
        The energy of the row as it is left.
    """
    keys = split_row(evaluator.shop, row)[1]
    keys[one], keys[other] = keys[other], keys[one]
    read_row(evaluator.shop, row, evaluator.numbering, evaluator.choices, rng)
    swapped = score(evaluator)
    if swapped > energy:
        keys[one], keys[other] = keys[other], keys[one]
    return min(swapped, energy)


@kernel
def cross_rows(
    evaluator: Evaluator,
    keys: Floats,
    energy: Ints,
    labels: Ints,
    rows: Ints,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Apply self-crossover to the rows; return how many were tried and improved."""
    tried = 0
    improved = 0
    for row in rows:
        if labels[row] < 2 or is_spent(evaluator.meter):
            continue
        one = draw_below(rng, labels[row])
        other = (one + 1 + draw_below(rng, labels[row] - 1)) % labels[row]
        before = energy[row]
        energy[row] = try_swap(evaluator, keys[row], before, one, other, rng)
        tried += 1
        improved += energy[row] < before
    return tried, improved


@helper
def pick_positions(numbering: Numbering, positions: Ints, rng: np.random.Generator) -> None:
    """Fill ``positions`` with distinct sequence positions, of different jobs while any are left."""
    jobs = len(numbering.first) - 1
    count = numbering.first[-1]
    picked = 0
    while picked < len(positions):
        position = draw_below(rng, count)
        job = numbering.job[numbering.order[position]]
        clash = False
        for earlier in positions[:picked]:
            same_job = numbering.job[numbering.order[earlier]] == job
            clash |= earlier == position or (same_job and picked < jobs)
        if not clash:
            positions[picked] = position
            picked += 1


@helper
def try_permutations(
    evaluator: Evaluator, row: Floats, energy: int, positions: Ints, scratch: Ints
) -> int:
    """Try every permutation of some sequence positions, and keep the best (Fig. 6).

    Each permutation follows from the last by one swap (Heap, 1963). The original order is known
    and costs no evaluation. A better one goes back into the keys by eq. 16.

    Parameters
    ----------
    evaluator
        Scores the permutations. It must have just read ``row``.
    row
        One candidate's keys, which are changed in place.
    energy
        Its energy before the mutation.
    positions
        The places in the sequence whose operations are permuted.
    scratch
        Two rows of whole numbers, each at least as long as ``positions``.

    Returns
    -------
    int
        The energy of the row as it is left.
    """
    shop = evaluator.shop
    numbering = evaluator.numbering
    order = numbering.order
    swaps = scratch[0]  # per level of Heap's recursion, the swaps that it has made
    best = scratch[1]  # the operation numbers at the positions, in the best permutation
    swaps[:] = 0
    level = 1
    least = energy
    while level < len(positions) and not is_spent(evaluator.meter):
        if swaps[level] == level:
            swaps[level] = 0
            level += 1
            continue
        one = positions[swaps[level] if level % 2 else 0]
        other = positions[level]
        order[one], order[other] = order[other], order[one]
        swaps[level] += 1
        level = 1

        sequence_from_order(shop, numbering, evaluator.choices)
        permuted = score(evaluator)
        if permuted < least:
            least = permuted
            for index in range(len(positions)):
                best[index] = order[positions[index]]

    if least < energy:
        for index in range(len(positions)):
            order[positions[index]] = best[index]
        count = numbering.first[shop.job_count]
        keys_from_order(order[:count], float(shop.job_count), split_row(shop, row)[1])
    return least


@kernel
def mutate_rows(
    evaluator: Evaluator,
    keys: Floats,
    energy: Ints,
    rows: Ints,
    sizes: Ints,
    scratch: Ints,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Apply neighbourhood mutation to the rows; return how many were tried and improved.

    ``sizes`` says for each how many positions to permute. ``scratch`` has three rows: two for
    `try_permutations`, and one for the positions.
    """
    tried = 0
    improved = 0
    for index, row in enumerate(rows):
        if is_spent(evaluator.meter):
            break
        count = read_row(evaluator.shop, keys[row], evaluator.numbering, evaluator.choices, rng)
        positions = scratch[2, : min(sizes[index], count)]
        pick_positions(evaluator.numbering, positions, rng)
        before = energy[row]
        energy[row] = try_permutations(evaluator, keys[row], before, positions, scratch)
        tried += 1
        improved += energy[row] < before
    return tried, improved
