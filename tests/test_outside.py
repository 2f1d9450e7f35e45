import copy
import gc
import pickle
import weakref
from contextlib import suppress
from functools import partial
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
import scipy.optimize
from seeded import shops

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms import adapters

SHOP = mr.load("medium")


def draw(problem, rng, *rows):
    return rng.uniform(problem.lower, problem.upper, (*rows, problem.dimension))


def sample(problem, rng, rows=(), seen=None):
    while True:
        with suppress(Exception):
            values = problem(draw(problem, rng, *rows))
            if seen is not None:
                seen.extend(np.atleast_1d(values))


def evolve(problem, rng):
    scipy.optimize.differential_evolution(problem, problem.bounds, rng=rng, popsize=1, polish=False)


def anneal(problem, rng):
    scipy.optimize.dual_annealing(problem, problem.bounds, rng=rng)


def swarm(problem, rng):
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.optimize import minimize
    from pymoo.problems.functional import FunctionalProblem

    box = FunctionalProblem(problem.dimension, problem, xl=problem.lower, xu=problem.upper)
    minimize(box, PSO(), ("n_gen", 10**6), seed=int(rng.integers(2**31)))


def wolves(problem, rng):
    from mealpy import GWO, FloatVar

    box = FloatVar(lb=problem.lower, ub=problem.upper)
    task = {"obj_func": problem, "bounds": box, "minmax": "min", "log_to": None}
    GWO.OriginalGWO(epoch=1000, pop_size=20).solve(task, seed=int(rng.integers(2**31)))


@pytest.mark.parametrize(
    ("optimiser", "package"),
    [(evolve, "scipy"), (anneal, "scipy"), (swarm, "pymoo"), (wolves, "mealpy")],
)
def test_real_optimisers_are_stopped_counted_and_repeatable(optimiser, package):
    pytest.importorskip(package)
    one, same, other = (mr.solve(SHOP, optimiser, seed=s, max_evaluations=333) for s in (1, 1, 2))
    assert (one.evaluations, one.algorithm) == (333, optimiser.__name__)
    assert one.schedule == same.schedule != other.schedule
    assert one.history.equals(same.history)
    assert one.makespan < one.steps[0].makespan


@pytest.mark.parametrize("kind", ["plain", "decimal", "partly ordered"])
def test_the_history_holds_every_improvement_for_vectors_and_matrices(kind):
    shop, seen, shown = shops()[kind], [], []
    singly = mr.solve(shop, partial(sample, seen=seen), max_evaluations=250, on_step=shown.append)
    best = np.minimum.accumulate(seen)
    at = sorted({0, *(np.flatnonzero(np.diff(best)) + 1), 249})
    assert [(s.evaluations, s.makespan) for s in singly.steps] == [(i + 1, best[i]) for i in at]
    assert tuple(shown) == singly.steps
    in_rows = mr.solve(shop, partial(sample, rows=[60]), max_evaluations=250)
    assert [s[1:3] for s in in_rows.steps] == [s[1:3] for s in singly.steps]


def test_a_time_limit_ends_a_function():
    assert mr.solve(SHOP, sample, time_limit=0.02).evaluations >= 1


def test_a_point_has_one_value_and_stays_as_it_was():
    def twice(problem, rng):
        points = 2 * draw(problem, rng, 20)
        before = points.copy()
        assert problem(points).tolist() == [problem(point) for point in points]
        assert (points == before).all()

    assert mr.solve(SHOP, twice).evaluations == 40


def test_copies_and_threads_share_the_counter_and_pickles_are_refused():
    kept = []

    def copying(problem, rng):
        kept.append(problem)
        with pytest.raises(mr.InputError, match="another process"):
            pickle.dumps(problem)
        for copier in (copy.copy, copy.deepcopy):
            copier(problem)(draw(problem, rng))
        assert problem.evaluations == 2
        with ThreadPool(2) as pool:
            pool.map(problem, draw(problem, rng, 200))

    assert mr.solve(SHOP, copying, max_evaluations=50).evaluations == 50
    with pytest.raises(mr.InputError, match="has ended"):
        kept[0](kept[0].lower)


@pytest.mark.parametrize(
    ("optimiser", "options", "cause"),
    [
        (lambda p, rng: p(p.lower * np.nan), {}, "NaN"),
        (lambda p, rng: p(p.lower[1:]), {}, "not the shape"),
        (lambda p, rng: p(p.lower * 1j), {}, "real numbers"),
        (
            lambda p, rng: scipy.optimize.differential_evolution(
                p, p.bounds, vectorized=True, updating="deferred"
            ),
            {},
            "pass x.T",
        ),
        (lambda p, rng: None, {}, "without calling"),
        (mr.stages.keep_best, {}, "belongs in stages"),
        (sample, {"max_iterations": 5}, "no iterations"),
        (sample, {"population": 5}, "no setting but builder"),
        (sample, {"stages": mr.stages.IAOS}, "no stages"),
    ],
)
def test_misuse_is_named(optimiser, options, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.solve(SHOP, optimiser, **options)


def test_an_optimisers_own_error_is_not_hidden():
    with pytest.raises(ZeroDivisionError):
        mr.solve(SHOP, lambda problem, rng: problem(problem.lower) / 0)


def test_a_view_costs_an_evaluation_a_point_and_shows_the_same_schedules():
    def look(problem, rng):
        assert problem.instance is SHOP
        points = draw(problem, rng, 5)
        assert problem.view(points).makespan.tolist() == problem(points).tolist()
        assert problem.view(points[2]).end.max(axis=1).tolist() == [problem(points[2])]
        assert problem.evaluations == 12
        while True:
            problem.view(draw(problem, rng, 7))

    result = mr.solve(SHOP, look, max_evaluations=100)
    assert (result.evaluations, result.steps[-1].makespan) == (100, result.makespan)


def test_a_square_matrix_of_columns_is_not_read_as_rows():
    def vectorised(problem, rng, transpose):
        scipy.optimize.differential_evolution(
            (lambda x: problem(x.T)) if transpose else problem,
            problem.bounds,
            **options,
            rng=rng,
        )

    options = {"popsize": 1, "vectorized": True, "updating": "deferred"}
    with pytest.raises(mr.InputError, match=r"square matrix.*pass x.T"):
        mr.solve(SHOP, partial(vectorised, transpose=False))
    by_hand = mr.solve(SHOP, partial(vectorised, transpose=True), max_evaluations=500)
    adapted = adapters.from_scipy(scipy.optimize.differential_evolution, **options)
    assert mr.solve(SHOP, adapted, max_evaluations=500).schedule == by_hand.schedule


def test_an_error_that_the_optimiser_gives_up_on_fails_the_run():
    def careless(problem, rng, goes_on):
        problem(problem.lower)
        with suppress(BaseException):
            problem(problem.lower * np.nan)
        if goes_on:
            problem(problem.upper)

    with pytest.raises(mr.InputError, match="NaN"):
        mr.solve(SHOP, partial(careless, goes_on=False))
    assert mr.solve(SHOP, partial(careless, goes_on=True)).evaluations == 2


def test_niapy_cannot_hide_an_error_on_a_worker():
    basic = pytest.importorskip("niapy.algorithms.basic")

    class Broken(basic.GreyWolfOptimizer):
        def run_iteration(self, *_, **__):
            raise ZeroDivisionError

    with ThreadPool(1) as pool, pytest.raises(ZeroDivisionError):
        pool.apply(mr.solve, (SHOP, adapters.from_niapy(Broken)))


def test_the_optimiser_is_freed_as_soon_as_the_budget_ends_it():
    class Threaded:  # as in nevergrad, whose thread ends only when its optimiser is freed
        pass

    def wrapping(problem, rng):
        optimiser = Threaded()
        alive.append(weakref.ref(optimiser))
        sample(problem, rng)

    alive = []
    mr.solve(SHOP, sample, max_evaluations=1)
    gc.disable()
    try:
        mr.solve(SHOP, wrapping, max_evaluations=5)
        assert alive[0]() is None
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("adapter", "module", "name", "parameters"),
    [
        (adapters.from_scipy, "scipy.optimize", "differential_evolution", {"popsize": 1}),
        (adapters.from_scipy, "scipy.optimize", "dual_annealing", {}),
        (adapters.from_scipy, "scipy.optimize", "minimize", {"method": "Powell"}),
        (adapters.from_pymoo, "pymoo.algorithms.soo.nonconvex.pso", "PSO", {"pop_size": 20}),
        (adapters.from_mealpy, "mealpy.swarm_based.GWO", "OriginalGWO", {"pop_size": 20}),
        (adapters.from_niapy, "niapy.algorithms.basic", "GreyWolfOptimizer", {}),
    ],
)
def test_an_adapter_is_seeded_and_spends_the_budget(adapter, module, name, parameters):
    algorithm = adapter(getattr(pytest.importorskip(module), name), **parameters)
    one, same, other = (mr.solve(SHOP, algorithm, seed=s, max_evaluations=333) for s in (1, 1, 2))
    assert (one.evaluations, one.algorithm) == (333, name)
    assert one.schedule == same.schedule != other.schedule
    assert mr.solve(SHOP, algorithm, time_limit=0.05).evaluations >= 1
    runs = mr.Study([SHOP], [algorithm], [1], max_evaluations=333).run(workers=1)
    assert runs[["variant", "makespan"]].values.tolist() == [[name, one.makespan]]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: adapters.from_pymoo(object()), "give its class"),
        (lambda: adapters.from_niapy(object, seed=1), "leave out seed"),
        (lambda: adapters.from_scipy(scipy.optimize.basinhopping), "with bounds"),
    ],
)
def test_an_adapter_refuses_what_would_not_repeat(call, cause):
    with pytest.raises(mr.InputError, match=cause):
        call()
