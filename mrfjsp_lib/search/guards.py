"""Checks on what a user hands to a `Search` or to the orbital move."""

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.errors import InputError


def checked_keys(keys: ArrayLike, width: int | None = None) -> Floats:
    """Return a matrix with a row per candidate, of ``width`` keys if that is given."""
    try:
        rows = np.asarray(keys, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("keys must be numbers, in rows of equal length") from None
    if rows.ndim != 2:
        hint = "; for one candidate pass [keys]" if rows.ndim == 1 else ""
        raise InputError(f"expected a matrix with a row per candidate, got {rows.shape}{hint}")
    if width not in (None, rows.shape[1]):
        raise InputError(
            f"expected rows of {width} keys, got {rows.shape}; as in search.population.keys, each "
            "segment has room for the longest routes, and NaN marks a missing key"
        )
    return rows


def checked_rows(rows: ArrayLike, population: int) -> Ints:
    """Return row numbers counted from 0, given a list of them or a mask."""
    if np.ndim(rows) != 1:
        raise InputError("rows must be a list of row numbers; for one candidate pass [row]")
    try:
        return np.arange(population, dtype=np.int64)[np.asarray(rows) if np.size(rows) else []]
    except IndexError as error:
        raise InputError(f"rows must pick among {population} candidates: {error}") from None


def checked_electrons(positions: ArrayLike, energy: ArrayLike) -> tuple[Floats, Floats]:
    """Return a population as compiled code reads it, refusing one that is not sorted."""
    rows = checked_keys(positions)
    energies = np.asarray(energy, dtype=np.float64)
    if not len(rows) or energies.shape != (len(rows),):
        raise InputError(
            f"expected one energy for each of at least one position, got {energies.shape} "
            f"for {len(rows)}"
        )
    if not (energies[:-1] <= energies[1:]).all() or np.isnan(energies[0]):
        raise InputError(
            "the population must be sorted by energy, lowest first and without NaN; "
            "index both with np.argsort(energy)"
        )
    return np.ascontiguousarray(rows), np.ascontiguousarray(energies)
