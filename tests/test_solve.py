import signal
import threading

import numpy as np
import pytest
from brute_force import brute_force
from hypothesis import given, settings
from shops import GOOD, HEURISTICS, chains, shops

import mrfjsp_lib as mr
from mrfjsp_lib.experiments.peer import solve_with_pyjobshop
from mrfjsp_lib.search import stages

HARD = mr.generate(12, 5, seed=5)


@pytest.mark.parametrize("algorithm", mr.ALGORITHMS)
def test_the_same_seed_gives_the_same_result_with_any_workers(algorithm):
    one, two = (mr.solve(HARD, algorithm, seed=3, max_iterations=3, workers=n) for n in (1, 2))
    assert one.schedule == two.schedule
    assert one.history.equals(two.history)
    assert one.history["makespan"].is_monotonic_decreasing
    assert one.history["evaluations"].iloc[-1] == one.evaluations
    if algorithm not in ("cp-sat", "dispatch"):  # no seed decides a rule's schedule
        assert mr.solve(HARD, algorithm, seed=4, max_iterations=3).schedule != one.schedule


@pytest.mark.parametrize("algorithm", HEURISTICS)
@pytest.mark.parametrize("budget", [1, 2, 7, 199, 200, 201, 1234])
def test_an_evaluation_budget_is_met_exactly(algorithm, budget):
    result = mr.solve(HARD, algorithm, max_evaluations=budget)
    assert result.evaluations == budget == result.stages["evaluations"].sum()
    assert result == mr.solve(HARD, algorithm, max_evaluations=budget, workers=2)


def test_evaluations_per_iteration_follow_the_settings():
    assert mr.solve(HARD, "aos", max_iterations=5).evaluations == 6 * 200
    options = {"crossover_rate": 1, "mutation_rate": 1, "neighbourhood": (3, 3), "population": 10}
    assert mr.solve(HARD, "iaos", max_iterations=4, **options).evaluations == 10 + 4 * 10 * (
        1 + 1 + 5
    )


@pytest.mark.parametrize("algorithm", mr.ALGORITHMS)
def test_a_time_limit_alone_ends_the_run_with_a_valid_schedule(algorithm):
    assert mr.validate(mr.solve(HARD, algorithm, time_limit=1e-6).schedule) == []


@settings(max_examples=60)
@given(shops(jobs=3, operations=3, routes=2))
def test_tiny_shops_are_solved_to_the_brute_force_optimum(shop):
    optimum = shop.to_number(brute_force(shop))
    assert mr.lower_bound(shop) <= optimum
    exact = mr.solve(shop, "cp-sat")
    assert (exact.makespan, exact.lower_bound, exact.status) == (optimum, optimum, "optimal")
    assert mr.solve(shop, max_iterations=3).makespan == optimum
    for algorithm in ("iaos", "ga", "ga-vns"):
        assert mr.solve(shop, algorithm, max_iterations=25).makespan == optimum


@pytest.mark.parametrize("algorithm", mr.ALGORITHMS)
@pytest.mark.parametrize("time", [0, 5])
def test_a_one_by_one_shop_with_an_unused_machine_solves_and_plots(algorithm, time):
    shop = mr.Instance("one", ["A", "idle"], chains([{"A": time}]).jobs)
    result = mr.solve(shop, algorithm, max_iterations=2)
    assert result.makespan == time
    assert mr.summarise(result.schedule).gap == 0
    assert [t.get_text() for t in mr.plot_gantt(result.schedule).get_yticklabels()] == ["A", "idle"]


@pytest.mark.parametrize("algorithm", HEURISTICS)
def test_times_near_the_limit_do_not_overflow(algorithm):
    unit = 10**17 + 1
    shop = chains([{"A": 3 * unit}, {"B": unit}], [{"A": unit}, {"B": 3 * unit}], [{"A": unit}])
    assert mr.solve(shop, algorithm, max_iterations=3).makespan == 5 * unit


@pytest.mark.unix
@pytest.mark.parametrize("algorithm", mr.ALGORITHMS)
def test_ctrl_c_keeps_the_best_so_far(algorithm):
    sent = []

    def interrupt(step):
        if not sent:
            sent.append(step)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    result = mr.solve(mr.generate(30, 10, seed=1), algorithm, time_limit=600, on_step=interrupt)
    assert result.interrupted
    assert result.makespan <= sent[0].makespan
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_python_stage_is_counted_like_any_other():
    def redraw_machines(search):
        keys = search.population.keys[search.focus]
        keys[:, search.machine_columns] = np.nan
        search.try_keys(search.focus, keys)

    result = mr.solve(HARD, "iaos", max_iterations=3, stages=[redraw_machines, stages.keep_best])
    row = result.stages.set_index("stage").loc["redraw_machines"]
    assert (row["evaluations"], row["tried"]) == (600, 600)
    assert 0 < row["improved"] < 600


def test_stages_that_evaluate_nothing_cannot_run_for_ever():
    with pytest.raises(mr.InputError, match="evaluated nothing"):
        mr.solve(HARD, "iaos", max_evaluations=300, stages=[])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "tabu"}, "unknown algorithm"),
        ({"populaton": 5}, "did you mean 'population'"),
        ({"population": 0}, "at least 1"),
        ({"photon_rate": 2}, "between 0 and 1"),
        ({"builder": "gaps"}, "gap, append"),
        ({"neighbourhood": (4, 2)}, "fewest <= most"),
        ({"time_limit": float("nan")}, "positive number"),
        ({"max_evaluations": 0}, "at least 1"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.solve(HARD, **options)


def test_the_peer_finds_the_optimum_and_keeps_its_history():
    pytest.importorskip("pyjobshop")
    result = solve_with_pyjobshop(mr.load(GOOD / "classic-from-1.fjs"), time_limit=60, workers=1)
    makespans = [step.makespan for step in result.steps]
    assert (result.makespan, result.status, makespans[-1]) == (132, "optimal", 132)
    assert makespans == sorted(makespans, reverse=True)
