"""Every algorithm by name. To add one, write its file and give it a line in `HOMES`.

This module imports no algorithm, nor numba, so the command line can list the names at no cost.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from mrfjsp_lib.errors import InputError

if TYPE_CHECKING:
    from mrfjsp_lib.algorithms.base import Algorithm

HOMES = {
    "iaos": "mrfjsp_lib.algorithms.orbital:IAOS",
    "aos": "mrfjsp_lib.algorithms.orbital:AOS",
    "ga": "mrfjsp_lib.algorithms.genetic.recipe:GA",
    "ga-vns": "mrfjsp_lib.algorithms.genetic.recipe:GA_VNS",
    "random": "mrfjsp_lib.algorithms.orbital:RANDOM",
    "iaos-ts": "mrfjsp_lib.algorithms.tabu.recipe:IAOS_TS",
    "cp-sat": "mrfjsp_lib.algorithms.exact:CP_SAT",
    "iaos-repaired": "mrfjsp_lib.algorithms.repair.recipe:IAOS_REPAIRED",
    "hybrid": "mrfjsp_lib.algorithms.exact:HYBRID",
    "local-search": "mrfjsp_lib.algorithms.baselines.walks:LOCAL_SEARCH",
    "annealing": "mrfjsp_lib.algorithms.baselines.walks:ANNEALING",
    "dispatch": "mrfjsp_lib.algorithms.baselines.dispatch:DISPATCH",
}
"""Where each `Algorithm` is. Its module is imported on first use. New ones go last."""

ALGORITHMS = tuple(HOMES)
"""The names that `solve` takes."""


def find(algorithm: str | Callable[..., object]) -> Algorithm:
    """Return the algorithm of a name, or the one that runs a function of ``(problem, rng)``.

    Examples
    --------
    >>> find("hybrid").packages
    ('ortools',)
    """
    if callable(algorithm):
        from mrfjsp_lib.algorithms.outside import OutsideOptimiser

        return OutsideOptimiser(algorithm)
    if not isinstance(algorithm, str) or algorithm not in HOMES:
        raise InputError(f"unknown algorithm {algorithm!r}; known: {', '.join(HOMES)}")
    found: Algorithm = resolve_name(HOMES[algorithm])
    return found


def every_algorithm() -> Iterator[Algorithm]:
    """Yield the algorithms in the order of `HOMES`, importing each only when it is reached."""
    return map(find, HOMES)


def default_algorithm(repeatable: bool = True, objective: object = "makespan") -> str:
    """Name the algorithm for a user who names none.

    Parameters
    ----------
    repeatable
        Whether the result must be the same with and without the optional packages.
    objective
        What it must be able to minimise.
    """
    if objective not in (find("iaos-ts").objectives or ()):
        return "iaos-repaired"
    if not repeatable and find("hybrid").is_available:
        return "hybrid"
    return "iaos-ts"
