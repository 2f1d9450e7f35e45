from functools import partial

import numpy as np
import pytest
from brute_force import brute_force
from hypothesis import given, settings
from plant_shops import plant_shops, shift_shops
from shops import BASELINES, chains, shops

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.baselines.moves import make_neighbour
from mrfjsp_lib.algorithms.baselines.walks import random_start

SHOP = mr.generate(12, 5, seed=5)
FEATURED = mr.generate(9, 4, seed=2, setups=0.4, transport=0.3, release=0.3, due=0.7, downtime=0.1)
WALKS = ["local-search", "annealing"]


@pytest.mark.parametrize("algorithm", WALKS)
@pytest.mark.parametrize("budget", [1, 7, 10, 11, 1234])
def test_a_walk_spends_its_budget_exactly(algorithm, budget):
    result = mr.solve(SHOP, algorithm, max_evaluations=budget)
    assert result.evaluations == budget == result.stages["evaluations"].sum()


@settings(max_examples=40)
@given(shops(jobs=3, operations=3, routes=2))
def test_walks_find_the_optimum_of_tiny_shops_and_rules_a_valid_schedule(shop):
    optimum = shop.to_number(brute_force(shop))
    assert mr.solve(shop, "local-search", max_evaluations=10_000).makespan == optimum
    assert mr.solve(shop, "annealing", max_evaluations=10_000).makespan >= optimum
    assert mr.solve(shop, "dispatch").makespan >= optimum


@settings(max_examples=40)
@given(plant_shops() | shift_shops())
def test_baselines_and_first_populations_keep_the_rules_of_any_shop(shop):
    results = [mr.solve(shop, name, max_evaluations=100) for name in BASELINES]
    first_keys = mr.first_populations.mixed_selection
    results.append(mr.solve(shop, "ga", initialise=first_keys, max_evaluations=300))
    for result in results:
        assert mr.validate(result.schedule) == []
        assert result.makespan >= mr.lower_bound(shop)


@pytest.mark.parametrize("algorithm", BASELINES)
def test_a_baseline_beats_random_search_and_keeps_an_earlier_schedule(algorithm):
    shop = mr.load("large")
    drawn = mr.solve(shop, "random", max_evaluations=5000)
    assert mr.solve(shop, algorithm, max_evaluations=5000).makespan < drawn.makespan
    earlier = mr.solve(shop, "iaos-ts", max_iterations=1).schedule
    again = mr.solve(shop, algorithm, start_from=earlier, max_iterations=2)
    assert again.makespan <= earlier.makespan
    frozen = mr.solve(shop, algorithm, start_from=earlier, freeze=90, max_iterations=2)
    assert {e for e in earlier.entries if e.start < 90} <= set(frozen.schedule.entries)


@pytest.mark.parametrize(("route_share", "machine_share"), [(1.0, 0.0), (0.0, 1.0), (0.0, 0.0)])
def test_a_neighbour_changes_the_choices_of_one_job_at_most(route_share, machine_share):
    def by_job(keys):
        entries = search.schedule_of(keys).entries
        return {(e.job, e.route, e.operation, e.machine) for e in entries}

    search = mr.Search(SHOP, mr.Settings(population=1))
    random_start(search)
    row = search.population.keys[0]
    count = int(search.population.labels[0])
    changed = []
    for _ in range(30):
        trial = np.empty_like(row)
        make_neighbour(search.shop, row, count, route_share, machine_share, trial, search.rng)
        neighbour = search.evaluate([trial]).keys[0]
        assert not np.array_equal(neighbour, row, equal_nan=True)
        changed.append(len({entry[0] for entry in by_job(neighbour) ^ by_job(row)}))
    assert max(changed) == (1 if route_share or machine_share else 0)


def energies_of_the_walk(algorithm, **options):
    energies = []

    def watch(search):
        energies.append(int(search.population.energy[0]))

    stages = [*mr.algorithms.recipe(algorithm).stages, watch]
    mr.solve(SHOP, algorithm, stages=stages, max_iterations=200, moves=20, **options)
    return np.diff(energies)


def test_local_search_goes_uphill_only_to_restart_and_annealing_less_as_it_cools():
    assert (energies_of_the_walk("local-search", patience=10**6) <= 0).all()
    assert (energies_of_the_walk("local-search", patience=1) > 0).any()
    uphill = energies_of_the_walk("annealing", start_temperature=1, end_temperature=0.001) > 0
    assert uphill[:50].sum() > 10 > 5 * uphill[-50:].sum()


@pytest.mark.parametrize(
    ("rule", "order"),
    [
        ("spt", "CAB"),
        ("lpt", "BAC"),
        ("mwkr", "CBA"),
        ("lwkr", "ABC"),
        ("mopnr", "CAB"),
        ("fifo", "ABC"),
        ("edd", "BAC"),
        ("slack", "BCA"),
        ("atc", "ACB"),
    ],
)
def test_each_rule_orders_the_queue_as_its_name_says(rule, order):
    jobs = [
        mr.Job("A", {"a": {"M": 3}}, [["a"]], due=20, weight=50),
        mr.Job("B", {"b": {"M": 5}}, [["b"]], due=10),
        mr.Job("C", {"c": {"M": 1}, "d": {"N": 9}}, [["c", "d"]], due=21),
    ]
    schedule = mr.solve(mr.Instance("queue", ["M", "N"], jobs), "dispatch", rule=rule).schedule
    queue = sorted((e.start, e.job) for e in schedule.entries if e.machine == "M")
    assert "".join(job for _, job in queue) == order


def test_machine_and_route_rules_trade_work_for_balance():
    flexible = chains([{"A": 2, "B": 3}], [{"A": 2, "B": 3}])
    assert mr.solve(flexible, "dispatch", machine_rule="fastest").makespan == 4
    assert mr.solve(flexible, "dispatch", machine_rule="earliest-finish").makespan == 3
    jobs = [mr.Job(name, {"a": {"A": 2}, "b": {"B": 3}}, [["a"], ["b"]]) for name in "XY"]
    routed = mr.Instance("routes", ["A", "B"], jobs)
    assert mr.solve(routed, "dispatch", route_rule="shortest").makespan == 4
    assert mr.solve(routed, "dispatch", route_rule="balanced").makespan == 3


def test_a_rule_sees_set_ups_transport_and_downtime():
    job = mr.Job("J", {"a": {"A": 1}, "b": {"A": 1, "B": 2, "C": 3}}, [["a", "b"]], family="x")
    shop = partial(mr.Instance, "features", ["A", "B", "C"], [job])
    setups = {"A": {"x": {"x": 9}}}
    for features, machine in (
        ({}, "A"),
        ({"setups": setups}, "B"),
        ({"setups": setups, "transport": {"A": {"B": 9}}}, "C"),
        ({"setups": setups, "downtime": {"B": [(2, 9)]}}, "C"),
    ):
        result = mr.solve(shop(**features), "dispatch", machine_rule="earliest-finish")
        assert result.schedule.entries[-1].machine == machine


def test_dispatch_is_the_best_of_its_rules_whatever_the_seed():
    rules = ("mwkr", "mopnr", "fifo", "spt", "lpt", "lwkr", "edd", "slack", "atc")
    solve = partial(mr.solve, FEATURED, "dispatch", objective="tardiness")
    result = solve(time_limit=600)
    assert result.value == min(solve(rule=rule).value for rule in rules)
    assert result.evaluations == 4 * len(rules)
    assert result.schedule == solve(seed=7).schedule


@pytest.mark.parametrize(
    ("algorithm", "options", "cause"),
    [
        ("annealing", {"photon_rate": 0.5}, "no use for photon_rate"),
        ("annealing", {"patience": 5}, "unknown setting"),
        ("annealing", {"end_temperature": 0.9}, "at most start_temperature"),
        ("local-search", {"route_share": 0.7}, "add up to"),
        ("dispatch", {"rule": "best"}, "must be one of"),
        ("dispatch", {"rule": "edd"}, "needs due dates"),
        ("iaos", {"start_temperature": 0.5}, "unknown setting"),
        (
            "iaos",
            {"initialise": partial(mr.first_populations.mixed_selection, local_share=1)},
            "add",
        ),
    ],
)
def test_unusable_settings_are_named(algorithm, options, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.solve(SHOP, algorithm, **options)


def loads_of(first_keys, shop, population):
    search = mr.Search(shop, mr.Settings(population=population))
    return search.evaluate_and_view(first_keys(search))[1].loads


def test_global_selection_balances_all_jobs_and_local_selection_each():
    shop = chains(*[[{"A": 2, "B": 3}, {"A": 2, "B": 5}]] * 3)
    assert loads_of(mr.first_populations.local_selection, shop, 5).tolist() == [[12, 0]] * 5
    assert loads_of(mr.first_populations.global_selection, shop, 5).tolist() == [[8, 6]] * 5
    mixed = loads_of(mr.first_populations.mixed_selection, shop, 10).tolist()
    assert mixed[:9] == [[8, 6]] * 6 + [[12, 0]] * 3


def test_random_selection_gives_every_machine_the_same_chance():
    shop = chains([{"A": 1, "B": 1, "C": 1}])
    shares = loads_of(mr.first_populations.random_selection, shop, 3000).mean(axis=0)
    assert shares == pytest.approx([1 / 3] * 3, abs=0.03)
