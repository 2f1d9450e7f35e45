"""The three segments of a position vector, each mapped in both directions.

Keys lie in ``[-bound, bound]``; the paper's ε is the number of jobs. Indices count from 0 here and
from 1 in the paper, which calls keys -> choices *encoding* and choices -> keys *decoding*.
"""

import numpy as np

from mrfjsp_lib.compiled import INDEX, Floats, Ints, helper, inline


@inline
def random_key(bound: float, rng: np.random.Generator) -> float:
    """Draw a key uniformly (eq. 10, 11)."""
    return bound * (2 * rng.random() - 1)


@inline
def route_from_key(key: float, count: int, bound: float) -> int:
    """Cut the key range in ``count`` equal parts and return the one that holds ``key``."""
    part = (key + bound) * count / (2 * bound)
    return int(min(max(part, 0.0), count - 1.0))


@inline
def key_from_route(route: int, count: int, bound: float, rng: np.random.Generator) -> float:
    """Return a random point of the route's part."""
    inside = 1e-9 + (1 - 2e-9) * rng.random()  # rounding must not reach a neighbouring part
    return 2 * bound * (route + inside) / count - bound


@helper
def order_from_keys(keys: Floats, bound: float, order: Ints, buckets: Ints) -> None:
    """Fill ``order`` with the operation numbers by falling key, the lower on a tie (Fig. 3).

    Keys have a known range, so dealing them into ``buckets`` (scratch space, a few per key) almost
    sorts them, and an insertion sort does the rest.
    """
    last = len(buckets) - 2.0
    scale = last / (2 * bound)
    buckets[:] = 0
    for key in keys:
        buckets[INDEX(min(max((bound - key) * scale, 0.0), last)) + 1] += 1
    total = 0
    for bucket in range(len(buckets)):
        total += buckets[bucket]
        buckets[bucket] = total
    for number in range(len(keys)):
        own = INDEX(min(max((bound - keys[number]) * scale, 0.0), last))
        order[buckets[own]] = number
        buckets[own] += 1
    for rank in range(1, len(keys)):
        moving = order[rank]
        while rank > 0 and keys[order[rank - 1]] < keys[moving]:
            order[rank] = order[rank - 1]
            rank -= 1
        order[rank] = moving


@helper
def keys_from_order(order: Ints, bound: float, keys: Floats) -> None:
    """Fill ``keys`` with evenly falling values along ``order`` (eq. 16)."""
    for rank in range(len(order)):
        keys[order[rank]] = bound * (1 - 2 * rank / max(len(order) - 1, 1))


@inline
def machine_from_key(key: float, count: int, bound: float) -> int:
    """Return which of ``count`` eligible machines a key picks (eq. 15, Fig. 4).

    Halves round up, and an index out of range becomes the first.
    """
    index = (count - 1) * (key + bound) / (2 * bound) + 0.5
    return int(index) if 0 <= index < count else 0


@inline
def key_from_machine(index: int, count: int, bound: float, rng: np.random.Generator) -> float:
    """Return the key of an eligible machine; any key picks the only one (eq. 17)."""
    if count == 1:
        return random_key(bound, rng)
    return 2 * bound * index / (count - 1) - bound
