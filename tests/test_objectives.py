"""Any objective: its value, its ties, its record of improvements, and its faults."""

import gc
import pickle
import re
import weakref
from functools import partial
from itertools import count

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plant_shops import all_schedules, plant_shops
from shops import ROOT, chains, shops

import mrfjsp_lib as mr
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.objectives import OBJECTIVES, objective_name
from mrfjsp_lib.search import stages, tracker
from mrfjsp_lib.search.energies import code_of, values_of_codes
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.loop import run_stages
from mrfjsp_lib.search.result import Step
from mrfjsp_lib.search.views import view_of

ANY_SHOPS = shops() | plant_shops(size=9)
SEEDS = st.integers(0, 2**32)


def energy(view):
    return view.loads @ np.linspace(0.7, 3.1, view.loads.shape[1]) + 0.3 * view.makespan


def critical_count(view):
    return np.where(view.critical, 1, 0).sum(axis=1)


def searched(shop, objective, iterations=3, *, population=40, max_evaluations=None, **goal):
    settings, goal = mr.Settings(population), Goal(objective, **goal)
    search = mr.Search(shop, settings, seed=1, max_evaluations=max_evaluations, goal=goal)
    run_stages(search, stages.random_population, stages.IAOS, iterations)
    return search


def test_the_named_objectives_of_a_schedule_worked_by_hand():
    shop = chains([{"A": 3}, {"B": 2}], [{"B": 4}])
    late = mr.Job("J2", shop.jobs[1].operations, shop.jobs[1].routes, release=1, due=3, weight=2)
    shop = mr.Instance("by hand", shop.machines, [shop.jobs[0], late])
    schedule = min(all_schedules(shop), key=lambda each: each.makespan)  # J2 1-5, then J1 5-7
    assert [schedule.value(name) for name in OBJECTIVES] == [7, 4, 11, 9, 6]
    with pytest.raises(InputError, match="flow-time, total-load"):
        schedule.value("flowtime")


@given(ANY_SHOPS, SEEDS, st.sampled_from(OBJECTIVES))
def test_energies_rank_by_the_schedules_value_and_then_by_its_makespan(shop, seed, name):
    search = mr.Search(shop, mr.Settings(8), seed=seed, goal=Goal(name))
    stages.random_population(search)
    schedules = [search.schedule_of(keys) for keys in search.population.keys]
    ranks = [(each.value(name), each.makespan) for each in schedules]
    assert ranks == sorted(ranks)
    assert [search.value(each) for each in search.population.energy] == [r[0] for r in ranks]
    assert search.values(search.population.energy).tolist() == [r[0] for r in ranks]
    assert search.best_schedule().value(name) == ranks[0][0]


@given(ANY_SHOPS, SEEDS)
def test_several_objectives_cost_one_evaluation_a_row(shop, seed):
    search = mr.Search(shop, seed=seed, max_evaluations=3)
    keys = np.full((4, search.machine_columns.stop), np.nan)
    population, values = search.evaluate_objectives(keys, [*OBJECTIVES, energy])
    assert search.evaluations == 3
    assert (values[3] == np.inf).all()
    for row in range(3):
        schedule = search.schedule_of(population.keys[row])
        assert values[row, :-1].tolist() == [schedule.value(name) for name in OBJECTIVES]
        assert values[row, -1] == pytest.approx(energy(view_of(schedule))[0])


def test_critical_operations_are_found_only_for_a_function_that_reads_them():
    computed = []

    def spy(view):
        computed.append(tuple(view)[view._fields.index("critical")] is not None)
        return view.makespan

    search = searched(mr.load("small"), spy, 1)
    search.objective_values(None, [spy, "max-load"])
    assert computed
    assert not any(computed)
    values = search.objective_values(None, [spy, critical_count])
    assert values[:, 1].tolist() == search.view().critical.sum(axis=1).tolist()


@given(st.floats(allow_nan=False), st.floats(allow_nan=False))
def test_codes_keep_the_order_and_nine_digits_of_any_floats(one, other):
    low, high = sorted((one, other))
    assert code_of(low) <= code_of(high)
    if abs(one) < 1e308:
        assert values_of_codes(code_of(one)) == pytest.approx(one, rel=2e-10, abs=0)


@pytest.mark.parametrize("function", [energy, critical_count])
def test_scoring_in_batches_gives_the_run_that_single_calls_give(function, monkeypatch):
    calls = []

    def counted(view):
        calls.append(len(view.makespan))
        return function(view)

    batched = searched(mr.load("medium"), counted, population=80, max_evaluations=777)
    assert len(calls) < 50
    monkeypatch.setattr(tracker, "MIN_BATCH", np.inf)
    single = searched(mr.load("medium"), function, population=80, max_evaluations=777)
    assert batched.evaluations == single.evaluations == 777
    assert np.array_equal(batched.population.keys, single.population.keys, equal_nan=True)
    assert batched.best_schedule() == single.best_schedule()


@pytest.mark.parametrize("objective", ["total-load", lambda view: view.loads.sum(axis=1) / 10 - 99])
def test_a_tie_goes_to_the_shorter_makespan(objective):
    shop = chains([{"A": 1}, {"B": 5}], [{"A": 5}, {"B": 1}], [{"A": 2}, {"B": 2}])
    assert searched(shop, objective).best_schedule().makespan == 9


@pytest.mark.parametrize("objective", ["makespan", "flow-time", energy])
def test_each_improvement_is_recorded_at_the_evaluation_that_found_it(objective):
    shop = mr.load("medium")
    improvements = searched(shop, objective).improvements
    assert improvements[0].evaluations == 1
    assert len(improvements) > 3
    for at in range(1, len(improvements)):
        evaluation = improvements[at].evaluations
        for budget, value in (
            (evaluation, improvements[at]),
            (evaluation - 1, improvements[at - 1]),
        ):
            cut = searched(shop, objective, max_evaluations=budget)
            assert cut.value(cut.best_energy) == pytest.approx(value.value, rel=1e-12)


@pytest.mark.parametrize("objective", ["makespan", "max-load", energy])
def test_a_run_stops_at_the_very_evaluation_that_reaches_its_target(objective):
    shop = mr.load("medium")
    evaluation, value = searched(shop, objective).improvements[-2]
    assert searched(shop, objective, target=value).evaluations == evaluation
    assert searched(shop, objective, target=value - 0.001).evaluations > evaluation


@pytest.mark.parametrize("objective", ["flow-time", energy])
def test_an_earlier_schedule_is_the_first_improvement(objective):
    shop = mr.load("medium")
    long = searched(shop, objective, 10)
    short = searched(shop, objective, 0, start_from=long.best_schedule())
    assert short.improvements == ((0, pytest.approx(long.value(long.best_energy))),)
    assert short.best_schedule() == long.best_schedule()


FAULTS = {
    "raised ZeroDivisionError": lambda view: 1 / 0,
    "returned NaN": lambda view: view.makespan * np.nan,
    "returned -inf": lambda view: view.makespan - np.inf,
    r"not \(\); reduce along axis=1": lambda view: view.loads.sum(),
    r"one number for each row.*not \(\d+, \d+\)": lambda view: view.loads,
    r"not \[None\]": lambda view: None,
    "read-only": lambda view: view.makespan.sort(),
}


@pytest.mark.parametrize("population", [4, 40])  # called from the kernel, and for a batch
@pytest.mark.parametrize("message", FAULTS)
def test_a_faulty_objective_gets_a_clear_error(message, population):
    with pytest.raises(InputError, match=f"the objective.*{message}"):
        searched(mr.load("small"), FAULTS[message], population=population)


def test_an_objective_that_does_not_repeat_is_found_out():
    calls = count()
    search = searched(mr.load("small"), lambda view: view.makespan + next(calls))
    with pytest.raises(InputError, match="depend on its schedule alone"):
        search.best_schedule()


def test_inf_forbids_a_candidate():
    shop = chains([{"A": 1, "B": 9}], [{"A": 1, "B": 8}])
    search = searched(shop, lambda view: np.where(view.loads[:, 0] > 1, np.inf, view.makespan))
    assert search.best_schedule().makespan == 8


def test_a_numba_function_is_an_objective_and_gets_its_critical_operations():
    compiled = numba.njit(lambda view: view.critical[:, 0] + view.makespan)
    shop = mr.load("small")
    fast, plain = searched(shop, compiled, 1), searched(shop, compiled.py_func, 1)
    assert np.array_equal(fast.population.energy, plain.population.energy)


def test_a_function_never_takes_a_name_that_means_something_else():
    def tardiness(view, power):
        return view.makespan**power

    assert objective_name(partial(tardiness, power=2)) == "own-tardiness"


def test_a_step_keeps_its_value_when_it_is_copied():
    step = Step(1, 20, 30, 0.5).with_value("flow-time", 99)
    for copy in (step._replace(seconds=2.0), pickle.loads(pickle.dumps(step))):
        assert (copy.objective, copy.value, copy.tardiness, len(copy)) == ("flow-time", 99, None, 4)


@pytest.mark.parametrize("algorithm", ["iaos", "ga-vns", "iaos-repaired"])
@pytest.mark.parametrize("objective", ["flow-time", energy])
def test_a_result_speaks_of_the_value_that_was_minimised(algorithm, objective):
    shop, name = mr.generate(6, 3, seed=2, setups=0.3, release=0.4), objective_name(objective)
    result = mr.solve(shop, algorithm, objective=objective, seed=1, max_evaluations=1500)
    afresh = (
        energy(view_of(result.schedule))[0] if name == "energy" else result.schedule.value(name)
    )
    assert result.objective == name
    assert result.value == pytest.approx(afresh, rel=1e-12)
    assert result.history[name].iloc[-1] == result.improvements[name].iloc[-1] == result.value
    assert result.history["makespan"].iloc[-1] == result.makespan
    assert result.improvements["evaluations"].iloc[0] == 1
    assert pickle.loads(pickle.dumps(result)).value == result.value


def test_a_search_by_a_function_is_freed_without_the_garbage_collector():
    gc.disable()
    try:
        batch = weakref.ref(searched(mr.load("small"), energy).evaluator.objective.answers)
        assert batch() is None
    finally:
        gc.enable()


def run_page(name):
    page, namespace = (ROOT / "docs" / name).read_text("utf-8"), {"__name__": "__main__"}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, namespace)
    return namespace


def test_the_examples_on_objectives_run_and_energy_is_saved():
    page = run_page("objectives.md")
    assert page["thrifty"].value < page["energy"](view_of(page["fast"].schedule))[0]


def test_the_examples_on_views_run_and_their_stage_improves_candidates():
    counts = run_page("views.md")["result"].stages.set_index("stage")
    assert counts.loc["move_critical", "improved"] > 0
