import numpy as np
import pytest

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.genetic.stages import _select

SHOP = mr.load("large")


@pytest.mark.parametrize(
    ("selection", "weights"),
    [("tournament", [5, 3, 1]), ("roulette", [4, 2, 1]), ("scaled-roulette", [31, 21, 1])],
)
def test_parents_are_drawn_with_the_selections_chances(selection, weights):
    drawn = _select(mr.Search(SHOP, mr.Settings(selection=selection)), np.array([10, 20, 40]), 9999)
    shares = np.bincount(drawn.ravel()) / drawn.size
    assert shares == pytest.approx(np.divide(weights, sum(weights)), abs=0.015)


@pytest.mark.parametrize(
    ("name", "own", "other"), [("iaos", "parent", "child"), ("ga", "child", "parent")]
)
def test_each_algorithm_has_its_own_ties_and_takes_the_other(name, own, other):
    default, same, changed = (
        mr.solve(SHOP, name, max_iterations=20, ties=ties).schedule for ties in ("own", own, other)
    )
    assert default == same != changed


@pytest.mark.parametrize("budget", [{"max_iterations": 4}, {"max_evaluations": 800}])
def test_stages_see_the_share_of_the_budget_that_is_spent(budget):
    seen = []
    listed = [lambda search: seen.append(search.progress), *mr.stages.AOS]
    mr.solve(SHOP, "aos", stages=listed, time_limit=600, **budget)
    assert seen[-3:] == pytest.approx([0.25, 0.5, 0.75])
