"""`pareto`: every algorithm returns valid schedules, true values and no dominated point."""

import re
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import ROOT, shops

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.fronts.registry import FRONT_ALGORITHMS, find_front
from mrfjsp_lib.algorithms.fronts.selection import pareto_order
from mrfjsp_lib.course.shops import all_schedules, two_jobs

TWO = ["makespan", "total-load"]
THREE = [*TWO, "max-load"]
SEARCHES = [name for name in FRONT_ALGORITHMS if name != "cp-sat"]


def pareto(shop, algorithm, **options):
    for package in find_front(algorithm).packages:
        pytest.importorskip(package)
    return mr.pareto(shop, algorithm, **options)


def dominates(one, other):
    return one != other and all(a <= b for a, b in zip(one, other, strict=True))


def front_of(points):
    points = set(map(tuple, points))
    return sorted(p for p in points if not any(dominates(other, p) for other in points))


def check(front, names):
    points = [tuple(schedule.value(name) for name in names) for schedule in front.schedules]
    assert list(front.to_frame().itertuples(index=False, name=None)) == points
    assert points == front_of(points)
    assert not any(map(mr.validate, front.schedules))
    return points


@pytest.mark.parametrize("algorithm", FRONT_ALGORITHMS)
def test_the_front_of_the_workshop_is_that_of_all_its_schedules(algorithm):
    shop = two_jobs()
    whole = front_of([each.value(name) for name in THREE] for each in all_schedules(shop))
    front = pareto(shop, algorithm, objectives=THREE, max_evaluations=4000)
    assert check(front, THREE) == whole
    assert front.proven == (algorithm == "cp-sat")


@pytest.mark.parametrize("algorithm", SEARCHES)
@pytest.mark.parametrize("budget", [1, 777])
def test_a_shop_with_every_feature_within_the_budget_and_the_same_again(algorithm, budget):
    shop = mr.generate(5, 4, seed=3, setups=0.5, transport=0.3, release=0.3, due=0.3, downtime=0.2)
    names = ["tardiness", "flow-time", "max-load"]
    one, other = (
        pareto(shop, algorithm, objectives=names, seed=2, max_evaluations=budget) for _ in range(2)
    )
    check(one, names)
    assert one.evaluations == budget
    assert one.schedules == other.schedules


@settings(max_examples=40)
@given(shops(), st.sampled_from(list(permutations(THREE, 2))), st.integers(1, 12))
def test_the_default_takes_zero_and_decimal_times_and_partly_ordered_routes(shop, names, size):
    check(mr.pareto(shop, objectives=names, max_iterations=4, population=size), names)


def test_a_tie_goes_to_the_shorter_makespan():
    names = ["total-load", "max-load"]
    everything = list(all_schedules(two_jobs()))
    for schedule in mr.pareto(two_jobs(), objectives=names, max_evaluations=4000).schedules:
        tied = [s for s in everything if all(s.value(n) == schedule.value(n) for n in names)]
        assert schedule.makespan == min(each.makespan for each in tied)


@pytest.mark.parametrize("first", [True, False])
def test_a_function_is_an_objective_under_its_name(first):
    def energy(view):
        return view.loads @ [7.5, 3.0, 1.1]

    objectives = [energy, "makespan"] if first else ["makespan", energy]
    front = mr.pareto(two_jobs(), objectives=objectives, max_evaluations=2000)
    assert len(front) > 1
    expected = [energy(mr.view_of(schedule))[0] for schedule in front.schedules]
    assert front.to_frame()["energy"].tolist() == pytest.approx(expected)


def test_an_outside_optimiser_gets_a_column_per_objective_and_all_that_it_saw_counts():
    seen = []

    def sample(problem, rng):
        assert problem.objective_count == 2
        points = rng.uniform(problem.lower, problem.upper, (41, problem.dimension))
        view = problem.view(points[:20])
        seen.extend(zip(view.makespan, view.loads.sum(axis=1), strict=True))
        seen.extend(problem(points[20:40]))
        seen.append(problem(points[40]))

    front = mr.pareto(mr.load("medium"), sample, objectives=TWO)
    assert (front.algorithm, front.evaluations) == ("sample", 41)
    assert check(front, TWO) == front_of(seen)


def test_what_any_selection_drops_stays_in_the_front():
    seen = []

    def look(search):
        seen.extend(search.objective_values(None, TWO))

    own = [mr.stages.random_restart, look, mr.stages.keep_best]
    front = mr.pareto(mr.load("medium"), "iaos", objectives=TWO, stages=own, max_iterations=3)
    assert check(front, TWO) == front_of(seen)


def test_the_order_goes_by_layer_then_by_room_and_copies_stand_back():
    values = np.array([[1, 9], [2, 8], [5, 4], [9, 1], [6, 6], [2, 8], [np.inf, np.inf]])
    order, layers = pareto_order(values)
    assert layers.tolist() == [0, 1, 0, 0, 1, 0, 2]
    assert order.tolist() == [3, 0, 2, 5, 1, 4, 6]


def test_a_time_limit_ends_the_run():
    assert len(mr.pareto(mr.load("medium"), objectives=TWO, time_limit=0.2)) >= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": "makespan"}, "list of two or three"),
        ({"objectives": [*THREE, "flow-time"]}, "list of two or three"),
        ({"objectives": ["makespan", "energy"]}, "not 'energy'"),
        ({"objectives": [lambda v: v.makespan, lambda v: v.makespan]}, "two objectives are called"),
        ({"objectives": ["makespan", lambda v: v.makespan * np.nan]}, "NaN"),
        ({"objectives": TWO, "algorithm": "iaos-ts"}, "does not find fronts"),
        ({"objectives": TWO, "photon_rate": 0.5}, "no use for photon_rate"),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(mr.InputError, match=message):
        mr.pareto(two_jobs(), max_evaluations=500, **options)


def test_the_selection_is_refused_under_one_objective():
    with pytest.raises(mr.InputError, match="give it to pareto"):
        mr.solve(two_jobs(), "iaos", stages=[mr.stages.position_update, mr.pareto_selection])


def test_the_command_writes_the_table_and_a_valid_plan_for_each_point(cli, tmp_path):
    table, plans, plot = (tmp_path / name for name in ("front.csv", "plan.csv", "front.svg"))
    command = "front", "small", "--evaluations", 3000, "--out", table, "--plans", plans
    status, printed, _ = cli(*command, "--plot", plot)
    assert status == 0 and "There may be better" in printed and plot.is_file()
    header, *rows = (line.split(",") for line in table.read_text("utf-8-sig").splitlines())
    assert header == ["point", *TWO] and len(rows) > 1
    for point, *values in rows:
        schedule = mr.load_schedule(mr.load("small"), tmp_path / f"plan-{point}.csv")
        assert not mr.validate(schedule)
        assert [str(schedule.value(name)) for name in TWO] == values

    status, _, message = cli(*command)
    assert status == 2 and "plan-1.csv is there already" in message
    assert cli("front", "small", "--objectives", "makespan,speed")[0] == 2


def test_the_examples_of_the_manual_run():
    namespace = {}
    page = (ROOT / "docs/fronts.md").read_text(encoding="utf-8")
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, namespace)
    assert namespace["runs"]["hypervolume"].between(0, 1).all()
