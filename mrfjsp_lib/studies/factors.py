"""Designs of experiments: variants for all combinations of some factors, or a balanced part."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.studies.columns import RESERVED
from mrfjsp_lib.studies.orthogonal_arrays import orthogonal_array
from mrfjsp_lib.studies.parameters import Level, plain
from mrfjsp_lib.studies.variant import Variant, as_variant

Factors = Mapping[str, Iterable[Any] | Mapping[Any, Any]]
Maker = Callable[..., Variant | str | Optimiser]


def factorial(make: Maker, factors: Factors, *, name: str | None = None) -> dict[str, Variant]:
    """Return a variant for every combination of the factors' levels.

    Parameters
    ----------
    make
        Takes a level of each factor, by keyword, and returns a `Variant` or an algorithm.
    factors
        Each factor's levels: a list, or a dict from a level's label to what ``make`` gets for it.
        `effects` measures against the first.
    name
        Begins each label, which then lists the factors that are on: ``IAOS +levy population=20``.
        Without it, a label is ``levy=True, population=20``.

    Returns
    -------
    dict
        Variants by label, for a `Study`, whose runs then have a column for each factor.

    Examples
    --------
    >>> list(factorial(Variant, {"population": [20, 50], "layers": [3]}))
    ['population=20, layers=3', 'population=50, layers=3']
    """
    levels = labelled_levels(factors)
    rows = product(*(range(len(each)) for each in levels.values()))
    return _variants(make, levels, rows, name)


def orthogonal(make: Maker, factors: Factors, *, name: str | None = None) -> dict[str, Variant]:
    """Return the variants of an orthogonal array, as in Taguchi's method.

    Every level of a factor meets the levels of any other in the same proportions. So main effects
    can be estimated from few variants, though they cannot be told from interactions. If no array
    is smaller than the full factorial design, that is returned.

    Parameters
    ----------
    make
        Takes a level of each factor, by keyword, and returns a `Variant` or an algorithm.
    factors
        Each factor's levels, as in `factorial`. Their numbers may differ.
    name
        Begins each label, as in `factorial`.

    Returns
    -------
    dict
        Variants by label, for a `Study`.

    Examples
    --------
    >>> rates = [0.1, 0.5, 0.9]
    >>> factors = {"photon_rate": rates, "crossover_rate": rates, "mutation_rate": rates}
    >>> len(orthogonal(Variant, factors | {"layers": [3, 5, 7]}))  # of 81 combinations
    9
    """
    levels = labelled_levels(factors)
    counts = [len(each) for each in levels.values()]
    rows = orthogonal_array(counts)
    if len(rows) >= prod(counts):
        rows = list(product(*map(range, counts)))
    return _variants(make, levels, rows, name)


def labelled_levels(factors: Factors) -> dict[str, dict[Level, Any]]:
    """Return each factor's levels by the labels that they have in a table of runs."""
    if not (isinstance(factors, Mapping) and factors):
        raise InputError("factors is a dict of lists of levels, such as {'population': [20, 50]}")
    labelled = {}
    for factor, levels in factors.items():
        if not isinstance(factor, str) or factor in RESERVED:
            raise InputError(f"{factor!r} cannot name a factor's column; give it another name")
        if isinstance(levels, str | set | frozenset) or not isinstance(levels, Iterable):
            raise InputError(f"factor {factor!r} needs a list of levels, not {levels!r}")
        pairs = list(levels.items()) if isinstance(levels, Mapping) else [(x, x) for x in levels]
        labelled[factor] = {plain(label): level for label, level in pairs}
        if not pairs:
            raise InputError(f"factor {factor!r} has no levels")
        if len(labelled[factor]) < len(pairs):
            raise InputError(
                f"two levels of factor {factor!r} read the same; "
                "drop one, or label them in a dict such as {'short': ..., 'long': ...}"
            )
    return labelled


def _variants(
    make: Maker,
    levels: dict[str, dict[Level, Any]],
    rows: Iterable[Sequence[int]],
    name: str | None,
) -> dict[str, Variant]:
    """Make a variant of each row, which holds the number of a level for every factor."""
    try:
        inspect.signature(make).bind(**levels)
    except TypeError as error:
        raise InputError(f"make must take the factors {', '.join(levels)}: {error}") from None
    variants: dict[str, Variant] = {}
    for row in rows:
        chosen = {
            factor: list(levels[factor])[number] for factor, number in zip(levels, row, strict=True)
        }
        label = _label(chosen, name)
        while label in variants:  # an array of mixed levels may need a combination twice
            label += " (again)"
        with naming(f"variant {label!r}"):
            variant = as_variant(make(**{f: levels[f][level] for f, level in chosen.items()}))
        variant.factors = {**variant.factors, **chosen}
        variants[label] = variant
    return variants


def _label(chosen: Mapping[str, Level], name: str | None) -> str:
    if name is None:
        return ", ".join(f"{factor}={level}" for factor, level in chosen.items())
    words = [
        f"+{factor}" if level is True else f"{factor}={level}"
        for factor, level in chosen.items()
        if level is not False
    ]
    return " ".join([name, *words])
