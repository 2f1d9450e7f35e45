from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import chains, shops

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.tabu import windows
from mrfjsp_lib.algorithms.tabu.guide import make_guide
from mrfjsp_lib.algorithms.tabu.plan import Plan, empty_plans, keys_from_plan, plans_from_keys
from mrfjsp_lib.algorithms.tabu.recombination import relink
from mrfjsp_lib.algorithms.tabu.walk import start_walk, tabu_search
from mrfjsp_lib.algorithms.walks import Trace, add_to_trace, drain_trace
from mrfjsp_lib.io.public import benchmarks
from mrfjsp_lib.search.evaluator import UNSCORED
from mrfjsp_lib.search.meter import new_meter
from mrfjsp_lib.search.stages import random_population


def walked(shop, seed, moves):
    search = mr.Search(shop, mr.Settings(population=1), seed=seed)
    random_population(search)
    guide, plans = make_guide(search.shop)._replace(lower_bound=0), empty_plans(search.shop, 1)
    plans_from_keys(search.evaluator, search.population.keys, plans, search.rng)
    walk = start_walk(search.shop, guide, guide.costs, plans.row(0))
    limits = UNSCORED, moves, search.evaluator.meter, np.zeros(1, np.int64)
    best, _ = tabu_search(search.shop, walk, *limits, search.rng)
    return search, walk, plans.row(0), best


@settings(max_examples=400)
@given(shops(jobs=6, operations=6), st.integers(0, 999))
def test_after_any_walk_the_graph_is_sound_and_the_keys_are_as_good(shop, seed):
    search, walk, plan, best = walked(shop, seed, 300)
    graph = walk.graph
    nodes = graph.order[: graph.size[0]]
    assert len(set(nodes)) == np.diff(search.shop.first_step)[graph.route].sum()  # so no cycle
    for side in range(2):
        real = nodes[graph.predecessor[side, nodes] < graph.first_sentinel]
        assert (graph.position[graph.predecessor[side, real]] < graph.position[real]).all()
    heads = graph.end[graph.predecessor[:, nodes]].max(0)
    tails = graph.rest[graph.successor[:, nodes]].max(0)
    assert (graph.end[nodes] == heads + graph.time[nodes]).all()
    assert (graph.rest[nodes] == tails + graph.time[nodes]).all()
    row = search.population.keys[0]
    energy, _ = keys_from_plan(search.evaluator, plan, row, search.rng)
    assert search.evaluate([row]).energy[0] == energy <= best


@settings(max_examples=150)
@given(shops(jobs=8, operations=6), st.integers(0, 999))
def test_a_sweep_of_windows_never_lengthens_a_plan_and_knows_its_makespan(shop, seed):
    search, _, plan, before = walked(shop, seed, 0)
    guide = make_guide(search.shop)._replace(lower_bound=0)
    limits = search.evaluator.meter, np.zeros(1, np.int64), search.rng
    with patch.multiple(windows, WINDOW_SIZE=6, WINDOW_SIZE_PER_MACHINE=0):
        best, _ = windows.sweep(search.shop, guide, guide.costs, plan, 20, UNSCORED, *limits)
    walk = start_walk(search.shop, guide, guide.costs, plan)
    assert tabu_search(search.shop, walk, 0, 0, *limits)[0] == best <= before
    energy, _ = keys_from_plan(search.evaluator, plan, search.population.keys[0], search.rng)
    assert energy <= best


def test_a_large_shop_is_improved_in_windows_whatever_the_workers():
    shop = mr.generate(400, 20, seed=3, operations=(8, 8))
    one, two = (mr.solve(shop, max_iterations=1, workers=n) for n in (1, 2))
    assert one.schedule == two.schedule
    assert one.makespan < 1.02 * one.lower_bound < mr.solve(shop, max_evaluations=1).makespan


def test_two_busy_machines_trade_operations_in_one_move():
    shop = mr.Search(chains(*([{"A": time, "B": time}] for time in (6, 5, 5, 4)))).shop
    guide, plan = make_guide(shop), Plan(np.arange(4), np.array([0, 2, 5, 7]), np.arange(4) / 4)
    guide = guide._replace(parameters=guide.parameters._replace(reinsertion_rate=0.0))
    limits = 1, 1, new_meter(9), np.zeros(1, np.int64), np.random.default_rng(0)
    assert tabu_search(shop, start_walk(shop, guide, 0 * guide.costs, plan), *limits) == (10, 1)


def test_relinking_blends_a_shared_route_and_takes_any_other_job_whole():
    pool = {name: {"M1": 1, "M2": 2} for name in "abcd"}
    jobs = [mr.Job(name, pool, [["a", "b"], ["c", "d"]]) for name in ("J1", "J2")]
    shop = mr.Search(mr.Instance("test", ["M1", "M2"], jobs), mr.Settings()).shop
    one = Plan(np.array([0, 2]), np.array([0, 2, -1, -1, 8, 10, -1, -1]), np.arange(8) / 8)
    other = Plan(np.array([0, 3]), np.array([1, 3, -1, -1, -1, -1, 13, 15]), np.arange(1, 9) / 8)
    seen = set()
    for seed in range(100):
        child = empty_plans(shop, 1).row(0)
        relink(shop, one, other, child, 0.25, np.random.default_rng(seed))
        assert child.when[:2].tolist() == [1 / 32, 5 / 32]
        donor = one if child.route[1] == 2 else other
        assert child.option[2:].tolist() == donor.option[2:].tolist()
        assert child.when[2:].tolist() == (donor.when * (donor.option >= 0))[2:].tolist()
        seen.add(tuple(child.option[:2]))
    assert seen == {(0, 2), (0, 3), (1, 2), (1, 3)}


def test_the_walk_reorders_a_partly_ordered_job():
    pool, free = {"a": {"A": 5}, "b": {"B": 5}}, mr.Route(("a", "b"), ())
    shop = mr.Instance("open", "AB", [mr.Job(name, pool, [free]) for name in "JK"])
    assert {walked(shop, seed, 5)[3] for seed in range(20)} == {10}


def test_it_stops_at_once_on_the_lower_bound_with_any_workers():
    one, two = (mr.solve(mr.load("large"), time_limit=600, workers=n) for n in (1, 2))
    assert (one.status, one.algorithm) == ("optimal", "iaos-ts")
    assert (one.evaluations, one.schedule) == (two.evaluations, two.schedule)


def test_lower_bounds_worked_by_hand():
    shop = chains([{"A": 2}, {"B": 4}], [{"A": 3}, {"B": 4}])
    assert mr.lower_bounds(shop) == {"job length": 7, "machine load": 2 + 4 + 4}
    assert mr.lower_bound(chains(*[[{"A": 1, "B": 3}]] * 8)) == 6  # six on A, two on B


def test_the_load_bound_is_a_multiple_of_the_times_common_divisor():
    assert mr.lower_bound(chains(*[[{"A": 10, "B": 10}]] * 3)) == 20  # not the mean load, 15


def test_no_public_bound_is_contradicted(public_files):
    for name, known in benchmarks().items():
        if name.startswith(("ta", "behnke", "edata", "rdata", "vdata")) and name[-1] not in "16":
            continue
        result = mr.solve(mr.load(name), max_evaluations=500)
        assert result.lower_bound <= known.upper, name
        assert result.makespan >= known.lower, name


@pytest.mark.parametrize("name", ["mk01", "mk07", "routes029", "kim23"])
def test_known_optima_are_reached(public_files, name):
    assert mr.solve(mr.load(name), max_iterations=30).makespan == benchmarks()[name].lower


def test_the_trace_has_each_move_that_gave_a_new_best():
    shop = mr.generate(10, 6, seed=4)
    bests = [walked(shop, 0, moves)[3] for moves in range(41)]
    expected = [[n, 0, bests[n]] for n in range(1, 41) if bests[n] < bests[n - 1]]
    assert len(expected) > 3
    assert drain_trace(walked(shop, 0, 40)[1].trace) == expected


def test_a_full_trace_keeps_the_last_improvement():
    trace = Trace(np.zeros((2, 3), np.int64), np.zeros(1, np.int64))
    for move in range(5):
        add_to_trace(trace, move, 0, 9 - move)
    assert drain_trace(trace) == [[0, 0, 9], [4, 0, 5]]
    assert drain_trace(trace) == []


@pytest.mark.parametrize("workers", [1, 2])
def test_a_target_ends_the_run_at_the_move_that_reached_it(workers):
    shop = mr.generate(15, 10, seed=506, operations=(4, 8))
    whole = mr.solve(shop, max_iterations=2).improved_at
    evaluations, value = whole[-2]
    stopped = mr.solve(shop, max_iterations=2, target=value, workers=workers)
    assert stopped.improved_at[: len(whole) - 1] == whole[:-1]
    assert stopped.evaluations <= evaluations + 1  # one more writes the keys
