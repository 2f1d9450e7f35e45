import ast
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms import registry, warm_up
from mrfjsp_lib.algorithms.genetic.stages import random_chromosomes

SHOP = mr.generate(12, 5, seed=5)
FEATURED = mr.generate(9, 4, seed=2, setups=0.4, transport=0.3, release=0.3, due=0.7, downtime=0.1)
ANY_OBJECTIVE = [each.name for each in registry.every_algorithm() if each.objectives is None]
WITH_FIRST_KEYS = [name for name in mr.ALGORITHMS if name not in ("cp-sat", "hybrid", "dispatch")]

NEWCOMER = """
from dataclasses import dataclass

import numpy as np

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.base import Toolbox
from mrfjsp_lib.algorithms.staged import Recipe, StagedAlgorithm


@dataclass(frozen=True)
class ShakeSettings(mr.Settings):
    strength: float = 0.1


def shake(search):
    keys = search.population.keys.copy()
    keys[search.rng.random(keys.shape) < search.settings.strength] = np.nan
    search.try_keys(search.focus, keys)


RECIPE = Recipe(mr.stages.random_population, [shake], iterations=4, settings={"population": 10})
SHAKING = StagedAlgorithm("shaking", RECIPE, Toolbox(improving=[shake]), ShakeSettings)
"""


def sample(problem, rng):
    while True:
        problem(rng.uniform(problem.lower, problem.upper))
        problem(rng.uniform(problem.lower, problem.upper, (40, problem.dimension)))


def test_a_new_algorithm_is_its_own_file_and_one_line(tmp_path, monkeypatch):
    (tmp_path / "newcomer.py").write_text(NEWCOMER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(registry.HOMES, "shaking", "newcomer:SHAKING")

    warm_up("shaking", FEATURED)
    result = mr.solve(SHOP, "shaking", strength=0.05)
    assert (result.algorithm, result.evaluations, result.settings.strength) == ("shaking", 50, 0.05)
    assert mr.solve(SHOP, stages=sys.modules["newcomer"].RECIPE.stages, strength=0.05) == result
    assert mr.Variant("shaking", strength=0.2).settings.strength == 0.2
    earlier = mr.solve(SHOP, "ga", max_iterations=20).schedule
    assert mr.solve(SHOP, "shaking", start_from=earlier).makespan <= earlier.makespan
    with pytest.raises(mr.InputError, match="pass 'shaking'"):
        mr.solve(SHOP, "ga", stages=sys.modules["newcomer"].RECIPE.stages)


def test_each_algorithm_goes_by_its_name_in_the_registry():
    assert tuple(each.name for each in registry.every_algorithm()) == mr.ALGORITHMS


def test_nothing_in_the_library_compares_with_an_algorithms_name():
    def names_in(node):
        listed = node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]
        return [n.value for n in listed if isinstance(n, ast.Constant) and n.value in mr.ALGORITHMS]

    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for folder in ("algorithms", "search", "studies", "report", "commands")
        for path in (ROOT / "mrfjsp_lib" / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Compare) and any(map(names_in, [node.left, *node.comparators]))
    ]
    assert not found


def test_an_algorithm_is_imported_on_first_use_and_or_tools_only_by_a_run():
    code = """
import sys
import mrfjsp_lib as mr
from mrfjsp_lib.algorithms import registry

assert "numba" not in sys.modules
mr.solve, mr.ALGORITHMS
homes = {home.partition(":")[0] for home in registry.HOMES.values()}
assert not homes & set(sys.modules), homes & set(sys.modules)
for algorithm in registry.every_algorithm():
    algorithm.checked_settings({})
assert "ortools" not in sys.modules
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_the_result_says_which_search_ran():
    assert mr.solve(SHOP, "iaos-ts", max_evaluations=50).method == "tabu search"
    assert mr.solve(FEATURED, "iaos-ts", max_evaluations=50).method == "simulated annealing"


@pytest.mark.parametrize("algorithm", [*ANY_OBJECTIVE, sample])
def test_each_objective_is_the_one_that_is_minimised(algorithm):
    def late_start(view):
        return -view.start[:, 0]

    results = {
        objective: mr.solve(FEATURED, algorithm, objective=objective, max_evaluations=3000)
        for objective in (*mr.OBJECTIVES, late_start)
    }
    own = results.pop(late_start)
    assert own.value == late_start(mr.view_of(own.schedule))[0] < 0
    assert own.value <= late_start(mr.view_of(results["makespan"].schedule))[0]
    for name, result in results.items():
        assert result.value == result.schedule.value(name) == result.improvements[name].iloc[-1]
        assert result.value <= own.schedule.value(name)
    assert results["total-load"].value <= results["makespan"].schedule.value("total-load")


@pytest.mark.parametrize(
    ("algorithm", "objective"),
    [("iaos-ts", "total-load"), ("hybrid", "max-load"), ("iaos-ts", np.sum), ("cp-sat", np.sum)],
)
def test_an_objective_that_cannot_be_minimised_is_refused(algorithm, objective):
    with pytest.raises(mr.InputError, match=f"{algorithm} cannot minimise .* any objective"):
        mr.solve(SHOP, algorithm, objective=objective)


def test_a_roulette_takes_a_function_unless_it_would_divide_by_its_sign():
    options = {"objective": lambda view: -view.makespan, "max_iterations": 5, "population": 20}
    result = mr.solve(SHOP, "ga", selection="scaled-roulette", **options)
    assert result.value < result.steps[0].value
    with pytest.raises(mr.InputError, match="needs values above 0"):
        mr.solve(SHOP, "ga", selection="roulette", **options)


@pytest.mark.parametrize("algorithm", [*ANY_OBJECTIVE, sample])
def test_a_run_stops_at_the_evaluation_that_reaches_its_target(algorithm):
    whole = mr.solve(SHOP, algorithm, max_evaluations=2000).improvements
    evaluations, target = whole.iloc[len(whole) // 2]
    result = mr.solve(SHOP, algorithm, max_evaluations=2000, target=target)
    assert (result.evaluations, result.makespan) == (evaluations, target)


@pytest.mark.parametrize("algorithm", [*mr.ALGORITHMS, sample])
def test_an_easy_target_ends_a_run_at_once_also_after_a_freeze(algorithm):
    earlier = mr.solve(SHOP, "random", max_evaluations=1).schedule
    for replanning in ({}, {"start_from": earlier, "freeze": 60, "calm": None}):
        result = mr.solve(SHOP, algorithm, target=10_000, max_evaluations=500, **replanning)
        assert result.evaluations == 1


@pytest.mark.parametrize("algorithm", ["iaos", sample])
def test_a_budget_may_depend_on_the_shop(algorithm):
    result = mr.solve(SHOP, algorithm, max_evaluations=lambda shop: 25 * len(shop.jobs))
    assert result == mr.solve(SHOP, algorithm, max_evaluations=300)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_evaluations": lambda shop: None}, "must return a number"),
        ({"max_iterations": lambda shop: 2.5}, "whole number"),
        ({"time_limit": lambda shop: 0}, "positive number"),
        ({"target": "soon"}, "target must be"),
        ({"stages": [mr.stages.random_population, *mr.stages.IAOS]}, "restart the search"),
        ({"algorithm": "ga", "stages": [random_chromosomes]}, "restart the search"),
        ({"initialise": np.zeros((2, 3))}, "must be a function"),
        ({"initialise": mr.stages.random_population}, "must return the rows"),
        ({"initialise": lambda search: np.zeros((2, 3))}, "initialise: <lambda>.*rows of"),
        ({"algorithm": "cp-sat", "initialise": len}, "no first population"),
        ({"algorithm": "hybrid", "initialise": len}, "no initialise"),
        ({"algorithm": "dispatch", "initialise": len}, "no initialise"),
        ({"algorithm": sample, "initialise": len}, "no initialise"),
        ({"algorithm": "iaos-ts", "objective": "tardiness", "initialise": len}, "no initialise"),
    ],
)
def test_what_would_be_ignored_or_misread_is_refused(options, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.solve(FEATURED, **{"algorithm": "iaos"} | options)


@pytest.mark.parametrize("algorithm", WITH_FIRST_KEYS)
def test_a_run_begins_at_the_given_rows(algorithm):
    good = mr.solve(SHOP, "annealing", max_evaluations=5000).schedule

    def known(search):
        return search.keys_of(good)

    first = mr.solve(SHOP, algorithm, initialise=known, max_evaluations=1)
    assert first.makespan <= good.makespan
    result = mr.solve(SHOP, algorithm, initialise=known, max_iterations=2, population=6)
    assert result.makespan <= good.makespan
    assert result.stages["stage"][0] == "known"


@pytest.mark.parametrize(("rows", "evaluations"), [(0, 6), (2, 6), (9, 9)])
def test_a_first_population_is_filled_up_or_cut_down(rows, evaluations):
    def blank(search):
        return np.full((rows, search.machine_columns.stop), np.nan)

    for algorithm, per_iteration in (("aos", 6), ("ga", 4)):
        result = mr.solve(SHOP, algorithm, initialise=blank, population=6, max_iterations=1)
        assert [s.evaluations for s in result.steps] == [evaluations, evaluations + per_iteration]


@pytest.mark.parametrize("page", ["solving", "methods"])
def test_the_examples_in_the_docs_run(page, capsys):
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    namespace = {"__name__": "__main__"}
    with warnings.catch_warnings(action="error", category=UserWarning):
        for example in examples:
            exec(example, namespace)
            assert capsys.readouterr().out
    assert mr.validate(namespace["result"].schedule) == []
