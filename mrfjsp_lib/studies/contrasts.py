"""Effects in per cent with intervals across shops: of variants, and of the factors of a design."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.search.settings import whole_number
from mrfjsp_lib.studies import verdicts
from mrfjsp_lib.studies.estimates import MARGIN, estimate
from mrfjsp_lib.studies.factors import Factors, labelled_levels
from mrfjsp_lib.studies.statistics import check_budgets, finite, holm
from mrfjsp_lib.studies.table import value_column

LEAST_MAKESPAN = 1e-12  # a shop whose times are all zero still has a logarithm
SWITCH = ["False", "True"]  # the levels of a factor that is off or on

Contrast = tuple[Sequence[Any], Sequence[Any]]
"""The variants with something, and those without it."""


def changes(
    runs: pd.DataFrame,
    reference: str,
    *,
    value: str | None = None,
    margin: float = MARGIN,
    per_shop: bool | None = None,
    equal: str | None = "evaluations",
) -> pd.DataFrame:
    """Estimate each variant's change against a reference. It can also show that there is none.

    Parameters
    ----------
    runs
        A table of runs, as `Study.run` gives it.
    reference
        The label of a variant.
    value
        The column to compare; by default what the runs minimised.
    margin
        In per cent. A change that is shown to be smaller has the verdict ``same``.
    per_shop
        Estimate on each shop, over its seeds, instead of across the shops. By default this is done
        only if there is one shop.
    equal
        What the variants should have spent the same of, as in `compare`.

    Returns
    -------
    DataFrame
        A row for each other variant, with the columns of `effects`.
    """
    value = value_column(runs, value)
    check_budgets(runs, equal)
    labels = list(runs["variant"].unique())
    if reference not in labels:
        raise InputError(f"the runs have no variant {reference!r}")
    family = {label: ([label], [reference]) for label in labels if label != reference}
    table = _tests(runs, [family], "variant", value, margin, per_shop)
    table.attrs["reference"] = reference
    return table


def effects(
    runs: pd.DataFrame,
    factors: Factors | Sequence[str],
    *,
    order: int | None = None,
    value: str | None = None,
    margin: float = MARGIN,
    per_shop: bool | None = None,
    equal: str | None = "evaluations",
) -> pd.DataFrame:
    """Estimate the main effects and interactions of a design, with intervals across shops.

    A main effect is the change from a factor's first level to another, averaged over the other
    factors. The interaction of two factors is half of what the one adds to the other's effect.

    Parameters
    ----------
    runs
        A table of runs with a column for each factor. Variants without levels are left out.
    factors
        The dict that was given to `factorial` or `orthogonal`, or the names of the columns.
    order
        The most factors in an interaction; by default 2, or 1 if combinations are missing.
    value
        The column to compare; by default what the runs minimised.
    margin
        In per cent. An effect that is shown to be smaller has the verdict ``same``.
    per_shop
        Estimate on each shop, over its seeds, instead of across the shops. By default this is done
        only if there is one shop.
    equal
        What the variants should have spent the same of, as in `compare`.

    Returns
    -------
    DataFrame
        A row for each effect: its ``factor``, the ``change %`` with its 95 % t-interval from
        ``low`` to ``high``, ``p (Holm)``, and a verdict in a column that is named after ``value``.
        Holm's correction is applied over each factor's levels, and over all interactions.

    Examples
    --------
    >>> runs = pd.DataFrame(
    ...     {"instance": shop, "variant": levy, "seed": 0, "levy": levy, "makespan": makespan}
    ...     for shop, pair in enumerate([(100, 95), (210, 200), (52, 49), (80, 77)])
    ...     for levy, makespan in zip([False, True], pair)
    ... )
    >>> effects(runs, ["levy"])[["factor", "change %", "low", "high", "makespan"]]
      factor  change %   low  high makespan
    0   levy     -4.94 -6.33 -3.55  shorter
    """
    value = value_column(runs, value)
    design, levels = _design(runs, factors)
    runs = runs[runs["variant"].isin(design.index)]
    check_budgets(runs, equal)
    cells = design.value_counts()
    complete = len(cells) == prod(map(len, levels.values())) and cells.nunique() == 1
    if order is None:
        order = 2 if complete else 1
    if whole_number("order", order, 1) > 1 and not complete:
        raise InputError("interactions need every combination of the levels, as factorial gives")
    families = [_contrasts(design, {factor: levels[factor]}) for factor in levels]
    interactions: dict[str, Contrast] = {}
    for size in range(2, order + 1):
        for chosen in combinations(levels, size):
            interactions |= _contrasts(design, {factor: levels[factor] for factor in chosen})
    return _tests(runs, [*families, interactions], "factor", value, margin, per_shop)


def level_means(
    runs: pd.DataFrame,
    factors: Factors | Sequence[str],
    *,
    value: str | None = None,
    per_shop: bool | None = None,
) -> pd.DataFrame:
    """Return how far each level lies from the mean of the design: Taguchi's response table.

    Parameters
    ----------
    runs
        A table of runs with a column for each factor.
    factors
        The dict that was given to `factorial` or `orthogonal`, or the names of the columns.
    value
        The column to average; by default what the runs minimised.
    per_shop
        As in `effects`.

    Returns
    -------
    DataFrame
        A row for each ``factor`` and ``level``: the ``change %``, from ``low`` to ``high``.
    """
    value = value_column(runs, value)
    design, levels = _design(runs, factors)
    rows = []
    for instance, wide in _samples(runs[runs["variant"].isin(design.index)], value, per_shop):
        for factor, labels in levels.items():
            for level in labels:
                at_level = design.index[design[factor] == level]
                found = estimate(difference(wide, at_level, design.index))
                numbers = map(verdicts.rounded, (found.mean, found.low, found.high))
                rows.append((instance, factor, level, *numbers))
    return pd.DataFrame(rows, columns=["instance", "factor", "level", "change %", "low", "high"])


def in_per_cent(runs: pd.DataFrame, value: str, *, by_seed: bool = False) -> pd.DataFrame:
    """Return mean values on a scale where a difference is in per cent, on shops of any size.

    A makespan becomes 100 times its logarithm, which favours neither side of a ratio. Any other
    value may be zero or negative, so it is taken in per cent of its mean size on the shop.

    Parameters
    ----------
    runs
        A table of runs.
    value
        One of its columns.
    by_seed
        Give a row to each shop and seed, instead of each shop.

    Returns
    -------
    DataFrame
        With a column for each variant.
    """
    finite(runs[value])
    unit = ["instance", "seed"] if by_seed else ["instance"]
    wide = runs.pivot_table(value, unit, "variant", sort=False)
    if value == "makespan":
        return pd.DataFrame(100 * np.log(wide.clip(lower=LEAST_MAKESPAN)))
    size = wide.abs().mean(axis=1).groupby("instance").transform("mean")
    return 100 * wide.div(size.replace(0, 1), axis=0)


def difference(wide: pd.DataFrame, of: Any, against: Any) -> pd.Series:
    """Return, for each row, the mean of some variants' columns less the mean of others'."""
    if missing := [label for label in (*of, *against) if label not in wide]:
        raise InputError(f"runs are missing: there is no variant {missing[0]!r}")
    one = wide.reindex(columns=of).mean(axis=1, skipna=False)
    other = wide.reindex(columns=against).mean(axis=1, skipna=False)
    return one - other


def _design(
    runs: pd.DataFrame, factors: Factors | Sequence[str]
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Return each variant's levels as text, and the levels of each factor that varies, in order."""
    names = [factors] if isinstance(factors, str) else list(factors)
    if missing := [name for name in names if name not in runs]:
        raise InputError(f"the runs have no column for the factor {missing[0]!r}")
    design = runs[["variant", *names]].dropna().drop_duplicates().set_index("variant")
    if design.index.has_duplicates:
        label = design.index[design.index.duplicated()][0]
        raise InputError(f"variant {label!r} stands for several levels; give each its own label")
    listed = labelled_levels(factors) if isinstance(factors, Mapping) else {}
    levels = {name: _levels(design[name], listed.get(name)) for name in names}
    levels = {name: labels for name, labels in levels.items() if len(labels) > 1}
    if not levels:
        raise InputError(f"no factor has two levels in these runs: {', '.join(names)}")
    design = design[list(levels)].map(_text)
    for one, other in combinations(levels, 2):
        met = pd.crosstab(design[one], design[other]).to_numpy()
        if (met * met.sum() != np.outer(met.sum(axis=1), met.sum(axis=0))).any():
            raise InputError(
                f"the effects of {one!r} and {other!r} cannot be told apart: their levels do not "
                "meet in equal proportions, so variants are missing or belong to another design"
            )
    return design, levels


def _levels(column: pd.Series, listed: Mapping[Any, Any] | None) -> list[str]:
    """Put a factor's levels in the order of its list; without one, numbers ascend."""
    found = list(column.unique())
    if not any(isinstance(level, str) for level in found):
        found.sort()
    labels = [_text(level) for level in found]
    if listed is None:
        return labels
    ordered = [_text(level) for level in listed]
    if unknown := [label for label in labels if label not in ordered]:
        raise InputError(f"the runs have {column.name}={unknown[0]}, which is not among its levels")
    return [label for label in ordered if label in labels]


def _text(level: object) -> str:
    """Write a level the same way whether or not a gap in its column has made it a float."""
    return str(int(level) if isinstance(level, float) and level.is_integer() else level)


def _contrasts(design: pd.DataFrame, levels: Mapping[str, list[str]]) -> dict[str, Contrast]:
    """Return the contrasts of one factor, or of the interaction of several, by name.

    A variant's sign is the product of +1 for a factor at the level in question, −1 for one at its
    first level, and 0 otherwise.
    """
    contrasts: dict[str, Contrast] = {}
    for chosen in product(*(labels[1:] for labels in levels.values())):
        signs = pd.Series(1, design.index)
        names = []
        for (factor, labels), level in zip(levels.items(), chosen, strict=True):
            signs *= (design[factor] == level).astype(int) - (design[factor] == labels[0])
            names.append(factor if labels == SWITCH else f"{factor}: {level} vs {labels[0]}")
        contrasts[" × ".join(names)] = list(design.index[signs > 0]), list(design.index[signs < 0])
    return contrasts


def _samples(
    runs: pd.DataFrame, value: str, per_shop: bool | None
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield a label and independent rows of values: the shops, or each shop's seeds."""
    shops = runs["instance"].nunique()
    if per_shop or (per_shop is None and shops == 1):
        for instance, part in runs.groupby("instance", sort=False):
            yield str(instance), in_per_cent(part, value, by_seed=True)
    else:
        yield f"all {shops}", in_per_cent(runs, value)


def _tests(
    runs: pd.DataFrame,
    families: Sequence[Mapping[str, Contrast]],
    label: str,
    value: str,
    margin: float,
    per_shop: bool | None,
) -> pd.DataFrame:
    """Return a row for each contrast, with Holm's correction within its family."""
    rows = []
    for instance, wide in _samples(runs, value, per_shop):
        if len(wide) == 1:
            unit = "seed" if "seed" in wide.index.names else "shop"
            verdicts.warn_of_too_few("a t-test", 1, unit, needed=2)
        for family in families:
            estimates = [estimate(difference(wide, *pair), margin) for pair in family.values()]
            adjusted = holm([found.p for found in estimates])
            for name, found, p in zip(family, estimates, adjusted, strict=True):
                if found.is_negligible:
                    verdict = verdicts.SAME
                elif p < verdicts.ALPHA:
                    verdict = verdicts.direction(value, found.mean)
                else:
                    verdict = verdicts.UNCLEAR if found.n > 1 else verdicts.TOO_FEW
                numbers = map(verdicts.rounded, (found.mean, found.low, found.high))
                rows.append((instance, name, *numbers, verdicts.rounded_p(p), verdict))
    columns = ["instance", label, "change %", "low", "high", verdicts.P_COLUMN, value]
    return pd.DataFrame(rows, columns=columns)
