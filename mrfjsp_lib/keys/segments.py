"""The three segments of a position vector, each mapped in both directions.

Keys lie in ``[-bound, bound]``; the paper's ε is the number of jobs. Indices count from 0 here and
from 1 in the paper, which calls keys -> choices *encoding* and choices -> keys *decoding*.
"""

import numpy as np

from mrfjsp_lib.compiled import INDEX, Floats, Ints, helper, inline

MARGIN = 1e-9  # a route's key keeps this share of its part from the edge, beyond any rounding


@inline
def random_key(bound: float, rng: np.random.Generator) -> float:
    """Draw a key uniformly (eq. 10, 11)."""
    return bound * (2 * rng.random() - 1)


@inline
def route_from_key(key: float, count: int, bound: float) -> int:
    """Cut the key range in equal parts, one for each route, and return the one that holds a key.

    Parameters
    ----------
    key
        The job's route key.
    count
        How many routes the job has.
    bound
        ε: keys lie in ``[-bound, bound]``.

    Examples
    --------
    >>> [route_from_key(key, 3, 3.0) for key in (-3.0, -0.5, 1.0, 3.0)]
    [0, 1, 2, 2]
    """
    part = (key + bound) * count / (2 * bound)
    return int(min(max(part, 0.0), count - 1.0))


@inline
def key_from_route(route: int, count: int, bound: float, rng: np.random.Generator) -> float:
    """Return a random key that `route_from_key` turns into ``route``."""
    inside = MARGIN + (1 - 2 * MARGIN) * rng.random()
    return 2 * bound * (route + inside) / count - bound


@helper
def order_from_keys(keys: Floats, bound: float, order: Ints, buckets: Ints) -> None:
    """Sort the operation numbers by falling key, the lower number first on a tie (Fig. 3).

    This is ``np.argsort(-keys, kind="stable")``, made faster by knowing the keys' range: dealing
    them into buckets almost sorts them, and an insertion sort does the rest.

    Parameters
    ----------
    keys
        A sequence key for each operation number.
    bound
        ε: keys lie in ``[-bound, bound]``.
    order
        Receives the operation numbers.
    buckets
        Scratch space of at least two entries, and best of a few for each key.

    Examples
    --------
    >>> order = np.zeros(3, int)
    >>> order_from_keys(np.array([-1.5, 2.0, 0.5]), 2.0, order, np.zeros(8, int))
    >>> order.tolist()
    [1, 2, 0]
    """
    last_bucket = len(buckets) - 2.0
    buckets_per_unit = last_bucket / (2 * bound)

    # Count the keys of each bucket, and add up the counts to find where each bucket begins.
    buckets[:] = 0
    for key in keys:
        bucket = INDEX(min(max((bound - key) * buckets_per_unit, 0.0), last_bucket))
        buckets[bucket + 1] += 1
    total = 0
    for index in range(len(buckets)):
        total += buckets[index]
        buckets[index] = total

    # Deal the numbers into their buckets.
    for number in range(len(keys)):
        bucket = INDEX(min(max((bound - keys[number]) * buckets_per_unit, 0.0), last_bucket))
        order[buckets[bucket]] = number
        buckets[bucket] += 1

    # Sort those that share a bucket.
    for rank in range(1, len(keys)):
        moving = order[rank]
        while rank > 0 and keys[order[rank - 1]] < keys[moving]:
            order[rank] = order[rank - 1]
            rank -= 1
        order[rank] = moving


@helper
def keys_from_order(order: Ints, bound: float, keys: Floats) -> None:
    """Give the operations evenly falling sequence keys along an order (eq. 16).

    Parameters
    ----------
    order
        The operation numbers, first to last.
    bound
        ε: the first gets ``bound`` and the last ``-bound``.
    keys
        Receives a key for each operation number.
    """
    for rank in range(len(order)):
        keys[order[rank]] = bound * (1 - 2 * rank / max(len(order) - 1, 1))


@inline
def machine_from_key(key: float, count: int, bound: float) -> int:
    """Return which of an operation's eligible machines a key picks (eq. 15, Fig. 4).

    Halves round up, and an index out of range becomes the first.

    Parameters
    ----------
    key
        The operation's machine key.
    count
        How many machines are eligible.
    bound
        ε: keys lie in ``[-bound, bound]``.

    Examples
    --------
    >>> [machine_from_key(key, 3, 2.0) for key in (-2.0, -1.0, 0.9, 1.0)]
    [0, 1, 1, 2]
    """
    index = (count - 1) * (key + bound) / (2 * bound) + 0.5
    return int(index) if 0 <= index < count else 0


@inline
def key_from_machine(index: int, count: int, bound: float, rng: np.random.Generator) -> float:
    """Return the key that picks an eligible machine (eq. 17).

    Parameters
    ----------
    index
        Which of the eligible machines, from 0.
    count
        How many machines are eligible.
    bound
        ε: keys lie in ``[-bound, bound]``.
    rng
        Draws the key if only one machine is eligible, since any key picks that one.
    """
    if count == 1:
        return random_key(bound, rng)
    return 2 * bound * index / (count - 1) - bound
