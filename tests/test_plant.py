"""The plant's builder, bounds and objectives against brute force."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plant_shops import all_schedules, best_ranks, plant_shops, rank
from shops import chains

import mrfjsp_lib as mr
from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.model.feature_arrays import tardiness_number
from mrfjsp_lib.model.feature_bounds import tardiness_bound

pytestmark = pytest.mark.filterwarnings("ignore:no job of .* has a due date")
OBJECTIVES = st.sampled_from(["makespan", "tardiness"])
BUILDERS = st.sampled_from(["gap", "append"])
EVERYTHING = {"setups": 0.5, "transport": 0.3, "release": 0.3, "due": 0.5, "downtime": 0.1}


@settings(max_examples=60)
@given(plant_shops(size=12), BUILDERS, st.integers(0, 99))
def test_any_keys_give_a_valid_schedule(shop, builder, seed):
    choices = mr.choices_from_keys(shop, mr.random_vector(shop, np.random.default_rng(seed)))
    assert mr.validate(mr.build_schedule(shop, choices, builder)) == []


@settings(max_examples=40)
@given(plant_shops(size=4, zeros=False))
def test_appending_in_the_order_of_starts_rebuilds_every_earliest_schedule(shop):
    for schedule in list(all_schedules(shop))[::5]:
        built = mr.build_schedule(shop, choices_of(schedule), "append")
        assert sorted(built.entries) == sorted(schedule.entries)


@settings(max_examples=60)
@given(plant_shops(size=4))
def test_the_bounds_hold_and_the_validator_accepts_what_brute_force_finds(shop):
    best = best_ranks(shop)
    assert mr.lower_bound(shop) <= best["makespan"][1]
    assert tardiness_number(shop, tardiness_bound(shop)) <= best["tardiness"][0]
    assert not any(map(mr.validate, list(all_schedules(shop))[::3]))


@settings(max_examples=40, derandomize=True)
@given(plant_shops(size=4, zeros=False), OBJECTIVES)
def test_sampling_keys_finds_the_optimum(shop, objective):
    options = {"max_evaluations": 20_000, "population": 2000, "builder": "append"}
    result = mr.solve(shop, "random", objective=objective, **options)
    assert rank(result.schedule, objective) == best_ranks(shop)[objective]


def test_a_gap_must_hold_the_set_ups_on_both_sides():
    def start_of_the_short_job(into, out_of):
        shop = chains([{"A": 1}], [{"A": 1}], [{"A": 2}])
        jobs = [shop.jobs[0], replace(shop.jobs[1], release=10), shop.jobs[2]]
        shop = replace(shop, jobs=jobs, setups={"A": {"J1": {"J3": into}, "J3": {"J2": out_of}}})
        return mr.build_schedule(shop, mr.Choices([0] * 3, [0, 1, 2], [0] * 3)).entries[2].start

    assert start_of_the_short_job(3, 4) == 4
    assert start_of_the_short_job(3, 5) == start_of_the_short_job(4, 4) == 11


def sample(problem, rng):
    while True:
        problem(rng.uniform(problem.lower, problem.upper, (50, problem.dimension)))


@pytest.mark.parametrize("algorithm", ["iaos", "aos", "ga", sample])
def test_each_objective_wins_by_its_own_measure(algorithm):
    shop = mr.generate(12, 4, seed=1, **EVERYTHING)
    fast, punctual = (
        mr.solve(shop, algorithm, max_evaluations=5000, objective=objective)
        for objective in ("makespan", "tardiness")
    )
    assert fast.makespan < punctual.makespan
    assert punctual.value == punctual.tardiness < fast.tardiness
    assert punctual.history["tardiness"].is_monotonic_decreasing
    assert punctual.history["tardiness"].iloc[-1] == punctual.tardiness
    assert "tardiness" not in fast.history
    assert len(punctual.steps[-1]) == 4


@pytest.mark.parametrize("unit", [1, 10**13, Decimal("0.001")])
def test_ties_in_tardiness_go_to_the_shorter_makespan_at_any_size(unit):
    shop = chains([{"A": 3 * unit}], *[[{"B": unit, "C": unit}]] * 8)
    shop = replace(shop, jobs=[replace(shop.jobs[0], due=unit, weight=2), *shop.jobs[1:]])
    for seed in range(5):
        result = mr.solve(shop, "random", seed=seed, max_iterations=0, objective="tardiness")
        assert (result.tardiness, result.makespan) == (float(4 * unit), float(4 * unit))


def test_a_tardiness_that_could_overflow_is_refused():
    shop = chains([{"A": 10**15}])
    shop = replace(shop, jobs=[replace(shop.jobs[0], due=0, weight=10**6)])
    with pytest.raises(mr.InputError, match="smaller weights"):
        mr.solve(shop, "random", objective="tardiness")
    assert mr.solve(shop, "random", max_iterations=0).tardiness == 10**21


def test_an_objective_or_setting_without_effect_is_not_passed_over():
    with pytest.warns(UserWarning, match="has a due date"):
        mr.solve(mr.load("small"), "random", max_iterations=0, objective="tardiness")
    with pytest.raises(mr.InputError, match="objective must be one of makespan, tardiness"):
        mr.solve(mr.load("small"), "random", objective="flow time")
    with pytest.raises(mr.InputError, match="takes no stages or settings"):
        mr.solve(mr.generate(3, 3, seed=0, setups=0.5), "iaos-ts", tabu_moves=7)
