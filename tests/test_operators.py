"""Cases worked out on paper for eq. 12-14 and each operator."""

from collections import Counter

import numpy as np
import pytest
from shops import chains

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.genetic.operators import Slots, precedence_crossover
from mrfjsp_lib.keys.rows import read_row
from mrfjsp_lib.search import stages
from mrfjsp_lib.search.operators import pick_positions, try_permutations, try_swap
from mrfjsp_lib.search.orbitals import form_atom, layer_sizes, move_electrons, orbital_move
from mrfjsp_lib.search.state import Population

NAN = np.nan
POSITIONS = np.array([[1.0, NAN], [3.0, 2.0], [-2.0, 4.0], [6.0, 0.0]])
ENERGY = np.array([1.0, 3.0, 5.0, 7.0])


class Scripted:
    """Draws φ = 0.5, β = 0.5, γ = 0.25 and α = (0.5, 0.75) for every candidate."""

    def __init__(self):
        self.random = iter([0.5, 0.5, 0.25, 0.5, 0.75] * 4).__next__


def moved(photon_rate, restart=True, bound=10.0):
    atom = form_atom(POSITIONS, ENERGY, 2, mr.Settings(layer_shares="equal"))
    children, equations = np.empty((4, 2)), np.empty(4, int)
    arguments = POSITIONS, ENERGY, atom, bound, photon_rate, restart
    move_electrons.py_func(*arguments, Scripted(), children, equations)
    return children, list(equations)


def test_binding_states_skip_missing_keys():
    atom = form_atom(POSITIONS, ENERGY, 2, mr.Settings(layer_shares="equal"))
    assert atom.layer_states.tolist() == [[2, 2], [2, 2]]
    assert (atom.state.tolist(), atom.layer_energies.tolist()) == ([2, 2], [2, 6])


def test_eq_12_follows_the_atom_and_divides_by_the_layer():
    children, equations = moved(0.1)
    assert equations == [13, 12, 13, 12]
    # LE lacks the second key, so X's own stands in: 2 + 0.75 (0.5·2 − 0.25·2) / 1.
    assert children[1].tolist() == [3, 2.375]
    assert children[3].tolist() == [6, -0.1875]  # 0 + 0.75 (0.5·0 − 0.25·2) / 2


def test_eq_13_follows_the_layer():
    children, _ = moved(0.1)
    assert children[2].tolist() == [-2.75, 5.125]  # −2 + 0.5 (−1 − 0.5); 4 + 0.75 (2 − 0.5)
    assert np.isnan(children[0, 1])


def test_eq_14_restarts_or_steps_and_children_are_clipped():
    children, equations = moved(0.9)
    assert (equations, children[3].tolist()) == ([14] * 4, [0, 5])
    assert moved(0.9, restart=False, bound=6.0)[0][3].tolist() == [6, 0.75]


def test_the_minimum_as_binding_energy_leaves_eq_13_unreachable():
    rng = np.random.default_rng(0)
    positions, energy = rng.uniform(-1, 1, (200, 3)), np.arange(200.0)
    for reading, used in [("mean", {12, 13, 14}), ("minimum", {12, 14})]:
        assert (
            set(orbital_move(positions, energy, 1, mr.Settings(binding_energy=reading), rng)[1])
            == used
        )


def test_layer_sizes():
    occupied = [[size for size in layer_sizes(200, n) if size] for n in range(1, 6)]
    assert occupied == [[200], [200], [200], [193, 7], [179, 21]]
    for shares in ("gaussian", "equal", "lognormal"):
        assert all(
            sum(layer_sizes(p, n, shares)) == p for p in (1, 2, 7, 200) for n in range(1, 12)
        )


def flow_shop():
    """Johnson's rule gives J2, J3, J1 with makespan 10; the order J1, J2, J3 takes 13."""
    shop = chains([{"A": 4}, {"B": 1}], [{"A": 1}, {"B": 4}], [{"A": 3}, {"B": 4}])
    search = mr.Search(shop, mr.Settings(builder="append"))
    row = search.evaluate([[0, 0, 0, 3, 0, 2, -1, 1, -2, *[0] * 6]]).keys[0]
    return search, row


def test_self_crossover_keeps_a_better_swap_and_undoes_a_worse_one():
    search, row = flow_shop()
    assert search.best_energy == 13
    # J1 and J2 change places on A, but J1 still leads on B: 1-5 and 5-6, then 6-10 and 10-14.
    assert try_swap(search.evaluator, row, 13, 0, 2, search.rng) == 13
    assert list(row[3:9]) == [3, 0, 2, -1, 1, -2]
    # J3, J2, J1 on both: A 0-3, 3-4, 4-8; B 3-7, 7-11, 11-12.
    assert try_swap(search.evaluator, row, 13, 0, 5, search.rng) == 12
    assert list(row[3:9]) == [-2, 0, 2, -1, 1, 3]


def test_mutation_tries_every_other_permutation_and_keeps_the_best():
    search, row = flow_shop()
    row[3:9] = [3, -2, 2, 0, 1, -1]  # on B the order is J2, J3, J1; on A it is to be found
    evaluator = search.evaluator
    read_row(search.shop, row, evaluator.numbering, evaluator.choices, search.rng)
    energy = try_permutations(evaluator, row, 14, np.arange(3), np.zeros((2, 3), int))
    assert (energy, search.evaluations) == (10, 1 + 5)
    assert row[3:9] == pytest.approx([0.6, -3, 3, -0.6, 1.8, -1.8])  # eq. 16


def test_mutation_picks_different_jobs_as_far_as_there_are_any():
    search, _ = flow_shop()
    numbering = search.evaluator.numbering
    for size in (3, 4) * 20:
        positions = np.zeros(size, int)
        pick_positions(numbering, positions, search.rng)
        assert len(set(positions)) == size
        assert len(set(numbering.job[numbering.order[positions]])) == 3


@pytest.mark.parametrize(
    ("places", "kept"), [(4, [1, 2, 4, 9]), (3, [1, 4, 9]), (2, [1, 4]), (5, [1, 2, 3, 4, 9])]
)
def test_elite_retention_keeps_the_best_of_each_label(places, kept):
    search = mr.Search(mr.load("small"), mr.Settings(population=places))
    energy, labels = np.array([9, 2, 1, 5, 3, 4]), np.array([7, 5, 5, 6, 5, 6])
    search.population = Population(np.zeros((6, 1)), energy, labels)
    stages.elite_retention(search)
    assert list(search.population.energy) == kept


@pytest.mark.parametrize("operate_on", ["better", "child"])
def test_the_operators_get_the_better_of_each_pair_or_the_child(operate_on):
    search = mr.Search(mr.load("medium"), mr.Settings(operate_on=operate_on))
    stages.random_population(search)
    stages.position_update(search)
    parents, children = search.population.energy.reshape(2, -1)
    expected = (children <= parents) | (operate_on == "child")
    assert np.array_equal(search.focus >= 200, expected)


def test_stages_keep_energies_and_labels_true():
    search = mr.Search(mr.load("medium"), mr.Settings(population=30))
    stages.random_population(search)
    for stage in stages.IAOS * 5:
        stage(search)
        afresh = search.evaluate(search.population.keys)
        assert np.array_equal(afresh.energy, search.population.energy)
        assert Counter(afresh.labels) == Counter(search.population.labels)


def test_pox_keeps_the_chosen_jobs_in_place():
    slots, child = Slots(np.array([0, 0, 1, 1, 2, 2]), None, None), np.zeros(6, int)
    one, other = np.array([2, 0, 4, 1, 3, 5]), np.array([4, 5, 0, 2, 1, 3])
    precedence_crossover(slots, np.array([1, 0, 0]), one, other, child)
    assert list(child) == [4, 0, 5, 1, 2, 3]
