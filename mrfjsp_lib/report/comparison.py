"""The numbers of a results section: summaries, tests and ranks, with what must be said of them."""

import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.public import benchmarks
from mrfjsp_lib.report.layout import check_columns
from mrfjsp_lib.report.text import say
from mrfjsp_lib.studies import statistics, verdicts
from mrfjsp_lib.studies.table import RUN, is_maximised, value_column

DECIMALS = 10  # beyond these, means differ only by the order in which they were summed
GIVEN = "given"
PUBLISHED = "published"
BEST_RUN = "best run"
COUNTS = ["wins", "ties", "losses"]
COUNTS_BY_MEAN = ["better mean", "equal mean", "worse mean"]


class Comparison:
    """A checked table of runs, and the tables that are made of it.

    Parameters
    ----------
    runs, reference, best_known, value, paired, equal
        As for `results_section`.

    Attributes
    ----------
    summary
        A row for each shop and variant.
    tests
        The result of `compare`, or ``None`` if there is one variant.
    wins
        A row for each variant but the reference, or ``None``.
    ranks
        A row for each variant, the best first, or ``None``.
    friedman
        Friedman's p-value, if there are three variants and two shops.
    notes
        Sentences on what limits the results.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        *,
        reference: Any,
        best_known: Mapping[Any, float] | None,
        value: str | None,
        paired: bool,
        equal: str | None,
    ) -> None:
        self.notes: list[str] = []
        self.paired = paired
        self.runs, self.value = _checked(runs, value, paired)
        self.shops = list(self.runs["instance"].unique())
        self.variants = list(self.runs["variant"].unique())
        self.reference = self.variants[0] if reference is None else reference
        if self.reference not in self.variants:
            known = ", ".join(map(repr, self.variants))
            raise InputError(f"reference: no variant {reference!r} among {known}")
        self.sign = -1 if is_maximised(self.value) else 1  # times a value, less is better
        self.best_known = self._best_known(best_known)
        self.summary = self._summary()
        self.tests: pd.DataFrame | None = None
        self.wins: pd.DataFrame | None = None
        self.ranks: pd.DataFrame | None = None
        self.friedman: float | None = None
        self._check_budgets(equal)
        if len(self.variants) > 1:
            with warnings.catch_warnings(action="ignore", category=verdicts.TooFewRunsWarning):
                self.tests = self._tests()
                self.wins = self._wins(self.tests)
            self.ranks = self._ranks()

    def gaps(self, shops: pd.Series, values: pd.Series) -> pd.Series:
        """Return by how many per cent values are worse than the best known; none if that is 0."""
        known = shops.map(self.best_known["best known"]).astype(float)
        return 100 * self.sign * (values - known) / known.abs().where(known != 0)

    def _best_known(self, given: Mapping[Any, float] | None) -> pd.DataFrame:
        """Return each shop's best known value, and where it comes from."""
        given = _checked_best_known(given, self.shops)
        rows = {}
        for shop, values in self.runs.groupby("instance", sort=False)[self.value]:
            best_run = self.sign * (self.sign * values).min()
            public = benchmarks().get(shop) if self.value == "makespan" else None
            if shop in given:
                rows[shop] = given[shop], GIVEN
            elif public and best_run >= public.lower:  # or else it only has the benchmark's name
                rows[shop] = public.upper, PUBLISHED
            else:
                rows[shop] = best_run, BEST_RUN
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["best known", "source"])
        if zeros := int((table["best known"] == 0).sum()):
            self.notes.append(
                say(
                    f"The best known value is 0 on {zeros} of the shops. They have no gap in per "
                    "cent, and are left out wherever gaps are pooled.",
                    f"有 {zeros} 个算例的已知最优值为 0，无法计算相对偏差，汇总相对偏差时未计入。",
                )
            )
        return table

    def _summary(self) -> pd.DataFrame:
        values = self.runs.groupby(["instance", "variant"], sort=False)[self.value]
        best = "max" if is_maximised(self.value) else "min"
        table = values.agg(runs="size", best=best, mean="mean", sd="std")
        order = pd.MultiIndex.from_product([self.shops, self.variants], names=table.index.names)
        table = table.reindex(order).reset_index().join(self.best_known, on="instance")
        table["gap %"] = self.gaps(table["instance"], table["mean"]) + 0.0
        if table["runs"].isna().any():
            shop, variant = table.loc[table["runs"].isna().idxmax(), ["instance", "variant"]]
            raise InputError(f"runs are missing: {variant!r} has none on {shop!r}")
        return table.round(DECIMALS)

    def _check_budgets(self, equal: str | None) -> None:
        with warnings.catch_warnings(record=True, action="always") as warned:
            statistics.check_budgets(self.runs, equal)
        for warning in warned or ():
            warnings.warn(warning.message, stacklevel=4)
            self.notes.append(
                say(f"The variants did not spend the same {equal}.", "各算法的计算预算不相等。")
            )

    def _tests(self) -> pd.DataFrame:
        try:
            tests = statistics.compare(
                self.runs, self.reference, paired=self.paired, equal=None, value=self.value
            )
        except InputError as error:
            hint = "; if runs do not pair up by seed, pass paired=False" * self.paired
            raise InputError(f"{error}{hint}") from None
        too_few = tests[self.value] == verdicts.TOO_FEW
        if shops := tests.loc[too_few, "instance"].nunique():
            rivals = len(self.variants) - 1
            needed = statistics.runs_needed(rivals, paired=self.paired)
            total = len(self.shops)
            where = "every shop" if shops == total else f"{shops} of {total} shops"
            self.notes.append(
                say(
                    f"On {where} the test cannot become significant "
                    f"with so few seeds: {_corrected(rivals)}it takes at least {needed}. "
                    "The ties there say nothing.",
                    f"在 {len(self.shops)} 个算例中的 {shops} 个上，运行次数太少，检验不可能显著："
                    f"{_corrected(rivals)}至少需要 {needed} 次。这些算例上的平局不说明问题。",
                )
            )
        return tests

    def _wins(self, tests: pd.DataFrame) -> pd.DataFrame:
        """Count the shops on which each variant beats the reference, and test across them."""
        means = self._means()
        rows = []
        for variant, outcomes in tests.groupby("variant", sort=False)[self.value]:
            wins = int(outcomes.isin(verdicts.BETTER).sum())
            losses = int(outcomes.isin(verdicts.WORSE).sum())
            signs = np.sign(means[variant] - means[self.reference])
            by_mean = [int((signs == sign).sum()) for sign in (-1, 0, 1)]
            ties = len(outcomes) - wins - losses
            rows.append([variant, self.reference, wins, ties, losses, *by_mean])
        table = pd.DataFrame(rows, columns=["variant", "against", *COUNTS, *COUNTS_BY_MEAN])
        if len(self.shops) == 1:
            return table
        across = statistics.compare_across(self.runs, self.reference, equal=None, value=self.value)
        if (across[self.value] == verdicts.TOO_FEW).any():
            needed = statistics.runs_needed(len(across))
            self.notes.append(
                say(
                    f"The test across shops cannot become significant with {len(self.shops)} "
                    f"shops: {_corrected(len(across))}it takes at least {needed}.",
                    f"只有 {len(self.shops)} 个算例，跨算例检验不可能显著："
                    f"{_corrected(len(across))}至少需要 {needed} 个。",
                )
            )
        across = across.drop(columns="instance").rename(columns={self.value: "verdict"})
        return table.merge(across, on="variant")

    def _ranks(self) -> pd.DataFrame:
        means = self._means()
        table = pd.DataFrame(
            {
                "mean rank": means.rank(axis=1).mean(),
                "best mean on": means.eq(means.min(axis=1), axis=0).sum(),
                "mean gap %": self.summary.groupby("variant", sort=False)["gap %"].mean(),
            }
        )
        if len(self.variants) > 2 and len(self.shops) > 1:
            with warnings.catch_warnings(record=True, action="always") as warned:
                self.friedman = statistics.mean_ranks(self.runs, value=self.value)[2]
            if any(each.category is verdicts.TooFewRunsWarning for each in warned or ()):
                self.notes.append(
                    say(
                        f"Nemenyi's test cannot tell any two of {len(self.variants)} variants "
                        f"apart on only {len(self.shops)} shops, whatever their ranks.",
                        f"只有 {len(self.shops)} 个算例，无论平均秩如何，Nemenyi 检验都无法区分这 "
                        f"{len(self.variants)} 种算法。",
                    )
                )
        table = table.loc[self.variants].round(DECIMALS).sort_values("mean rank", kind="stable")
        return table.rename_axis("variant").reset_index()

    def _means(self) -> pd.DataFrame:
        """Return a column of means for each variant, signed so that less is better."""
        return self.sign * self.summary.pivot_table("mean", "instance", "variant", sort=False)


def _corrected(comparisons: int) -> str:
    if comparisons == 1:
        return ""
    return say(
        f"with Holm's correction for {comparisons} comparisons ",
        f"对 {comparisons} 次比较作 Holm 校正时，",
    )


def _checked(runs: pd.DataFrame, value: str | None, paired: bool) -> tuple[pd.DataFrame, str]:
    """Return the runs with plain labels and numbers, and the name of the value."""
    try:
        check_columns(runs, RUN if paired else RUN[:2], "the runs")
    except InputError as error:
        raise InputError(
            f"{error}. A row is a run, with its instance, variant and seed (or pass paired=False): "
            "rename yours, as in runs.rename(columns={'algorithm': 'variant'})"
        ) from None
    value = value_column(runs, value)
    runs = runs.reset_index(drop=True)
    if "seed" not in runs:
        runs["seed"] = runs.groupby(RUN[:2], observed=True).cumcount()
    for column in RUN:
        if runs[column].isna().any():
            raise InputError(f"row {runs[column].isna().idxmax() + 1} of the runs has no {column}")
    runs = runs.astype({"instance": object, "variant": object})

    numbers = pd.to_numeric(runs[value], errors="coerce").astype(float)
    if (unusable := ~np.isfinite(numbers)).any():
        run = runs[unusable].iloc[0]
        cause = run["error"] if isinstance(run.get("error"), str) else f"it is {run[value]}"
        raise InputError(
            f"{unusable.sum()} of the runs have no number as their {value}; the first is "
            f"{_run_name(run)}: {cause}"
        )
    if (repeated := runs.duplicated(RUN, keep=False)).any():
        run = runs[repeated].iloc[0]
        twins = runs[(runs[RUN] == run[RUN]).all(axis=1)].select_dtypes(exclude="number")
        differing = [column for column in twins if twins[column].astype(str).nunique() > 1]
        hint = f"; choose the rows of one {differing[0]!r}" if differing else ""
        raise InputError(f"the runs hold {_run_name(run)} more than once{hint}")
    runs[value] = numbers
    return runs, value


def _run_name(run: pd.Series) -> str:
    return f"{run['variant']!r} on {run['instance']!r} with seed {run['seed']}"


def _checked_best_known(given: Any, shops: list[Any]) -> dict[Any, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"best_known must map shops to values, as in {{{shops[0]!r}: 40}}")
    known = {}
    for shop in shops:
        number = given.get(shop)
        if number is None or pd.isna(number):
            continue
        if not (isinstance(number, Real) or hasattr(number, "is_finite")) or np.isinf(
            float(number)
        ):
            raise InputError(f"best_known: {number!r} for {shop!r} is not a number")
        known[shop] = float(number)
    if len(given) and not known:
        raise InputError(f"best_known names none of the shops, such as {shops[0]!r}")
    return known
