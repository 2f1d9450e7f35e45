import warnings

import numpy as np
import pytest

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.genetic.stages import GA, breed
from mrfjsp_lib.algorithms.tabu.stages import IAOS_TS
from mrfjsp_lib.search import stages
from mrfjsp_lib.search.orbitals import orbital_move

SHOP = mr.load("medium")


def redraw(search):
    search.try_keys(search.focus, search.population.keys[search.focus] * np.nan)


def started(population=5):
    search = mr.Search(SHOP, mr.Settings(population=population))
    stages.random_population(search)
    return search


@pytest.mark.parametrize(("name", "own"), [("iaos", stages.IAOS), ("ga", GA), ("iaos-ts", IAOS_TS)])
def test_stages_without_a_name_run_as_the_algorithm_that_they_come_from(name, own):
    assert mr.solve(SHOP, stages=own, max_iterations=2) == mr.solve(SHOP, name, max_iterations=2)


def test_own_stages_without_a_name_say_where_they_start():
    with pytest.warns(UserWarning, match="start from the tabu search"):
        assert mr.solve(SHOP, stages=[redraw], max_iterations=1).algorithm == "iaos-ts"


@pytest.mark.parametrize(
    ("name", "listed", "cause"),
    [
        ("ga", stages.IAOS, "pass 'iaos'"),
        ("ga-vns", [breed, redraw], "redraw .* pass 'iaos'"),
        ("iaos", GA, "pass 'ga'"),
        ("iaos", [lambda search: breed(search)], "pass 'ga'"),
        ("aos", IAOS_TS, "pass 'iaos-ts'"),
        ("iaos", stages.IAOS[:-1], "selection stage"),
    ],
)
def test_stages_that_cannot_work_are_refused(name, listed, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.solve(SHOP, name, stages=listed, max_iterations=2)


def test_a_population_that_keeps_growing_is_reported_and_then_stopped():
    with pytest.warns(UserWarning, match="grows"), pytest.raises(mr.InputError, match="to 160"):
        mr.solve(SHOP, "iaos", stages=[stages.position_update, redraw], population=5)


def test_sound_lists_raise_no_warning():
    listed = [stages.keep_best, stages.position_update, redraw, mr.Search.best_schedule]
    with warnings.catch_warnings(action="error"):
        result = mr.solve(SHOP, "iaos", stages=[*listed, lambda s: s.best_schedule()], population=5)
    assert result.iterations == 300


@pytest.mark.parametrize(
    "escape",
    [
        lambda rng: mr.build_schedule(
            SHOP, mr.choices_from_keys(SHOP, mr.random_vector(SHOP, rng))
        ),
        lambda rng: mr.solve(SHOP, "ga", max_evaluations=5),
    ],
)
def test_scoring_behind_the_counter_is_reported(escape):
    with pytest.warns(UserWarning, match="does not count"):
        mr.solve(SHOP, "iaos", stages=[lambda search: escape(search.rng)], max_iterations=1)
    with pytest.warns(UserWarning, match="does not count"):
        mr.solve(SHOP, lambda problem, rng: (escape(rng), problem(problem.lower)))


def test_a_row_given_twice_keeps_its_best():
    search, better = started(), started(200).population.take([0, 1, 40])
    assert better.energy[0] < better.energy[2] < search.population.energy[4]
    search.try_keys([4, -1, 4], better.keys)
    assert search.population.energy[4] == better.energy[0]
    assert search.evaluate(search.population.keys[4:]).energy[0] == better.energy[0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s, keys: s.evaluate(keys[0]), r"pass \[keys\]"),
        (lambda s, keys: s.evaluate(keys[:, 1:]), "rows of"),
        (lambda s, keys: s.try_keys([0], keys[0]), r"pass \[keys\]"),
        (lambda s, keys: s.try_keys(0, keys[:1]), r"pass \[row\]"),
        (lambda s, keys: s.try_keys([5], keys[:1]), "among 5"),
        (lambda s, keys: s.try_keys([0, 1], keys[:1]), "2 row numbers"),
        (lambda s, keys: orbital_move(keys[0], [1], 1, s.settings, s.rng), "a row per"),
        (lambda s, keys: orbital_move(keys, [1, 2], 1, s.settings, s.rng), "one energy"),
        (lambda s, keys: orbital_move(keys[:2], [2, 1], 1, s.settings, s.rng), "sorted"),
        (lambda s, keys: orbital_move(keys[:2], [1, np.nan], 1, s.settings, s.rng), "NaN"),
    ],
)
def test_bad_arrays_are_named_and_cost_nothing(call, cause):
    search = started()
    with pytest.raises(mr.InputError, match=cause):
        call(search, search.population.keys)
    assert search.evaluations == 5
