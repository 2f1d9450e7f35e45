"""Whole position vectors, stored as rows of equal width.

A row is ``route keys | sequence keys | machine keys``. The last two segments each have room for
the longest routes, and NaN marks a key that the candidate does not have.
"""

import numpy as np

from mrfjsp_lib.compiled import Floats, helper, inline
from mrfjsp_lib.keys.choices import Choices, Numbering, number_operations, sequence_from_order
from mrfjsp_lib.keys.segments import (
    key_from_machine,
    key_from_route,
    keys_from_order,
    machine_from_key,
    order_from_keys,
    random_key,
    route_from_key,
)
from mrfjsp_lib.model.arrays import Shop


def empty_rows(shop: Shop, count: int) -> Floats:
    """Return rows without keys. Reading one pads it, which makes it a uniform random position."""
    return np.full((count, shop.job_count + 2 * shop.max_operations), np.nan)


@inline
def split_row(shop: Shop, row: Floats) -> tuple[Floats, Floats, Floats]:
    """Return views of the route, sequence and machine segments (Fig. 2)."""
    middle = shop.job_count + shop.max_operations
    return row[: shop.job_count], row[shop.job_count : middle], row[middle:]


@inline
def fit_segment(segment: Floats, count: int, bound: float, rng: np.random.Generator) -> None:
    """Pad a segment with uniform keys, or trim it from the end.

    Parameters
    ----------
    segment
        The keys, which are changed in place. NaN marks a missing one.
    count
        How many keys the segment must have.
    bound
        ε: new keys are drawn from ``[-bound, bound]``.
    rng
        Draws them.
    """
    for index in range(count):
        if np.isnan(segment[index]):
            segment[index] = random_key(bound, rng)
    segment[count:] = np.nan


@helper
def read_row(
    shop: Shop, row: Floats, numbering: Numbering, choices: Choices, rng: np.random.Generator
) -> int:
    """Pad or trim a row to what its route keys ask for, and turn its keys into choices.

    Parameters
    ----------
    shop
        The shop's arrays.
    row
        One candidate's keys, which are padded or trimmed in place.
    numbering
        Receives the numbers of the chosen routes' operations.
    choices
        Receives the routes, the sequence and the machines.
    rng
        Draws the missing keys.

    Returns
    -------
    int
        The operation count G.
    """
    bound = float(shop.job_count)
    route_keys, sequence_keys, machine_keys = split_row(shop, row)

    fit_segment(route_keys, shop.job_count, bound, rng)
    for job in range(shop.job_count):
        routes = shop.first_route[job + 1] - shop.first_route[job]
        choices.routes[job] = route_from_key(route_keys[job], routes, bound)
    count = number_operations(shop, choices.routes, numbering)

    fit_segment(sequence_keys, count, bound, rng)
    fit_segment(machine_keys, count, bound, rng)

    order_from_keys(sequence_keys[:count], bound, numbering.order, numbering.buckets)
    sequence_from_order(shop, numbering, choices)

    for number in range(count):
        operation = numbering.operation[number]
        eligible = shop.first_option[operation + 1] - shop.first_option[operation]
        choices.machines[number] = machine_from_key(machine_keys[number], eligible, bound)
    return count


@helper
def write_row(
    shop: Shop, choices: Choices, numbering: Numbering, row: Floats, rng: np.random.Generator
) -> None:
    """Fill a row with keys that `read_row` turns back into ``choices`` (eq. 16, 17)."""
    bound = float(shop.job_count)
    route_keys, sequence_keys, machine_keys = split_row(shop, row)
    row[:] = np.nan
    for job in range(shop.job_count):
        routes = shop.first_route[job + 1] - shop.first_route[job]
        route_keys[job] = key_from_route(choices.routes[job], routes, bound, rng)
    count = number_operations(shop, choices.routes, numbering)
    keys_from_order(choices.sequence[:count], bound, sequence_keys)
    for number in range(count):
        operation = numbering.operation[number]
        eligible = shop.first_option[operation + 1] - shop.first_option[operation]
        machine_keys[number] = key_from_machine(choices.machines[number], eligible, bound, rng)
