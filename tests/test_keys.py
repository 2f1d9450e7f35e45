import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shops import chains, shops

import mrfjsp_lib as mr
from mrfjsp_lib.keys.segments import (
    key_from_machine,
    keys_from_order,
    machine_from_key,
    order_from_keys,
    route_from_key,
)

POOL = {name: {"A": 1, "B": 2} for name in "abc"}
PAPER = mr.Instance("paper", "AB", [mr.Job(j, POOL, [["a", "b"], ["a", "b", "c"]]) for j in "12"])


def test_the_papers_route_keys_give_routes_2_and_1_and_length_12():
    vector = mr.pad_or_trim(PAPER, [1.8, -1.4], np.random.default_rng(0))
    assert len(vector) == 12
    assert list(mr.choices_from_keys(PAPER, vector).routes + 1) == [2, 1]


def test_route_parts_are_closed_on_the_left_and_the_last_on_both_sides():
    keys = [-3, -1.0001, -1, 0.9999, 1, 3]
    assert [route_from_key(key, 3, 3.0) for key in keys] == [0, 0, 1, 1, 2, 2]


def test_largest_position_value_known_case():
    keys, order = np.array([0.6, 0.3, -0.2, 0.5, 0.7, -0.4, -0.3]), np.zeros(7, int)
    order_from_keys(keys, 3.0, order, np.zeros(9, int))
    assert list(order + 1) == [5, 1, 4, 2, 3, 7, 6]
    shop = chains(*([{"A": 1}] * length for length in (2, 3, 2)))
    schedule = mr.build_schedule(shop, mr.choices_from_keys(shop, [0, 0, 0, *keys, *keys]))
    assert [int(entry.job[1]) for entry in schedule.entries] == [2, 1, 2, 1, 2, 3, 3]


@given(st.lists(st.sampled_from([-2.0, 0.5, 2.0]) | st.floats(-3, 3), min_size=1, max_size=30))
def test_order_is_a_stable_falling_sort(keys):
    order = np.zeros(len(keys), int)
    order_from_keys(np.array(keys), 2.0, order, np.zeros(20, int))
    assert list(order) == sorted(range(len(keys)), key=lambda number: -keys[number])


def test_eq_16_known_case_and_a_single_operation():
    keys = np.zeros(7)
    keys_from_order(np.array([2, 3, 7, 1, 4, 5, 6]) - 1, 0.6, keys)
    assert keys == pytest.approx([0, 0.6, 0.4, -0.2, -0.4, -0.6, 0.2])
    keys_from_order(np.array([0]), 0.6, keys)
    assert keys[0] == 0.6


def test_machine_halves_round_up_and_out_of_range_is_the_first():
    keys = [-2, -1.01, -1, 0.99, 1, 2, 9, -9]
    assert [machine_from_key(key, 3, 2.0) for key in keys] == [0, 0, 1, 1, 2, 2, 0, 0]
    assert [key_from_machine(index, 3, 2.0, None) for index in range(3)] == [-2, 0, 2]


def test_each_segment_is_padded_and_trimmed_at_its_own_end():
    rng, sequence, machines = np.random.default_rng(0), [0.1, 0.2, 0.3, 0.4, 0.5], [1, -1, 1, -1, 2]
    trimmed = mr.pad_or_trim(PAPER, [-1, -1, *sequence, *machines], rng)
    assert list(trimmed) == [-1, -1, *sequence[:4], *machines[:4]]
    _, first, second = mr.split_vector(
        PAPER, mr.pad_or_trim(PAPER, [1, 1, *sequence, *machines], rng)
    )
    assert (list(first[:5]), list(second[:5]), len(first)) == (sequence, machines, 6)


@given(shops(), st.integers(0, 99))
def test_choices_survive_the_round_trip(shop, seed):
    rng = np.random.default_rng(seed)
    choices = mr.choices_from_keys(shop, mr.random_vector(shop, rng))
    back = mr.choices_from_keys(shop, mr.keys_from_choices(shop, choices, rng))
    assert all(map(np.array_equal, choices, back))


def test_sequence_keys_decide_the_order_within_a_partly_ordered_job():
    route = mr.Route(("a", "b", "c"), (("a", "c"),))
    shop = mr.Instance("free", "AB", [mr.Job("J", POOL, [route])])
    for keys, expected in [([1, 0, -1], "abc"), ([0, 1, -1], "bac"), ([0, -1, 1], "acb")]:
        schedule = mr.build_schedule(shop, mr.choices_from_keys(shop, [0, *keys, 0, 0, 0]))
        assert "".join(entry.operation for entry in schedule.entries) == expected


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        (([2, 0], [0, 1, 2, 3], [0] * 4), "routes"),
        (([0, 0], [0, 1, 2, 2], [0] * 4), "each of the numbers"),
        (([0, 0], [1, 0, 2, 3], [0] * 4), "must follow"),
        (([0, 0], [0, 1, 2, 3], [0, 0, 0, 2]), "eligible"),
    ],
)
def test_impossible_choices_are_refused(choices, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.build_schedule(PAPER, mr.Choices(*choices))


def test_a_vector_of_the_wrong_length_is_refused():
    with pytest.raises(mr.InputError, match="pad_or_trim"):
        mr.choices_from_keys(PAPER, [1, 1, 0, 0])
