"""Factors, their effects, and tuning."""

from collections import Counter
from functools import partial
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.experiments import effects as protocol_effects
from mrfjsp_lib.report.saved import read_runs
from mrfjsp_lib.studies.contrasts import changes, level_means
from mrfjsp_lib.studies.orthogonal_arrays import orthogonal_array
from mrfjsp_lib.studies.verdicts import TooFewRunsWarning, in_words

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def shake(search, rate=0.5, share=1):
    """A stage that only has parameters."""


def sample(problem, rng, rows=10):
    while True:
        problem(rng.uniform(problem.lower, problem.upper, (rows, problem.dimension)))


def planted(variants, per_cent, shops=12, seeds=2, noise=0.2):
    """Runs in which a variant is ``per_cent(**factors)`` longer, on shops of unequal size."""
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "instance": f"shop {shop}",
            "variant": label,
            "seed": seed,
            "makespan": 10 ** (shop % 3)
            * np.exp(rng.normal(per_cent(**each.factors), noise) / 100),
            **each.factors,
        }
        for shop, (label, each), seed in product(range(shops), variants.items(), range(seeds))
    )


def anything(**_):
    return "aos"


def test_factors_and_parameters_are_columns_of_runs_and_of_a_store(tmp_path):
    def make(levy, population):
        stages = [*mr.stages.AOS, partial(shake, rate=0.25) if levy else shake]
        return mr.Variant("aos", stages, population=population)

    variants = mr.factorial(make, {"levy": [False, True], "population": np.array([6, 200])})
    variants |= {"own": partial(sample, rows=7), "GA": mr.Variant("ga", mutation_rate=0.5)}
    runs = mr.Study(["small"], variants, 1, max_evaluations=30).run(tmp_path, workers=1)
    columns = runs.set_index("variant").loc[:, "levy":]
    assert columns.astype(object).where(columns.notna(), None).T.to_dict("list") == {
        "levy=False, population=6": [False, 6, 0.5, None, 0.2],
        "levy=False, population=200": [False, 200, 0.5, None, 0.2],
        "levy=True, population=6": [True, 6, 0.25, None, 0.2],
        "levy=True, population=200": [True, 200, 0.25, None, 0.2],
        "own": [None, None, None, 7, None],
        "GA": [None, None, None, None, 0.5],
    }
    assert list(columns) == ["levy", "population", "rate", "rows", "mutation_rate"]
    stored = mr.load_runs(tmp_path).set_index("variant")
    pd.testing.assert_frame_equal(stored, runs.set_index("variant"), check_like=True)


def test_parameters_of_one_name_keep_their_own_columns():
    def stir(search, rate=0.5, seed=0):
        pass

    def make(population):
        stages = [*mr.stages.AOS, partial(shake, rate=0.1), partial(stir, rate=0.2, seed=3)]
        return mr.Variant("aos", stages, population=population, neighbourhood=(2, 3))

    study = mr.Study(["small"], mr.factorial(make, {"population": {"few": 4}}), 1)
    row = study.with_parameters(pd.DataFrame({"variant": ["population=few"]})).iloc[0]
    assert row.drop("variant").to_dict() == {
        "population": "few",
        "settings.population": 4,
        "shake.rate": 0.1,
        "stir.rate": 0.2,
        "stir.seed": 3,
        "neighbourhood": "(2, 3)",
    }


def test_a_run_that_serves_two_designs_keeps_the_factors_of_both(tmp_path):
    for factors in ({"a": [1, 2]}, {"b": ["x"]}):
        variants = mr.factorial(anything, factors)
        mr.Study(["small"], variants, 1, max_evaluations=9).run(tmp_path, workers=1)
    assert len(list(tmp_path.iterdir())) == 1
    assert mr.load_runs(tmp_path)[["a", "b"]].astype(object).fillna(0).to_numpy().tolist() == [
        [1, 0],
        [2, 0],
        [0, "x"],
    ]


@pytest.mark.parametrize(
    ("make", "factors", "cause"),
    [
        (anything, ["a"], "dict of lists"),
        (anything, {"a": "xy"}, "needs a list"),
        (anything, {"a": 3}, "needs a list"),
        (anything, {"a": []}, "no levels"),
        (anything, {"a": [lambda: 1, lambda: 2]}, "label them in a dict"),
        (anything, {"seed": [1, 2]}, "another name"),
        (lambda a: "aos", {"b": [1]}, "must take the factors b"),
        (lambda a: None, {"a": [1]}, "variant 'a=1': unknown algorithm None"),
        (mr.Variant, {"population": [5, 0]}, "variant 'population=0': population must be"),
    ],
)
def test_unusable_factors_are_refused(make, factors, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.factorial(make, factors)


@pytest.mark.parametrize(
    ("levels", "rows"),
    [([2] * 3, 4), ([2] * 7, 8), ([3] * 4, 9), ([2] * 15, 16), ([4] * 5, 16), ([5] * 6, 25),
     ([3] * 13, 27), ([2, 3, 3, 1, 2], 9), ([4, 2, 3, 4], 16), ([6, 6, 6], 49)],
)  # fmt: skip
def test_arrays_have_the_textbooks_sizes_and_are_orthogonal(levels, rows):
    columns = list(zip(*orthogonal_array(levels), strict=True))
    assert [sorted(set(column)) for column in columns] == [list(range(n)) for n in levels]
    assert len(columns[0]) == rows
    for one, other in combinations(columns, 2):
        met = Counter(zip(one, other, strict=True))
        for a, b in product(set(one), set(other)):
            assert met[a, b] * rows == one.count(a) * other.count(b)


def test_an_array_is_never_larger_than_the_full_design():
    factors = {"a": [1, 2, 3], "b": [1, 2]}
    assert list(mr.orthogonal(anything, factors)) == list(mr.factorial(anything, factors))


def test_planted_effects_and_interactions_are_recovered():
    factors = {"levy": [False, True], "size": [50, 20, 80]}

    def per_cent(levy, size):
        return -3 * levy + {50: 0, 20: 5, 80: 0}[size] + 6 * (levy and size == 20)

    runs = planted(mr.factorial(anything, factors), per_cent)
    rival = runs[runs["variant"] == runs["variant"][0]].drop(columns=list(factors))
    runs = pd.concat([runs, rival.assign(variant="rival", makespan=1.0)])
    table = mr.effects(runs.sample(frac=1, random_state=0), factors).set_index("factor")
    assert table["change %"].to_dict() == pytest.approx(
        {
            "levy": -1,
            "size: 20 vs 50": 8,
            "size: 80 vs 50": 0,
            "levy × size: 20 vs 50": 3,
            "levy × size: 80 vs 50": 0,
        },
        abs=0.1,
    )
    assert list(table["makespan"]) == ["shorter", "longer", "same", "longer", "same"]
    assert set(table["instance"]) == {"all 12"}
    means = level_means(runs, factors).query("factor == 'size'")
    assert list(means["change %"]) == pytest.approx([-8 / 3, 16 / 3, -8 / 3], abs=0.1)
    assert len(mr.effects(runs, factors, order=1, per_shop=True)) == 12 * 3


@pytest.mark.parametrize("counts", [(3, 3, 3, 3), (3, 2, 2, 2), (4, 2, 3)])
def test_an_orthogonal_design_gives_the_main_effects_of_the_full_one(counts):
    factors = {f"f{number}": range(count) for number, count in enumerate(counts)}

    def per_cent(**levels):
        return sum(weight * level**2 for weight, level in enumerate(levels.values(), 1))

    few, full = (
        planted(design(anything, factors), per_cent, shops=2, noise=0)
        for design in (mr.orthogonal, mr.factorial)
    )
    assert len(few) < len(full)
    pd.testing.assert_frame_equal(mr.effects(few, factors), mr.effects(full, factors, order=1))
    with pytest.raises(mr.InputError, match="interactions need every combination"):
        mr.effects(few, factors, order=2)


def test_the_interval_is_over_shops_and_not_over_seeds():
    runs = planted(mr.factorial(anything, {"on": [False, True]}), lambda on: on, 5, 8, noise=3)
    means = 100 * np.log(runs.pivot_table("makespan", "instance", "on"))
    expected = stats.ttest_rel(means[True], means[False]).confidence_interval()
    for table in (mr.effects(runs, ["on"]), changes(runs, "on=False")):
        assert list(table.loc[0, ["low", "high"]]) == pytest.approx(expected, abs=0.006)


def test_effects_speak_of_the_objective_even_where_it_is_zero():
    runs = planted(mr.factorial(anything, {"on": [False, True]}), lambda on: 0)
    late = runs["instance"] != "shop 0"
    runs = runs.assign(tardiness=late * (12 - 4 * runs["on"]), objective="tardiness")
    table = mr.effects(runs, ["on"])
    assert table["change %"][0] == pytest.approx(-40 * 11 / 12, abs=0.01)
    assert in_words(table, "factor") == "- **Better:** on (−36.67 %)."


def test_a_design_with_holes_is_refused():
    factors = {"a": [0, 1], "b": [0, 1]}
    runs = planted(mr.factorial(anything, factors), lambda a, b: a)
    for broken, cause in [
        (runs[runs["variant"] != "a=1, b=1"], "cannot be told apart"),
        (runs[2:], "missing"),
        (runs.assign(makespan=runs["makespan"].shift()), "failed"),
        (runs.drop(columns="b"), "no column for the factor 'b'"),
        (runs.assign(variant="same"), "several levels"),
    ]:
        with pytest.raises(mr.InputError, match=cause):
            mr.effects(broken, factors)
    with pytest.warns(TooFewRunsWarning, match="1 seed,"):
        table = mr.effects(runs.query("instance == 'shop 0' and seed == 0"), factors)
    assert set(table["makespan"]) == {"too few runs"}


def test_the_committed_ablation_table_follows_from_its_runs():
    runs = read_runs(ROOT / "figures/ablation_runs.csv")
    parts = runs.groupby("equal", sort=False)
    found = pd.concat(protocol_effects.factorial(part).assign(equal=name) for name, part in parts)
    committed = pd.read_csv(ROOT / "figures/ablation_effects.csv")
    pd.testing.assert_frame_equal(found.reset_index(drop=True), committed)


def genetic(trial):
    return mr.Variant("ga", population=trial.suggest_int("population", 4, 40))


def sampling(trial):
    return partial(sample, rows=trial.suggest_int("rows", 1, 50, log=True))


def test_tuning_gives_every_entrant_the_same_budget_and_repeats(tmp_path):
    shops = [mr.generate(5, 3, seed=seed, name=f"training {seed}") for seed in (1, 2)]
    entrants = {"GA": genetic, "sampling": sampling}
    tune = partial(mr.tune, instances=shops, trials=5, max_evaluations=120, workers=1)
    tuned = tune(entrants, store=tmp_path)
    assert list(tuned.trials["evaluations"]) == [2 * 2 * 120] * 10
    assert tuned.best["population"].dtype == "Int64"
    assert tuned.variants["GA"].settings.population == tuned.best["population"][0]
    assert tuned.variants["sampling"].algorithm.keywords == {"rows": tuned.best["rows"][1]}

    with pytest.warns(UserWarning, match="was tuned on 'training 1'"):
        again = mr.Study(shops, tuned.variants, 2, max_evaluations=120).run(workers=1)
    yardstick = {each.name: mr.solve(each, "random", max_evaluations=200).value for each in shops}
    scores = 100 * again["makespan"] / again["instance"].map(yardstick)
    least = tuned.trials.groupby("entrant")["score"].min()
    assert scores.groupby(again["variant"]).mean().to_dict() == pytest.approx(
        least.to_dict(), abs=0.001
    )
    mr.Study(["small"], tuned.variants)

    stored = set(tmp_path.iterdir())
    alone = tune({"sampling": sampling}, store=tmp_path)
    assert list(alone.trials["score"]) == list(tuned.trials["score"][5:])
    assert set(tmp_path.iterdir()) == stored


def test_a_failed_trial_counts_and_is_never_the_best():
    def entrant(trial):
        trial.suggest_float("unused", 0, 1)
        return partial(sample, rows=-1 if trial.number == 0 else 5)

    tune = partial(mr.tune, {"mine": entrant}, ["small"], seeds=1, max_evaluations=20, workers=1)
    with pytest.warns(UserWarning, match="1 runs failed"):
        tuned = tune(trials=2)
    assert list(tuned.trials["error"].notna()) == [True, False]
    assert list(tuned.best["trial"]) == [1]
    with pytest.warns(UserWarning), pytest.raises(mr.InputError, match="every trial of 'mine'"):
        tune(trials=1)


@pytest.mark.parametrize(
    ("entrants", "budget", "cause"),
    [
        ({"GA": genetic}, None, "one budget for all"),
        ({"GA": "ga"}, 9, "functions that take a trial"),
        ({"GA": lambda _: mr.Variant("ga", max_evaluations=99)}, 9, "'GA', trial 0: all entrants"),
    ],
)
def test_unequal_terms_are_refused(entrants, budget, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.tune(entrants, ["small"], max_evaluations=budget, workers=1)
