from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from shops import chains, shops

import mrfjsp_lib as mr
from mrfjsp_lib.algorithms.repair import stages as repair
from mrfjsp_lib.experiments import diagnosis, ladder
from mrfjsp_lib.search import stages

SHOP = mr.load("large")


def started(shop=SHOP, population=40):
    search = mr.Search(shop, mr.Settings(population=population))
    stages.random_population(search)
    return search


def schedule_of(search, row):
    choices = mr.choices_from_keys(search.instance, search.population.vector(row))
    return mr.build_schedule(search.instance, choices)


@settings(max_examples=40)
@given(shops())
def test_written_back_keys_have_their_energy_and_their_loads(shop):
    search = started(shop, 6)
    repair.local_move(search)
    pool, spread = search.population, repair.merits(search, 1) - search.population.energy
    for row in range(len(pool)):
        schedule, loads = schedule_of(search, row), dict.fromkeys(shop.machines, 0)
        for entry in schedule.entries:
            loads[entry.machine] += shop.to_ticks(entry.end - entry.start)
        assert schedule.makespan <= shop.to_number(pool.energy[row])  # zero times may slip ahead
        assert spread[row] == pytest.approx(np.sqrt(np.mean(np.square(list(loads.values())))))


def test_written_back_keys_place_the_same_schedule_in_order_of_start():
    search = started()
    before = [schedule_of(search, row) for row in range(40)]
    search.population = repair.written_back(search, search.population.keys)
    for row, schedule in enumerate(before):
        after = schedule_of(search, row).entries
        assert set(after) == set(schedule.entries)
        assert [e.start for e in after] == sorted(e.start for e in after)


def test_a_child_without_copies_or_redraws_is_its_parent():
    move = partial(repair.local_move, job_share=0, key_share=0, redrawn=0, write_back=False)
    assert not diagnosis.children_of(started(), move).to_numpy().any()


def test_whole_jobs_come_from_one_guide():
    search = started()
    repair.local_move(search, job_share=1, redrawn=0, write_back=False)
    vectors = [tuple(search.population.vector(row)) for row in range(80)]
    guides = [vectors.index(child) for child in vectors[40:]]
    assert max(guides) < 40
    assert np.mean(guides) < 18


def test_padding_by_job_spares_the_other_jobs_machines():
    most = {}
    for by_job in (True, False):
        move = partial(repair.local_move, job_share=0, key_share=0, pad_by_job=by_job)
        most[by_job] = diagnosis.children_of(started(population=200), move)["machines"].max()
    assert most[True] < 5 < 25 < most[False]


def test_a_child_replaces_only_its_own_parent_and_the_population_shrinks():
    search = started()
    repair.local_move(search)
    best_of_pairs = repair.merits(search).reshape(2, -1).min(axis=0)
    repair.replace_parents(search)
    assert repair.merits(search).tolist() == sorted(best_of_pairs)
    with pytest.raises(mr.InputError, match="must follow"):
        repair.replace_parents(search)
    search.progress = 1
    repair.shrink_population(search)
    assert repair.merits(search).tolist() == sorted(best_of_pairs)[:5]


def test_every_variant_runs_and_the_top_rung_beats_the_bottom():
    variants = ladder.rungs() | ladder.taken_out()
    runs = mr.Study([SHOP], variants, 1, max_evaluations=4000).run(workers=1).set_index("variant")
    assert (runs["evaluations"] == 4000).all()
    assert runs.loc["+ load term", "makespan"] < runs.loc["IAOS", "makespan"]


def test_it_runs_by_tardiness_in_a_shop_with_set_ups():
    shop = mr.generate(8, 5, seed=1, setups=0.5, transport=0.2, due=1.0)
    ours, control = (
        mr.solve(shop, name, objective="tardiness", max_evaluations=5000)
        for name in ("iaos-repaired", "random")
    )
    assert ours.tardiness < control.tardiness


def test_changes_are_counted_on_a_case_worked_by_hand():
    shop = chains([{"A": 1, "B": 1}, {"A": 1}], [{"A": 1, "B": 1}])
    parent, child = [0, 0, 2, 1, 0, -2, 0, 2], [0, 0, 1, 0, 2, 2, 1, 2]
    expected = {"routes": 0, "machines": 100 / 3, "order": 200 / 3}
    assert diagnosis.changes(shop, parent, child) == pytest.approx(expected)
