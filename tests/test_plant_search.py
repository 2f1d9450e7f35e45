"""``iaos-ts`` on shops with set-ups, transport, dates and downtime."""

import os
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.annealer.layout import make_layout
from mrfjsp_lib.algorithms.annealer.plan import blend, plan_of, schedule_of
from mrfjsp_lib.algorithms.annealer.stages import PLANT_TS, plant_start
from mrfjsp_lib.search.goal import Goal
from tests.optima import best_scores, score
from tests.plant_shops import MOMENTS, plant_shops

pytestmark = pytest.mark.filterwarnings("ignore:no job of .* has a due date")
EVERYTHING = {"setups": 0.5, "transport": 0.3, "release": 0.3, "due": 0.5, "downtime": 0.1}
OBJECTIVES = ("makespan", "tardiness", "flow-time")
each_objective = pytest.mark.parametrize("objective", OBJECTIVES)


def partly_ordered(shop):
    """Keep only every other precedence pair of each route."""
    jobs = [
        replace(job, routes=[mr.Route(r.operations, r.pairs[::2]) for r in job.routes])
        for job in shop.jobs
    ]
    return replace(shop, jobs=jobs)


@each_objective
@settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate])
@given(shop=plant_shops())
def test_it_finds_the_optimum_of_tiny_shops(objective, shop):
    result = mr.solve(shop, objective=objective, max_evaluations=8000)
    best = best_scores(shop, [objective])[objective]
    assert not mr.validate(result.schedule)
    assert score(result.schedule, objective) == best
    assert result.lower_bound <= best[0]


@settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate])
@given(plant_shops(zeros=False), MOMENTS, st.sampled_from(OBJECTIVES))
def test_it_finds_the_best_way_on_from_a_freeze(shop, freeze, objective):
    earlier = mr.solve(shop, "random", max_evaluations=1).schedule
    frozen = [entry for entry in earlier.entries if entry.start < freeze]
    result = mr.solve(
        shop, objective=objective, start_from=earlier, freeze=freeze, max_evaluations=8000
    )
    assert set(frozen) <= set(result.schedule.entries)
    assert (
        score(result.schedule, objective)
        == best_scores(shop, [objective], frozen, freeze)[objective]
    )


@each_objective
@pytest.mark.parametrize("change", [lambda shop: shop, partly_ordered])
def test_the_schedule_has_the_score_that_the_search_saw_and_beats_the_ga(objective, change):
    shop = change(mr.generate(15, 6, seed=3, **EVERYTHING))
    result = mr.solve(shop, objective=objective, max_evaluations=8000)
    last = result.steps[-1]
    assert not mr.validate(result.schedule)
    assert (last.value, last.makespan) == score(result.schedule, objective)
    rival = mr.solve(shop, "ga", objective=objective, max_evaluations=8000)
    assert score(result.schedule, objective) < score(rival.schedule, objective)


@each_objective
@pytest.mark.parametrize("budget", [{"max_iterations": 6}, {"max_evaluations": 40_001}])
def test_workers_change_nothing(objective, budget):
    shop = mr.generate(4, 3, seed=5, **EVERYTHING)
    one, three = (mr.solve(shop, objective=objective, workers=n, **budget) for n in (1, 3))
    assert one.schedule.entries == three.schedule.entries
    assert [step[:3] for step in one.steps] == [step[:3] for step in three.steps]
    assert one.improved_at == three.improved_at


@each_objective
@pytest.mark.parametrize("budget", [1, 2, 25, 26, 1003, 9000])
def test_an_evaluation_budget_is_spent_exactly(objective, budget):
    shop = mr.generate(5, 3, seed=2, **EVERYTHING)
    assert mr.solve(shop, objective=objective, max_evaluations=budget).evaluations == budget


@each_objective
def test_an_earlier_schedule_is_where_the_search_goes_on(objective):
    shop = mr.generate(30, 8, seed=4, **EVERYTHING)
    good = mr.solve(shop, objective=objective, max_evaluations=5000).schedule
    search = mr.Search(shop, goal=Goal(objective, good))
    plant_start(search)
    assert search.memory["annealer"].pool[0].score == search.best_ticks
    assert score(search.best_schedule(), objective) == score(good, objective)


def test_it_ends_at_the_lower_bound():
    shop = mr.generate(3, 12, seed=1, transport=0.2, due=3)
    result = mr.solve(shop, objective="tardiness", max_iterations=10**6)
    assert result.schedule.tardiness == result.lower_bound
    assert len(result.steps) < 10


@each_objective
def test_a_stop_before_the_start_still_gives_a_schedule(objective):
    search = mr.Search(mr.generate(40, 8, seed=1, **EVERYTHING), goal=Goal(objective))
    search.stop()
    plant_start(search)
    assert search.evaluations == 1
    assert not mr.validate(search.best_schedule())


def test_a_stop_ends_a_walk():
    search = mr.Search(mr.generate(10, 4, seed=1, **EVERYTHING))
    search.budget = None, 10**15, None
    plant_start(search)
    search.memory["annealer"].pace.moves = 10**12
    threading.Timer(0.05, search.stop).start()
    PLANT_TS[0](search)
    assert not mr.validate(search.best_schedule())


@each_objective
@pytest.mark.parametrize("workers", [1, 2])
def test_a_time_limit_alone_ends_the_run(objective, workers):
    shop = mr.generate(8, 4, seed=1, **EVERYTHING)
    result = mr.solve(shop, objective=objective, time_limit=0.2, workers=workers)
    assert not mr.validate(result.schedule)


def test_a_blend_takes_each_job_whole_from_one_parent():
    shop = mr.generate(20, 5, seed=6, **EVERYTHING)
    layout, rng = make_layout(shop), np.random.default_rng(0)
    schedules = [mr.solve(shop, seed=seed, max_evaluations=2000).schedule for seed in (1, 2)]
    plans = [
        plan_of(layout, each)._replace(start=np.sort([int(e.start) for e in each.entries]))
        for each in schedules
    ]
    child = schedule_of(shop, layout, blend(layout, *plans, rng))
    sources = [
        [{e for e in each.entries if e.job == job.name} for each in (child, *schedules)]
        for job in shop.jobs
    ]
    assert {parents.index(own) for own, *parents in sources} == {0, 1}


@each_objective
def test_a_target_ends_the_run_at_the_evaluation_that_reached_it(objective):
    shop = mr.generate(15, 6, seed=3, **EVERYTHING)
    whole = mr.solve(shop, objective=objective, max_iterations=2)
    ends_of_iterations = {step.evaluations for step in whole.steps}
    assert len({evaluations for evaluations, _ in whole.improved_at} - ends_of_iterations) > 5
    assert whole.improved_at[-1].value == whole.value
    for count in (1, len(whole.improved_at) // 2, len(whole.improved_at)):
        evaluations, value = whole.improved_at[count - 1]
        stopped = mr.solve(shop, objective=objective, max_iterations=2, target=value)
        assert (stopped.evaluations, stopped.value) == (evaluations, value)
        assert stopped.improved_at == whole.improved_at[:count]


WITH_AND_WITHOUT_NUMBA = """
from dataclasses import replace
import mrfjsp_lib as mr

features = {"setups": 0.5, "transport": 0.3, "due": 0.5, "downtime": 0.1}
for options, objective in (({}, "makespan"), (features, "tardiness")):
    shop = mr.generate(4, 3, seed=5, operations=(2, 4), **options)
    job = shop.jobs[0]
    loose = replace(job, routes=[mr.Route(r.operations, r.pairs[::2]) for r in job.routes])
    shop = replace(shop, jobs=[loose, *shop.jobs[1:]])
    result = mr.solve(shop, objective=objective, max_evaluations=150)
    print(result.method, result.evaluations, result.improved_at, result.schedule.entries)
"""


def test_both_searches_give_the_same_results_with_numba_switched_off():
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", WITH_AND_WITHOUT_NUMBA]
    compiled, plain = (
        subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": flag}, text=True)
        for flag in "01"
    )
    assert "tabu search 150" in compiled
    assert "simulated annealing 150" in compiled
    assert plain == compiled


def test_many_machines_without_transport_need_no_table_for_it():
    machines = [f"M{number}" for number in range(6000)]
    jobs = [mr.Job(name, {"O": {"M5999": 2}}, [["O"]], release=1) for name in "JK"]
    shop = mr.Instance("wide", machines, jobs)
    assert len(make_layout(shop).transport) == 6001
    assert mr.solve(shop, max_evaluations=10).makespan == 5
