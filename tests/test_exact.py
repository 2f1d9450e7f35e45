import os
import subprocess
import sys
from decimal import Decimal
from unittest import mock

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from plant_shops import best_ranks, plant_shops, rank
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.cpsat import setups
from mrfjsp_lib.algorithms.cpsat.dispatch import dispatch
from mrfjsp_lib.algorithms.cpsat.model import ScheduleModel
from mrfjsp_lib.algorithms.cpsat.options import Options
from mrfjsp_lib.algorithms.cpsat.variables import cp_model
from mrfjsp_lib.algorithms.hybrid import exchange
from mrfjsp_lib.algorithms.hybrid import run as hybrid

pytestmark = pytest.mark.filterwarnings("ignore:no job of")
OBJECTIVES = st.sampled_from(["makespan", "tardiness"])
EVERYTHING = {"setups": 0.5, "transport": 0.3, "release": 0.3, "due": 0.5, "downtime": 0.1}


@settings(max_examples=120)
@given(plant_shops())
def test_both_solvers_prove_the_brute_force_optimum(shop):
    for objective, best in best_ranks(shop).items():
        for algorithm in ("cp-sat", "hybrid"):
            result = mr.solve(shop, algorithm, objective=objective)
            assert (rank(result.schedule, objective), result.status) == (best, "optimal")


@settings(max_examples=80)
@given(plant_shops(), OBJECTIVES, st.sampled_from([Decimal("0.5"), 1, 3, 6]))
def test_after_a_freeze_too(shop, objective, freeze):
    earlier = dispatch(Options(shop))
    frozen = [entry for entry in earlier.entries if entry.start < freeze]
    result = mr.solve(shop, "cp-sat", objective=objective, start_from=earlier, freeze=freeze)
    assert rank(result.schedule, objective) == best_ranks(shop, frozen, freeze)[objective]


@settings(max_examples=80)
@example(mr.generate(8, 3, seed=0, **EVERYTHING), "tardiness")
@given(plant_shops(size=9), OBJECTIVES)
def test_the_hint_is_a_whole_solution(shop, objective):
    options = Options(shop, objective)
    first = dispatch(options)
    assert mr.validate(first) == []
    built, solver = ScheduleModel(options, first, (0, 0)), cp_model.CpSolver()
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
    earlier, freeze = dispatch(Options(shop)), data.draw(st.sampled_from([0, 1]))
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
    assert result.schedule == dispatch(Options(shop))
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
    monkeypatch.setattr(hybrid, "TINY", 0)
    both = mr.solve(shop, "hybrid", objective="tardiness", **budget)
    assert "prove" in set(both.stages["stage"]) - set(alone.stages["stage"])
    assert (both.tardiness, both.makespan) == (alone.tardiness, alone.makespan)
    assert both.status == alone.status == "optimal"


def test_the_tabu_search_goes_on_from_what_cp_sat_found():
    shop = mr.generate(15, 10, seed=506, operations=(4, 8))
    search = mr.Search(shop)
    search.population = search.evaluate(search.keys_of(dispatch(Options(shop))))
    better = mr.solve(shop, max_iterations=0).schedule
    exchange._adopt(search, better)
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
