"""``iaos-ts`` on shops with set-ups, transport, dates and downtime."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.annealer.layout import make_layout
from mrfjsp_lib.algorithms.annealer.plans import blend, plan_of, schedule_of
from mrfjsp_lib.algorithms.annealer.stages import PLANT_TS, plant_start
from mrfjsp_lib.search.goal import OBJECTIVES, Goal
from tests.plant_shops import MOMENTS, best_ranks, plant_shops, rank

pytestmark = pytest.mark.filterwarnings("ignore:no job of .* has a due date")
EVERYTHING = {"setups": 0.5, "transport": 0.3, "release": 0.3, "due": 0.5, "downtime": 0.1}
both = pytest.mark.parametrize("objective", OBJECTIVES)


def partly_ordered(shop):
    """Keep only every other precedence pair of each route."""
    jobs = [
        replace(job, routes=[mr.Route(r.operations, r.pairs[::2]) for r in job.routes])
        for job in shop.jobs
    ]
    return replace(shop, jobs=jobs)


@both
@settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate])
@given(shop=plant_shops())
def test_it_finds_the_optimum_of_tiny_shops(objective, shop):
    result = mr.solve(shop, objective=objective, max_evaluations=8000)
    best = best_ranks(shop)[objective]
    assert not mr.validate(result.schedule)
    assert rank(result.schedule, objective) == best
    assert result.lower_bound <= best[objective == "makespan"]


@settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate])
@given(plant_shops(zeros=False), MOMENTS, st.sampled_from(OBJECTIVES))
def test_it_finds_the_best_way_on_from_a_freeze(shop, freeze, objective):
    earlier = mr.solve(shop, "random", max_evaluations=1).schedule
    frozen = [entry for entry in earlier.entries if entry.start < freeze]
    result = mr.solve(
        shop, objective=objective, start_from=earlier, freeze=freeze, max_evaluations=8000
    )
    assert set(frozen) <= set(result.schedule.entries)
    assert rank(result.schedule, objective) == best_ranks(shop, frozen, freeze)[objective]


@both
@pytest.mark.parametrize("change", [lambda shop: shop, partly_ordered])
def test_the_schedule_has_the_score_that_the_search_saw_and_beats_the_ga(objective, change):
    shop = change(mr.generate(15, 6, seed=3, **EVERYTHING))
    result = mr.solve(shop, objective=objective, max_evaluations=8000)
    last = result.steps[-1]
    assert not mr.validate(result.schedule)
    assert (last.tardiness or 0, last.makespan) == rank(result.schedule, objective)
    rival = mr.solve(shop, "ga", objective=objective, max_evaluations=8000)
    assert rank(result.schedule, objective) < rank(rival.schedule, objective)


@both
@pytest.mark.parametrize("budget", [{"max_iterations": 6}, {"max_evaluations": 40_001}])
def test_workers_change_nothing(objective, budget):
    shop = mr.generate(4, 3, seed=5, **EVERYTHING)
    one, three = (mr.solve(shop, objective=objective, workers=n, **budget) for n in (1, 3))
    assert one.schedule.entries == three.schedule.entries
    assert [step[:3] for step in one.steps] == [step[:3] for step in three.steps]


@both
@pytest.mark.parametrize("budget", [1, 2, 25, 26, 1003, 9000])
def test_an_evaluation_budget_is_spent_exactly(objective, budget):
    shop = mr.generate(5, 3, seed=2, **EVERYTHING)
    assert mr.solve(shop, objective=objective, max_evaluations=budget).evaluations == budget


@both
def test_an_earlier_schedule_is_where_the_search_goes_on(objective):
    shop = mr.generate(30, 8, seed=4, **EVERYTHING)
    good = mr.solve(shop, objective=objective, max_evaluations=5000).schedule
    search = mr.Search(shop, goal=Goal(objective, good))
    plant_start(search)
    assert search.memory["plant"].pool[0].score == rank(good, objective)


def test_it_ends_at_the_lower_bound():
    shop = mr.generate(3, 12, seed=1, transport=0.2, due=3)
    result = mr.solve(shop, objective="tardiness", max_iterations=10**6)
    assert result.schedule.tardiness == result.lower_bound
    assert len(result.steps) < 10


@both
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
    search.memory["plant"].moves = 10**12
    threading.Timer(0.05, search.stop).start()
    PLANT_TS[0](search)
    assert not mr.validate(search.best_schedule())


@both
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
