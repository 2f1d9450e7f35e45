from itertools import product

import numpy as np
import pandas as pd
import pytest
import scikit_posthocs
from scipy import stats

import mrfjsp_lib as mr
from mrfjsp_lib.report.study_plots import plot_critical_difference, plot_effects, plot_runs
from mrfjsp_lib.studies import statistics as st
from mrfjsp_lib.studies.table import value_column
from mrfjsp_lib.studies.verdicts import TooFewRunsWarning, verdict_column


def runs_of(makespan, instances=1, variants="ABC", seeds=8):
    keys = product(range(instances), variants, range(seeds))
    rows = [(f"shop {i}", v, s, makespan(i, v, s)) for i, v, s in keys]
    return pd.DataFrame(rows, columns=["instance", "variant", "seed", "makespan"])


def test_wilcoxon_by_counting():
    assert st.paired_difference([1, 2, 3, 4, 5, 6]).p == pytest.approx(2 / 64)
    found = st.paired_difference([-1, 2, 3, 4, 5, 0])  # two of 32 sign patterns are as extreme
    assert (found.p, found.effect) == pytest.approx((4 / 32, 13 / 15))


@pytest.mark.parametrize("size", [2, 3, 5, 8, 9, 14, 30])
def test_wilcoxon_agrees_with_scipy_with_and_without_ties(size):
    rng = np.random.default_rng(size)
    for differences in (rng.choice([-2, -1, 1, 2, 3], size), rng.normal(0.5, 1, size)):
        expected = stats.wilcoxon(differences).pvalue
        assert st.paired_difference(differences).p == pytest.approx(expected)


def test_mann_whitney_by_counting():
    found = st.unpaired_difference([1, 2, 3], [4, 5, 6])
    assert (found.mean, found.effect, found.p) == pytest.approx((-3, -1, 2 / 20))


def test_the_interval_matches_normal_theory():
    sample = np.random.default_rng(0).normal(3, 2, 400)
    found, half = st.paired_difference(sample), 1.96 * sample.std() / 20
    assert (found.low, found.high) == pytest.approx(
        (sample.mean() - half, sample.mean() + half), abs=0.02
    )


def test_holm():
    assert st.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_pairing_sees_a_small_steady_difference():
    runs = runs_of(lambda _, v, seed: 65 + 10 * seed + {"A": 0, "B": -1, "C": 0}[v])
    table = st.compare(runs.sample(frac=1, random_state=0), "A").set_index("variant")
    assert list(table.loc["B", ["change %", "p (Holm)", "makespan"]]) == [-1, 0.016, "shorter"]
    assert table.loc["C", "makespan"] == "tie"
    assert st.compare(runs, "A", paired=False)["makespan"][0] == "unclear"


def test_factorial_effects_recover_what_was_planted():
    rows = [
        ("s", s, x > 0, m > 0, 100 - 3 * x + x * m)
        for s, x, m in product(range(8), (-1, 1), (-1, 1))
    ]
    runs = pd.DataFrame(rows, columns=["instance", "seed", "X", "M", "makespan"])
    table = st.factorial_effects(runs, ["X", "M"])
    assert dict(zip(table["factor"], table["change %"], strict=True)) == {
        "X": -6,
        "M": 0,
        "X × M": 2,
    }
    with pytest.raises(mr.InputError, match="every combination"):
        st.factorial_effects(runs[1:], ["X", "M"])


def test_friedman_on_a_fixed_order():
    ranks, pairwise, p = st.mean_ranks(runs_of(lambda i, v, _: i + ord(v), instances=10, seeds=1))
    assert (list(ranks), p) == ([1, 2, 3], pytest.approx(np.exp(-10)))  # χ² = 20, 2 degrees
    assert pairwise.loc["A", "C"] < 0.05 < pairwise.loc["A", "B"]


@pytest.mark.filterwarnings("error")
def test_all_tied_results_read_as_ties():
    runs = runs_of(lambda *_: 124, instances=3)
    for table in (
        st.compare(runs, "A"),
        st.compare(runs, "A", paired=False),
        st.compare_across(runs, "A"),
    ):
        assert set(table["makespan"]) == {"tie"}
        assert table.notna().all(axis=None)
    assert "p = 1" in plot_critical_difference(runs).get_title()
    assert len(plot_effects(st.compare(runs, "A"), "variant").axes) == 3
    assert len(plot_runs(runs).axes[0].collections[0].get_offsets()) == 24


def test_failed_runs_are_not_passed_over():
    with pytest.raises(mr.InputError, match="failed"):
        st.compare(runs_of(lambda _, v, seed: seed or None), "A")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", [st.compare, st.compare_across])
def test_unequal_budgets_are_pointed_out(function):
    runs = runs_of(lambda i, v, seed: 50 + i + seed, instances=2).assign(iterations=300)
    runs["evaluations"] = runs["variant"].map({"A": 60_200, "B": 224_000, "C": 59_600})
    with pytest.warns(UserWarning, match="'B' spent up to 224,000 evaluations and 'C' 59,600"):
        function(runs, "A")
    function(runs, "A", equal="iterations")
    runs.loc[0, "evaluations"] = 10  # it reached the lower bound
    function(runs[runs["variant"] != "B"], "A")
    with pytest.raises(mr.InputError, match="equal must be"):
        function(runs, "A", equal="time")


@pytest.mark.filterwarnings("ignore:Nemenyi", "error::RuntimeWarning")
def test_ranks_are_numbers_or_refused():
    rng = np.random.default_rng(0)
    for instances in (1, 1, 2, 2, 3, 3, 9):
        runs = runs_of(lambda *_: rng.integers(2), instances, seeds=1)
        assert all(np.isfinite(found).all(axis=None) for found in st.mean_ranks(runs))
    with pytest.raises(mr.InputError, match="'C' lacks instance shop 8"):
        st.mean_ranks(runs[:-1])
    with pytest.raises(mr.InputError, match="missing"):
        st.mean_ranks(runs[:0])


def test_nemenyi_agrees_with_scikit_posthocs():
    rng = np.random.default_rng(1)
    runs = runs_of(lambda _, v, __: ord(v) + rng.integers(4), 12, "ABCD", seeds=1)
    wide = runs.pivot_table("makespan", "instance", "variant")
    expected = scikit_posthocs.posthoc_nemenyi_friedman(wide).to_numpy()
    assert st.mean_ranks(runs)[1].to_numpy() == pytest.approx(expected, abs=1e-6)


def opposed(value):
    """Runs in which B has the longer makespan and the lower value, and C the reverse."""
    runs = runs_of(lambda i, v, seed: 50 + i + seed + {"A": 0, "B": 5, "C": -5}[v], instances=8)
    return runs.assign(**{value: 200 - runs["makespan"]}, objective=value)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", ["tardiness", "energy"])
@pytest.mark.parametrize("shift", [0, -1000])
def test_runs_are_judged_by_what_they_minimised(value, shift):
    runs = opposed(value)
    runs[value] += shift  # a researcher's objective may be negative
    for table in (st.compare(runs, "A")[:2], st.compare_across(runs, "A")):
        assert verdict_column(table.assign(note="")) == value
        assert list(table[value]) == ["better", "worse"]
        assert table["change %"][0] < 0
    assert st.mean_ranks(runs)[0].idxmin() == "B"
    assert list(st.compare_across(runs, "A", value="makespan")["makespan"]) == ["longer", "shorter"]


def test_more_hypervolume_is_better():
    runs = opposed("hypervolume").assign(objective="makespan, total-load")
    assert list(st.compare_across(runs, "A")["hypervolume"]) == ["worse", "better"]
    assert st.mean_ranks(runs)[0].idxmin() == "C"


@pytest.mark.filterwarnings("error")
def test_which_column_was_minimised():
    runs = opposed("tardiness")
    assert value_column(runs.drop(columns="objective")) == "tardiness"
    assert value_column(runs.assign(makespan=runs["tardiness"])) == "makespan"
    assert value_column(runs.drop(columns="tardiness")) == "makespan"
    runs.loc[0, "objective"] = "makespan"
    with pytest.warns(UserWarning, match="different things"):
        assert value_column(runs) == "makespan"
    with pytest.raises(mr.InputError, match="no column 'energy'"):
        st.compare(runs, "A", value="energy")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("variants", ["AB", "ABC", "ABCDEFGH"])
def test_a_test_that_cannot_become_significant_says_so(variants, paired):
    def verdicts(seeds):
        runs = runs_of(lambda _, v, seed: ord(v) * (100 + seed / 10), 1, variants, seeds)
        return set(st.compare(runs, "A", paired=paired)["makespan"])

    needed = st.runs_needed(len(variants) - 1, paired=paired)
    assert verdicts(needed) == {"longer"}
    with pytest.warns(TooFewRunsWarning, match=f"with {needed - 1} seeds.*at least {needed}"):
        assert verdicts(needed - 1) == {"too few runs"}


def test_too_few_shops_are_pointed_out():
    runs = runs_of(lambda i, v, _: i + ord(v), instances=2)
    with pytest.warns(TooFewRunsWarning, match="2 comparisons.*2 shops.*at least 7"):
        st.compare_across(runs, "A")
    with pytest.warns(TooFewRunsWarning, match="Nemenyi.*2 shops.*at least 3"):
        st.mean_ranks(runs)


def test_unpaired_samples_may_differ_in_size_and_seeds():
    runs = runs_of(lambda _, v, seed: {"A": 100, "B": 90, "C": 80}[v] + seed / 10, seeds=20)
    runs = runs.query("variant == 'A' and seed < 10 or variant == 'B' and seed > 13 or seed == 0")
    runs = runs.query("variant != 'B' or seed > 0")
    with pytest.warns(TooFewRunsWarning, match="1 seed,"):
        table = st.compare(runs, "A", paired=False)
    assert dict(zip(table["variant"], table["makespan"], strict=True)) == {
        "B": "shorter",
        "C": "too few runs",
    }
    assert table.attrs["reference"] == "A"
    with pytest.raises(mr.InputError, match="lacks seed"):
        st.compare(runs, "A")
