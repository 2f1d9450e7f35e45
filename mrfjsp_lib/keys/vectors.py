"""One position vector as the paper prints it, N + 2G keys long: for lessons and experiments."""

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.compiled import INDEX, Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import (
    Choices,
    Numbering,
    empty_choices,
    empty_numbering,
    number_operations,
    sequence_from_order,
)
from mrfjsp_lib.keys.rows import empty_rows, read_row, write_row
from mrfjsp_lib.model.arrays import Shop, shop_arrays
from mrfjsp_lib.model.instance import Instance


def split_vector(instance: Instance, vector: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Return a vector's three segments (Fig. 2).

    Parameters
    ----------
    instance
        The shop.
    vector
        N route keys, then G sequence keys and G machine keys.

    Returns
    -------
    route_keys : ndarray
        One key for each job. All three are views of the vector, if that is an array of floats.
    sequence_keys : ndarray
        The first half of the rest.
    machine_keys : ndarray
        The second half.
    """
    keys = np.asarray(vector, dtype=np.float64)
    jobs = len(instance.jobs)
    if keys.ndim != 1 or len(keys) < jobs or (len(keys) - jobs) % 2 or np.isnan(keys).any():
        raise InputError(f"a vector is {jobs} route keys and two equally long segments of numbers")
    middle = (len(keys) + jobs) // 2
    return keys[:jobs], keys[jobs:middle], keys[middle:]


def random_vector(instance: Instance, rng: np.random.Generator) -> Floats:
    """Draw a uniform position (eq. 10, 11).

    Parameters
    ----------
    instance
        The shop.
    rng
        Draws the keys.

    Returns
    -------
    ndarray
        N + 2G keys, where G is the operation count of the routes that were drawn.
    """
    jobs = len(instance.jobs)
    return pad_or_trim(instance, rng.uniform(-jobs, jobs, jobs), rng)


def pad_or_trim(instance: Instance, vector: ArrayLike, rng: np.random.Generator) -> Floats:
    """Bring a vector to the length that its route keys ask for.

    Parameters
    ----------
    instance
        The shop.
    vector
        N route keys, and two segments of any equal length.
    rng
        Draws the keys that are added.

    Returns
    -------
    ndarray
        A copy, with its last two segments each padded or trimmed at the end.
    """
    return _read(instance, vector, rng)[0]


def choices_from_keys(instance: Instance, vector: ArrayLike) -> Choices:
    """Read a vector; the paper calls this *encoding* (Fig. 3, 4).

    Parameters
    ----------
    instance
        The shop.
    vector
        Keys of the length that `pad_or_trim` gives.

    Returns
    -------
    Choices
        The routes, the sequence and the machines, for `build_schedule`.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> shaft = mr.Job("Shaft", {"turn": {"Lathe": 4, "Mill": 7}}, [["turn"]])
    >>> plate = mr.Job("Plate", {"face": {"Mill": 3}}, [["face"]])
    >>> shop = mr.Instance("example", ["Lathe", "Mill"], [shaft, plate])
    >>> choices = choices_from_keys(shop, [0.0, 0.0, -1.0, 1.5, 2.0, 0.3])
    >>> choices.sequence.tolist(), choices.machines.tolist()
    ([1, 0], [1, 0])
    """
    fitted, choices = _read(instance, vector, np.random.default_rng(0))
    if len(fitted) != np.size(vector):
        raise InputError(
            f"the route keys ask for {len(fitted)} keys, but the vector has {np.size(vector)}; "
            "call pad_or_trim first"
        )
    return choices


def keys_from_choices(instance: Instance, choices: Choices, rng: np.random.Generator) -> Floats:
    """Write choices as a vector; the paper calls this *decoding* (eq. 16, 17).

    Parameters
    ----------
    instance
        The shop.
    choices
        The routes, the sequence and the machines.
    rng
        Draws a key where a whole range of them means the same.

    Returns
    -------
    ndarray
        Keys that `choices_from_keys` turns back into the same choices.
    """
    shop = shop_arrays(instance)
    choices, numbering = checked_choices(shop, choices)
    row = empty_rows(shop, 1)[0]
    write_row(shop, choices, numbering, row, rng)
    return np.array(row[~np.isnan(row)])


def checked_choices(shop: Shop, choices: Choices) -> tuple[Choices, Numbering]:
    """Return choices as arrays with their numbering, refusing what compiled code cannot index."""
    routes, sequence, machines = (np.array(part, dtype=np.int64) for part in choices)
    available = np.diff(shop.first_route)
    if routes.shape != available.shape or ((routes < 0) | (routes >= available)).any():
        raise InputError("choices: routes must hold one of each job's routes, counted from 0")
    routes = routes.astype(INDEX)
    numbering = empty_numbering(shop)
    count = number_operations(shop, routes, numbering)
    eligible = np.diff(shop.first_option)[numbering.operation[:count]]
    if machines.shape != (count,) or ((machines < 0) | (machines >= eligible)).any():
        raise InputError(f"choices: machines must hold {count} eligible machines, counted from 0")
    if not np.array_equal(np.sort(sequence), np.arange(count)):
        raise InputError(f"choices: sequence must hold each of the numbers 0 to {count - 1} once")
    numbering.order[:count] = sequence
    checked = Choices(routes, sequence.astype(INDEX), machines.astype(INDEX))
    sequence_from_order(shop, numbering, checked)
    if not np.array_equal(checked.sequence, sequence):
        raise InputError("choices: sequence puts an operation before one that it must follow")
    return checked, numbering


def choices_from_row(shop: Shop, row: Floats) -> Choices:
    """Read a row of a population, which must have all the keys that its routes ask for."""
    fitted = row.copy()
    choices = _read_row(shop, fitted, np.random.default_rng(0))
    if (np.isnan(row) & ~np.isnan(fitted)).any():
        raise InputError("the row lacks keys that its routes ask for; evaluate it first")
    return choices


def _read(
    instance: Instance, vector: ArrayLike, rng: np.random.Generator
) -> tuple[Floats, Choices]:
    shop = shop_arrays(instance)
    row = empty_rows(shop, 1)[0]
    segments = np.split(row, [shop.job_count, shop.job_count + shop.max_operations])
    for segment, keys in zip(segments, split_vector(instance, vector), strict=True):
        segment[: len(keys)] = keys[: len(segment)]
    choices = _read_row(shop, row, rng)
    return row[~np.isnan(row)], choices


def _read_row(shop: Shop, row: Floats, rng: np.random.Generator) -> Choices:
    """Pad or trim a row in place, and return its choices without their spare room."""
    choices = empty_choices(shop)
    count = read_row(shop, row, empty_numbering(shop), choices, rng)
    parts = choices.routes, choices.sequence[:count], choices.machines[:count]
    return Choices(*(part.astype(np.int64) for part in parts))
