"""Rank tests, effect sizes and bootstrap intervals for a study's table of runs."""

import warnings
from collections.abc import Callable, Sequence
from itertools import combinations, count
from math import comb
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.studies import verdicts
from mrfjsp_lib.studies.table import is_maximised, value_column
from mrfjsp_lib.studies.verdicts import ALPHA as ALPHA

BUDGETS = ("evaluations", "iterations", "seconds")
BUDGET_TOLERANCE = 1.05  # a run ends a little after its time limit, or short of a last population
MOST_COUNTED_PAIRS = 13  # up to here SciPy counts too, but slowly if ranks tie
NOISE_DECIMALS = 12  # a difference beyond these comes from floating point, and is a tie


class Difference(NamedTuple):
    """The outcome of a rank test.

    Attributes
    ----------
    mean
        The mean difference.
    low
        The lower end of its 95 % percentile bootstrap interval.
    high
        The upper end.
    effect
        The rank-biserial correlation, from −1 to 1.
    p
        The two-sided p-value.
    """

    mean: float
    low: float
    high: float
    effect: float
    p: float


NO_DIFFERENCE = Difference(mean=0.0, low=0.0, high=0.0, effect=0.0, p=1.0)


def paired_difference(differences: ArrayLike) -> Difference:
    """Test differences against zero with the signed-rank test (Wilcoxon 1945).

    Parameters
    ----------
    differences
        One for each pair. Zeros carry no evidence.
    """
    values = np.round(finite(differences), NOISE_DECIMALS)
    signed = values[values != 0]
    if not signed.size:
        return NO_DIFFERENCE
    ranks = stats.rankdata(np.abs(signed))
    effect = float((ranks * np.sign(signed)).sum() / ranks.sum())
    if signed.size <= MOST_COUNTED_PAIRS:
        p = _counted_p(ranks, ranks[signed > 0].sum())
    else:
        p = float(stats.wilcoxon(signed).pvalue)
    low, high = _interval([values], np.mean)
    return Difference(float(values.mean()), low, high, effect, p)


def unpaired_difference(sample: ArrayLike, reference: ArrayLike) -> Difference:
    """Test two independent samples (Mann and Whitney 1947); the effect is Cliff's delta.

    Parameters
    ----------
    sample
        The values to judge.
    reference
        The values to judge them against.
    """
    one = finite(sample)
    other = finite(reference)
    if np.ptp(np.concatenate((one, other))) == 0:
        return NO_DIFFERENCE
    test = stats.mannwhitneyu(one, other)
    effect = float(2 * test.statistic / (one.size * other.size) - 1)
    low, high = _interval([one, other], lambda a, b, axis: a.mean(axis) - b.mean(axis))
    return Difference(float(one.mean() - other.mean()), low, high, effect, float(test.pvalue))


def holm(p_values: ArrayLike) -> Floats:
    """Adjust p-values for being several, by the step-down method of Holm (1979)."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    adjusted = np.empty_like(p)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1))
    return adjusted.clip(max=1)


def runs_needed(comparisons: int, *, paired: bool = True) -> int:
    """Return the fewest seeds or shops with which a rank test can become significant.

    That is when one side wins every time. A small difference takes many more.

    Parameters
    ----------
    comparisons
        How many tests Holm's correction is applied over.
    paired
        Wilcoxon's test, or else Mann and Whitney's.

    Examples
    --------
    >>> runs_needed(1), runs_needed(7)
    (6, 9)
    """
    return next(size for size in count(1) if comparisons * _smallest_p(size, size, paired) < ALPHA)


def compare(
    runs: pd.DataFrame,
    reference: str,
    *,
    paired: bool = True,
    equal: str | None = "evaluations",
    value: str | None = None,
) -> pd.DataFrame:
    """Compare every variant with a reference on each instance.

    Parameters
    ----------
    runs
        A table of runs, as `Study.run` gives it.
    reference
        The label of a variant.
    paired
        Pair runs by seed for Wilcoxon's test, or else use Mann and Whitney's, for which the
        variants may have different seeds, and different numbers of them.
    equal
        A warning tells if the variants did not spend the same of this: ``"evaluations"``,
        ``"iterations"``, ``"seconds"`` or ``None``.
    value
        The column to compare; by default what the runs minimised.

    Returns
    -------
    DataFrame
        A row for each instance and other variant. ``change %`` is its mean against the
        reference's, from ``low`` to ``high``. Holm's correction is applied within an instance.
        The verdict is in the last column, which is named after ``value``.

    Examples
    --------
    >>> rows = [("shop", "A", seed, 100 + seed) for seed in range(8)]
    >>> rows += [("shop", "B", seed, 90 + seed) for seed in range(8)]
    >>> runs = pd.DataFrame(rows, columns=["instance", "variant", "seed", "makespan"])
    >>> compare(runs, "A")[["variant", "change %", "makespan"]]
      variant  change % makespan
    0       B     -9.66  shorter
    """
    value = value_column(runs, value)
    check_budgets(runs, equal)
    tables = []
    for instance, group in runs.groupby("instance", sort=False):
        wide = means_by(group, "seed", value, reference, complete=paired)
        scale = abs(wide[reference].mean()) or wide.mean().abs().max() or 1
        scaled = 100 * wide / scale
        found = {
            name: paired_difference(column - scaled[reference])
            if paired
            else unpaired_difference(column.dropna(), scaled[reference].dropna())
            for name, column in scaled.drop(columns=reference).items()
        }
        table = _table(found, "variant", instance, value)
        seeds = wide.count()
        sizes = [(seeds[name], seeds[reference]) for name in found]
        tables.append(_mark_too_few(table, sizes, "seed", paired=paired))
    return _against(reference, pd.concat(tables, ignore_index=True))


def compare_across(
    runs: pd.DataFrame,
    reference: str,
    *,
    equal: str | None = "evaluations",
    value: str | None = None,
) -> pd.DataFrame:
    """Compare every variant with a reference over all instances, pairing their means.

    Parameters
    ----------
    runs
        A table of runs.
    reference
        The label of a variant.
    equal
        What the variants should have spent the same of, as in `compare`.
    value
        The column to compare; by default what the runs minimised.

    Returns
    -------
    DataFrame
        A row for each other variant, with the columns of `compare`.
    """
    value = value_column(runs, value)
    check_budgets(runs, equal)
    wide = means_by(runs, "instance", value, reference)
    largest = wide.abs().max(axis=1).replace(0, 1)
    scale = wide[reference].abs().where(wide[reference] != 0, largest)
    change = 100 * wide.sub(wide[reference], axis=0).div(scale, axis=0)
    others = change.drop(columns=reference)
    found = {name: paired_difference(column) for name, column in others.items()}
    table = _table(found, "variant", f"all {len(wide)}", value)
    return _against(reference, _mark_too_few(table, [(len(wide), len(wide))] * len(table), "shop"))


def factorial_effects(
    runs: pd.DataFrame, factors: Sequence[str], *, value: str | None = None
) -> pd.DataFrame:
    """Test main effects and interactions of on/off factors on each instance, by ranks.

    An effect is the mean where the product of the factors' signs is positive, less that where it
    is negative, in per cent of the overall mean. Each seed gives one estimate. For factors with
    any levels, and for effects across shops, see `mrfjsp_lib.effects`.

    Parameters
    ----------
    runs
        A table of runs.
    factors
        Names of its boolean columns.
    value
        The column to compare; by default what the runs minimised.

    Returns
    -------
    DataFrame
        A row for each instance and ``factor``, otherwise with the columns of `compare`.
    """
    value = value_column(runs, value)
    for factor in factors:
        if factor not in runs or not runs[factor].isin([False, True]).all():
            raise InputError(f"{factor!r} is no column of True and False; use mrfjsp_lib.effects")
    tables = []
    for instance, group in runs.groupby("instance", sort=False):
        seeds = group["seed"].nunique()
        counts = group.groupby(["seed", *factors]).size()
        if counts.nunique() > 1 or len(counts) != seeds * 2 ** len(factors):
            raise InputError(f"{instance}: every seed needs every combination of the factors")
        scaled = 100 * finite(group[value]) / (abs(group[value].mean()) or 1)
        found = {}
        for size in range(1, len(factors) + 1):
            for chosen in combinations(factors, size):
                signs = (2 * group[list(chosen)].astype(int) - 1).prod(axis=1)
                per_seed = 2 * (signs * scaled).groupby(group["seed"]).mean()
                found[" × ".join(chosen)] = paired_difference(per_seed)
        table = _table(found, "factor", instance, value)
        tables.append(_mark_too_few(table, [(seeds, seeds)] * len(table), "seed"))
    return pd.concat(tables, ignore_index=True)


def mean_ranks(
    runs: pd.DataFrame, *, value: str | None = None
) -> tuple[pd.Series, pd.DataFrame, float]:
    """Rank the variants on each instance, and test the ranks as Demšar (2006) advises.

    Parameters
    ----------
    runs
        A table of runs with three variants or more.
    value
        The column to rank by; by default what the runs minimised.

    Returns
    -------
    ranks
        Each variant's mean rank; 1 is best.
    pairwise
        Nemenyi's p-value for each pair.
    p
        Friedman's p-value for any difference.
    """
    value = value_column(runs, value)
    wide = means_by(runs, "instance", value)
    shops, variants = wide.shape
    if variants < 3:
        raise InputError("ranking needs three variants or more; for two, use compare_across")
    ranks = wide.rank(axis=1, ascending=not is_maximised(value)).mean()
    if (wide.nunique(axis=1) == 1).all():
        return ranks, pd.DataFrame(1.0, ranks.index, ranks.index), 1.0
    widest_gap = variants - 1
    needed = next(size for size in count(1) if _nemenyi(widest_gap, variants, size) < ALPHA)
    if shops < needed:
        verdicts.warn_of_too_few(f"Nemenyi's test of {variants} variants", shops, "shop", needed)
    p = float(stats.friedmanchisquare(*wide.to_numpy().T).pvalue)
    gaps = np.abs(np.subtract.outer(ranks.to_numpy(), ranks.to_numpy()))
    return ranks, pd.DataFrame(_nemenyi(gaps, variants, shops), ranks.index, ranks.index), p


def check_budgets(runs: pd.DataFrame, equal: str | None) -> None:
    """Warn of unequal work. A run may end early at the optimum, so each variant's most counts."""
    if equal not in (*BUDGETS, None):
        raise InputError(f"equal must be one of {', '.join(BUDGETS)} or None, not {equal!r}")
    if equal is None or equal not in runs:
        return
    spent = runs.groupby("variant", sort=False)[equal].max().dropna()
    if spent.size and spent.max() > BUDGET_TOLERANCE * spent.min():
        warnings.warn(
            f"the budgets differ: {spent.idxmax()!r} spent up to {spent.max():,.10g} {equal} and "
            f"{spent.idxmin()!r} {spent.min():,.10g}. If that is meant, say what is equal: "
            "equal='iterations', 'seconds' or None",
            stacklevel=3,
        )


def finite(values: ArrayLike) -> Floats:
    """Return values as an array, refusing the gaps that failed runs leave."""
    array = np.asarray(values, dtype=float)
    if not array.size or not np.isfinite(array).all():
        raise InputError("some runs are missing or have failed; see the 'error' column")
    return array


def means_by(
    runs: pd.DataFrame,
    unit: str,
    value: str,
    reference: str | None = None,
    *,
    complete: bool = True,
) -> pd.DataFrame:
    """Return mean values with a column per variant, refusing a table that lacks runs.

    Parameters
    ----------
    runs
        A table of runs.
    unit
        What a row stands for: ``"seed"`` or ``"instance"``.
    value
        The column to average.
    reference
        A variant that must be there.
    complete
        Whether every variant must have every row. If not, there is NaN where it has none.
    """
    finite(runs[value])
    wide = runs.pivot_table(value, unit, "variant", sort=False)
    if reference is not None and reference not in wide:
        raise InputError(f"no variant {reference!r} among {', '.join(map(str, wide))}")
    for variant, column in wide.items():
        if complete and column.isna().any():
            raise InputError(f"runs are missing: {variant!r} lacks {unit} {column.isna().idxmax()}")
    return wide


def _counted_p(ranks: Floats, positive_sum: float) -> float:
    """Return the signed-rank test's exact p-value, by trying every pattern of signs."""
    sums = np.zeros(1)
    for rank in ranks:
        sums = np.concatenate((sums, sums + rank))
    tail = min((sums <= positive_sum).mean(), (sums >= positive_sum).mean())
    return min(2 * float(tail), 1.0)


def _nemenyi(gaps: ArrayLike, variants: int, shops: int) -> Any:
    """Return the p-values of differences between mean ranks."""
    error = np.sqrt(variants * (variants + 1) / (12 * shops))
    return stats.studentized_range.sf(np.divide(gaps, error), variants, np.inf)


def _interval(samples: list[Floats], statistic: Callable[..., Any]) -> tuple[float, float]:
    if min(map(len, samples)) < 2:
        return -np.inf, np.inf
    rng = np.random.default_rng(0)  # the same runs give the same table
    found = stats.bootstrap(samples, statistic, method="percentile", rng=rng)
    return float(found.confidence_interval.low), float(found.confidence_interval.high)


def _table(found: dict[Any, Difference], label: str, instance: object, value: str) -> pd.DataFrame:
    """Return a row for each test of one family, with Holm's correction over them."""
    adjusted = holm([difference.p for difference in found.values()])
    rows = []
    for (name, difference), p in zip(found.items(), adjusted, strict=True):
        if difference.low == difference.high == 0:
            verdict = verdicts.TIE
        elif p < ALPHA:
            verdict = verdicts.direction(value, difference.effect)
        else:
            verdict = verdicts.UNCLEAR
        numbers = difference.mean, difference.low, difference.high, difference.effect
        rows.append(
            (instance, name, *map(verdicts.rounded, numbers), verdicts.rounded_p(p), verdict)
        )
    columns = ["instance", label, "change %", "low", "high", "effect size", verdicts.P_COLUMN]
    return pd.DataFrame(rows, columns=[*columns, value])


def _against(reference: str, table: pd.DataFrame) -> pd.DataFrame:
    table.attrs["reference"] = reference  # for the axis of `plot_effects`
    return table


def _smallest_p(size: int, reference_size: int, paired: bool) -> float:
    """Return a rank test's p-value if one side wins every time."""
    arrangements = 2**size if paired else comb(size + reference_size, size)
    return float(2 / arrangements)


def _mark_too_few(
    table: pd.DataFrame, sizes: Sequence[tuple[int, int]], unit: str, *, paired: bool = True
) -> pd.DataFrame:
    """Say so, in the table and in a warning, if any of its tests was bound to be unclear.

    ``sizes`` has, for each row, the number of its values and that of the reference's.
    """
    column = verdicts.verdict_column(table)
    at_best = holm([_smallest_p(int(one), int(other), paired) for one, other in sizes])
    hopeless = (table[column] == verdicts.UNCLEAR) & (at_best >= ALPHA)
    if hopeless.any():
        test = "Wilcoxon's test" if paired else "the Mann-Whitney test"
        if len(table) > 1:
            test += f", with Holm's correction for {len(table)} comparisons,"
        fewest = min(min(sizes[row]) for row in np.flatnonzero(hopeless).tolist())
        verdicts.warn_of_too_few(test, fewest, unit, runs_needed(len(table), paired=paired))
        table.loc[hopeless, column] = verdicts.TOO_FEW
    return table
