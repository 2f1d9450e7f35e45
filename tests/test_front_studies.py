"""Studies whose runs find fronts."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.fronts.registry import FRONT_ALGORITHMS
from mrfjsp_lib.studies.fronts import indicators
from mrfjsp_lib.studies.statistics import compare
from mrfjsp_lib.studies.table import load_points, value_column

OBJECTIVES = ["makespan", "total-load"]


def sample(problem, rng):
    while True:
        problem(rng.uniform(problem.lower, problem.upper, (10, problem.dimension)))


def test_indicators_by_counting_squares():
    whole = [[0, 10], [5, 5], [10, 0]]
    found = indicators([whole, [[5, 5]], [[10, 10]]])
    area = 11 * 1 + 6 * 5 + 1 * 5  # up to the corner (11, 11)
    assert np.array(found) == pytest.approx(
        np.array([[1, 0], [36 / area, (0.5 + 0 + 0.5) / 3], [1 / area, (1 + 0.5**0.5 + 1) / 3]])
    )


def test_indicators_do_not_depend_on_units_and_survive_a_single_point():
    fronts = np.random.default_rng(0).random((4, 5, 3))
    assert np.allclose(indicators(fronts), indicators(fronts * [1, 1000, 0.01] - [7, 0, 99]))
    assert indicators([[[3, 4]], [[3, 4]]]) == [(1, 0), (1, 0)]


def test_a_study_runs_stores_and_resumes_fronts(tmp_path):
    def energy(view):
        return view.loads @ np.arange(view.loads.shape[1]) / 2

    objectives = ["makespan", energy]
    variants = {"IAOS": mr.Variant("iaos", population=20), "own": sample}
    studies = [
        mr.Study(["medium"], variants, 2, max_evaluations=300, objectives=objectives) for _ in "ab"
    ]
    runs = studies[0].run(tmp_path, workers=2)
    assert value_column(runs) == "hypervolume" and "makespan" not in runs
    pd.testing.assert_frame_equal(studies[1].run(tmp_path, workers=1), runs)
    pd.testing.assert_frame_equal(mr.load_runs(tmp_path), runs)
    pd.testing.assert_frame_equal(load_points(tmp_path), studies[1].points())

    options = {"objectives": objectives, "seed": 1, "max_evaluations": 300, "population": 20}
    direct = mr.pareto(mr.load("medium"), "iaos", **options)
    stored = studies[1].front("medium", "IAOS", 1)
    pd.testing.assert_frame_equal(stored.to_frame(), direct.to_frame())
    assert stored.schedules == direct.schedules
    assert (runs["points"][1], runs["evaluations"][1]) == (len(direct.values), 300)
    with pytest.raises(mr.InputError, match="found a front"):
        studies[1].schedule("medium", "IAOS", 1)


def test_all_entrants_on_a_shop_have_one_reference_and_more_hypervolume_wins():
    variants = {"long": "iaos", "short": mr.Variant("iaos", max_evaluations=3)}
    study = mr.Study(["small", "medium"], variants, 6, max_evaluations=900, objectives=OBJECTIVES)
    runs = study.run(workers=1)
    fronts = [study.front("medium", *run).values for run in product(variants, range(6))]
    assert np.allclose(
        runs.query("instance == 'medium'")[["hypervolume", "IGD+"]], indicators(fronts)
    )
    for value in ("hypervolume", "IGD+"):
        assert set(compare(runs, "short", equal=None, value=value)[value]) == {"better"}


def test_every_algorithm_enters_and_a_proven_front_is_the_reference(tmp_path):
    shop = mr.generate(3, 3, seed=2, name="tiny")
    variants = {name: name for name in FRONT_ALGORITHMS}
    variants["cp-sat"] = mr.Variant("cp-sat", time_limit=600)
    study = mr.Study([shop], variants, 1, max_evaluations=400, objectives=OBJECTIVES)
    runs = study.run(tmp_path, workers=1).set_index("variant")
    assert runs["error"].isna().all()
    assert study.front("tiny", "cp-sat", 0).proven
    assert list(runs.loc["cp-sat", ["hypervolume", "IGD+"]]) == [1, 0]
    assert "pymoo" in study.records["tiny", "nsga-ii", 0]["versions"]


def test_a_notebook_reads_saved_fronts_back(tmp_path, monkeypatch):
    monkeypatch.delenv("MRFJSP_RERUN", raising=False)
    first, second = (
        mr.Study(["medium"], ["iaos", sample], 3, max_evaluations=50, objectives=OBJECTIVES)
        for _ in range(2)
    )
    ran = mr.Output(tmp_path).study(first, "fronts", workers=1)
    pd.testing.assert_frame_equal(mr.Output(tmp_path).study(second, "fronts"), ran)
    assert value_column(ran) == "hypervolume" and not second.records


def test_a_failed_front_leaves_the_others_their_indicators():
    variants = {"good": sample, "bad": lambda problem, rng: 1 / 0}
    study = mr.Study(["small"], variants, 1, max_evaluations=30, objectives=OBJECTIVES)
    with pytest.warns(UserWarning, match="1 runs failed"):
        runs = study.run(workers=1)
    assert list(runs["hypervolume"].fillna(-1)) == [1, -1]


@pytest.mark.parametrize(
    ("variants", "options", "cause"),
    [
        (["iaos"], {"objectives": OBJECTIVES, "objective": "makespan"}, "not both"),
        (["iaos"], {"objectives": OBJECTIVES, "target": 9}, "takes no target"),
        (["nsga-ii"], {}, "finds a front; give objectives"),
        ({"a": "iaos", "b": mr.Variant(objectives=OBJECTIVES)}, {}, "on the same objectives"),
    ],
)
def test_what_is_no_study_of_fronts_is_refused(variants, options, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.Study(["small"], variants, **options)
