import os
import subprocess
import sys
from decimal import Decimal
from unittest import mock

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from optima import best_scores, score, whole_front
from plant_shops import best_ranks, plant_shops, rank, shift_shops
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.cpsat import setups
from mrfjsp_lib.algorithms.cpsat.data import ShopData
from mrfjsp_lib.algorithms.cpsat.dispatch import dispatch
from mrfjsp_lib.algorithms.cpsat.front import exact_front
from mrfjsp_lib.algorithms.cpsat.model import ScheduleModel
from mrfjsp_lib.algorithms.cpsat.variables import cp_model
from mrfjsp_lib.algorithms.hybrid import exchange
from mrfjsp_lib.algorithms.hybrid import run as hybrid
from mrfjsp_lib.model.feature_bounds import value_bound
from mrfjsp_lib.search.energies import value_number, value_ticks

pytestmark = pytest.mark.filterwarnings("ignore:no job of")
AFTER_A_FREEZE = st.sampled_from(["makespan", "tardiness", "flow-time", "total-load"])
HYBRID_OBJECTIVES = ("makespan", "tardiness", "flow-time")
EVERYTHING = {"setups": 0.5, "transport": 0.3, "release": 0.3, "due": 0.5, "downtime": 0.1}


@settings(max_examples=80)
@given(plant_shops())
def test_both_solvers_prove_the_brute_force_optimum(shop):
    for objective, best in best_scores(shop, mr.OBJECTIVES).items():
        assert value_number(shop, objective, value_bound(shop, objective)) <= best[0]
        for algorithm in ("cp-sat", "hybrid") if objective in HYBRID_OBJECTIVES else ("cp-sat",):
            result = mr.solve(shop, algorithm, objective=objective)
            assert (score(result.schedule, objective), result.status) == (best, "optimal")


def test_bounds_of_the_other_objectives_worked_by_hand():
    jobs = [mr.Job(f"J{n}", {"O": {"A": n, "B": n}}, [["O"]], release=5) for n in (1, 2, 3, 4)]
    shop = mr.Instance("two alike", ["A", "B"], jobs)
    assert value_bound(shop, "total-load") == 10
    assert value_bound(shop, "max-load") == 5  # the release is no load
    assert value_bound(shop, "flow-time") == 1 + 2 + (1 + 3) + (2 + 4)
    lopsided = mr.Instance("one long", ["A", "B"], [jobs[0], jobs[3]])
    assert value_bound(lopsided, "max-load") == 4  # not the mean load


@settings(max_examples=60)
@given(plant_shops(), st.permutations(mr.OBJECTIVES), st.integers(2, 3))
def test_the_exact_front_is_that_of_brute_force(shop, names, count):
    objectives = names[:count]
    front = exact_front(shop, objectives)
    found = [(tuple(map(each.value, objectives)), each.makespan) for each in front.schedules]
    assert front.proven
    assert found == whole_front(shop, objectives)


def test_a_front_of_many_points_is_complete():
    jobs = [mr.Job(f"J{n}", {"O": {"A": n, "B": 2 * n}}, [["O"]]) for n in (1, 2, 4, 8, 16)]
    front = exact_front(mr.Instance("fast and slow", "AB", jobs), ["total-load", "makespan"])
    found = [(each.value("total-load"), each.makespan) for each in front.schedules]
    assert front.proven
    assert found == [(31 + moved, 31 - moved) for moved in range(11)]


def test_a_front_that_is_cut_short_says_so_and_repeats():
    shop = mr.generate(10, 5, seed=1, due=0.5)
    one, two = (
        exact_front(shop, ["tardiness", "total-load"], seed=3, max_evaluations=5, workers=workers)
        for workers in (1, 2)
    )
    assert not one.proven
    assert one.schedules == two.schedules
    assert min(each.value("total-load") for each in one.schedules) == value_bound(
        shop, "total-load"
    )


@pytest.mark.parametrize("objectives", ["makespan", ["makespan"] * 2, ["makespan", len], "ab"])
def test_a_front_needs_different_named_objectives(objectives):
    with pytest.raises(mr.InputError, match=r"different objectives|cannot minimise"):
        exact_front(mr.load("small"), objectives)


@pytest.mark.parametrize("algorithm", ["cp-sat", "hybrid"])
@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
def test_a_target_ends_the_run_and_claims_no_proof(algorithm, objective):
    shop = mr.generate(4, 3, seed=2, operations=(2, 4))
    whole = mr.solve(shop, "cp-sat", objective=objective, max_iterations=200)
    target = whole.improved_at[0].value - 1
    assert target > whole.value
    stopped = mr.solve(shop, algorithm, objective=objective, max_iterations=200, target=target)
    assert stopped.lower_bound <= whole.value
    assert [value <= target for _, value in stopped.improved_at].count(True) == 1
    assert stopped.improved_at[-1].value == stopped.value


@settings(max_examples=15)
@given(shift_shops(), st.sampled_from(HYBRID_OBJECTIVES))
def test_shifts_hold_for_every_solver_and_no_bound_is_contradicted(shop, objective):
    budgets = {"iaos-ts": 2, "hybrid": 1, "cp-sat": 5}
    results = [mr.solve(shop, a, objective=objective, max_iterations=n) for a, n in budgets.items()]
    assert max(result.lower_bound for result in results) <= min(each.value for each in results)


@settings(max_examples=80)
@given(plant_shops(), AFTER_A_FREEZE, st.sampled_from([Decimal("0.5"), 1, 3, 6]))
def test_after_a_freeze_too(shop, objective, freeze):
    earlier = dispatch(ShopData(shop))
    frozen = [entry for entry in earlier.entries if entry.start < freeze]
    result = mr.solve(shop, "cp-sat", objective=objective, start_from=earlier, freeze=freeze)
    best = best_scores(shop, [objective], frozen, freeze)[objective]
    assert (score(result.schedule, objective), result.status) == (best, "optimal")


@settings(max_examples=80)
@example(mr.generate(8, 3, seed=0, **EVERYTHING), "tardiness")
@given(plant_shops(size=9), st.sampled_from(mr.OBJECTIVES))
def test_the_hint_is_a_whole_solution(shop, objective):
    options = ShopData(shop, objective)
    first = dispatch(options)
    assert mr.validate(first) == []
    built = ScheduleModel(options, first, dict.fromkeys(options.jobs, options.horizon))
    built.add_value(objective, 0, value_ticks(first, objective))
    solver = cp_model.CpSolver()
    assert len(built.model.proto.variables) - len(built.model.proto.solution_hint.vars) == 1  # true
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.num_workers = 1
    assert solver.solve(built.model) == cp_model.OPTIMAL
    assert set(built.schedule(solver).entries) == set(first.entries)


@settings(max_examples=60)
@given(st.data())
def test_set_ups_with_shortcuts_are_exact_by_pairs_and_by_a_circuit(data):
    names, gaps = "abcde", st.sampled_from([0, 1, 4, 9])
    jobs = [
        mr.Job(name, {"O": {"M": data.draw(st.integers(1, 3))}}, [["O"]], due=data.draw(gaps))
        for name in names
    ]
    table = {first: {second: data.draw(gaps) for second in names} for first in names}
    shop = mr.Instance("one machine", ["M"], jobs, setups={"M": table})
    earlier, freeze = dispatch(ShopData(shop)), data.draw(st.sampled_from([0, 1]))
    best = best_ranks(shop, earlier.entries[:freeze], freeze)["tardiness"]
    for allowed in (0, 100):
        with mock.patch.object(setups, "SHORTCUTS_PER_PAIR", allowed):
            found = mr.solve(
                shop, "cp-sat", objective="tardiness", start_from=earlier, freeze=freeze
            )
        assert rank(found.schedule, "tardiness") == best


def test_a_shop_too_large_for_the_model_says_so():
    with pytest.warns(UserWarning, match="too large for cp-sat"):
        mr.solve(mr.generate(200, 4, seed=1, setups=0.5), "cp-sat")


@pytest.mark.parametrize("algorithm", ["cp-sat", "hybrid"])
def test_a_start_is_never_made_worse(algorithm):
    shop = mr.generate(20, 6, seed=1)
    good = mr.solve(shop, max_iterations=2).schedule
    assert mr.solve(shop, algorithm, start_from=good, max_evaluations=1).makespan <= good.makespan


def test_the_time_limit_ends_the_building_of_a_model():
    shop = mr.generate(60, 6, seed=1, **EVERYTHING)
    result = mr.solve(shop, "cp-sat", time_limit=0.01)
    assert result.schedule == dispatch(ShopData(shop))
    assert result.lower_bound == mr.lower_bound(shop)


@pytest.mark.parametrize(
    "budget", [{}, {"time_limit": 600}, {"time_limit": 600, "workers": 2}], ids=str
)
def test_hybrid_stops_at_a_proof_that_the_tabu_search_lacks(budget):
    shop = mr.generate(12, 10, seed=508, operations=(4, 8))
    result = mr.solve(shop, "hybrid", **budget)
    assert mr.lower_bound(shop) < result.makespan == result.lower_bound == 232


@pytest.mark.parametrize("budget", [{"max_iterations": 2}, {"time_limit": 600, "workers": 2}])
def test_hybrid_proves_a_plant_with_the_tabu_search_running(budget, monkeypatch):
    shop = mr.generate(4, 4, seed=2, **EVERYTHING)
    alone = mr.solve(shop, "hybrid", objective="tardiness")
    monkeypatch.setattr(hybrid, "TINY_SHOP", 0)
    both = mr.solve(shop, "hybrid", objective="tardiness", **budget)
    assert "prove" in set(both.stages["stage"]) - set(alone.stages["stage"])
    assert (both.tardiness, both.makespan) == (alone.tardiness, alone.makespan)
    assert both.status == alone.status == "optimal"
    assert (both.method, alone.method) == ("simulated annealing and CP-SAT", "CP-SAT")


def test_the_tabu_search_goes_on_from_what_cp_sat_found():
    shop = mr.generate(15, 10, seed=506, operations=(4, 8))
    search = mr.Search(shop)
    search.population = search.evaluate(search.keys_of(dispatch(ShopData(shop))))
    better = mr.solve(shop, max_iterations=0).schedule
    exchange.replace_worst(search, better)
    assert search.population.energy[0] <= better.makespan
    assert search.best_schedule().routes == better.routes


def test_a_large_shop_is_left_to_the_tabu_search():
    shop = mr.generate(120, 20, seed=1)
    both, alone = (mr.solve(shop, name, max_evaluations=500) for name in ("hybrid", "iaos-ts"))
    assert both.schedule == alone.schedule
    assert "prove" not in set(both.stages["stage"])


def test_the_template_is_proved_optimal_without_compiling(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "mrfjsp_lib", "solve", "template", "--algorithm", "hybrid"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert "optimal" in done.stdout
    assert [path for path in tmp_path.rglob("*") if path.suffix == ".nbc"] == []
