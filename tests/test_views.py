"""A view says of each candidate what its schedule says, and looking costs nothing."""

import warnings
from decimal import Decimal
from itertools import pairwise

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plant_shops import plant_shops
from shops import chains, shops

import mrfjsp_lib as mr
from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.search import stages
from mrfjsp_lib.search.views import operation_table, view_of

ANY_SHOPS = shops() | plant_shops(size=9)
SEEDS = st.integers(0, 2**32)
BUILDERS = st.sampled_from(["gap", "append"])


def started(shop, seed=0, builder="gap", population=4, **options):
    search = mr.Search(shop, mr.Settings(population, builder), seed=seed, **options)
    stages.random_population(search)
    return search


def names_in(shop, view, row, mask):
    return {operation_table(shop).names[each] for each in view.operation[row, mask]}


def critical_names(shop, sequence):
    """The critical operations of a shop of chains with one machine for each operation."""
    choices = Choices([0] * len(shop.jobs), sequence, [0] * len(sequence))
    view = view_of(build_schedule(shop, choices))
    return {" ".join(name) for name in names_in(shop, view, 0, view.critical[0])}


@given(ANY_SHOPS, SEEDS, BUILDERS)
def test_a_view_holds_the_schedule_in_the_shops_own_unit(shop, seed, builder):
    search = started(shop, seed, builder)
    view, table = search.view(), operation_table(shop)
    for row, keys in enumerate(search.population.keys):
        schedule, used = search.schedule_of(keys), view.job[row] >= 0
        shown = {
            (*table.names[view.operation[row, at]], shop.machines[view.machine[row, at]]): (
                view.start[row, at],
                view.end[row, at],
            )
            for at in np.flatnonzero(used)
        }
        assert shown == {
            (e.job, e.operation, e.machine): (float(e.start), float(e.end))
            for e in schedule.entries
        }
        assert view.makespan[row] == schedule.makespan
        for index, job in enumerate(shop.jobs):
            assert view.completion[row, index] == view.end[row, view.job[row] == index].max()
            assert job.routes[view.route[row, index]].name == schedule.routes[job.name]
        for index, machine in enumerate(shop.machines):
            load = sum(e.end - e.start for e in schedule.entries if e.machine == machine)
            assert view.loads[row, index] == float(load)
        assert not view.end[row, ~used].any()
        assert not view.critical[row, ~used].any()
        assert (view.machine_key[row, ~used] == -1).all()


@given(shops(), SEEDS, BUILDERS)
def test_critical_operations_are_those_on_a_longest_path(shop, seed, builder):
    search = started(shop, seed, builder)
    view = search.view()
    for row, keys in enumerate(search.population.keys):
        entries = search.schedule_of(keys).entries  # in the order of placing
        arcs = []
        for field in ("job", "machine"):
            ordered = sorted(entries, key=lambda e: (getattr(e, field), e.start, e.end))
            arcs += [(a, b) for a, b in pairwise(ordered) if getattr(a, field) == getattr(b, field)]
        tail = dict.fromkeys(entries, 0)
        for _ in entries:
            for before, after in arcs:
                tail[before] = max(tail[before], after.end - after.start + tail[after])
        makespan = max(e.end for e in entries)
        expected = {(e.job, e.operation) for e in entries if e.end + tail[e] == makespan}
        assert names_in(shop, view, row, view.critical[row]) == expected


@given(plant_shops(size=9, zeros=False), SEEDS)
def test_with_features_the_critical_operations_alone_take_the_whole_makespan(shop, seed):
    """Their chain is complete: timed by its own arcs, from its release, it ends no earlier."""
    search = started(shop, seed)
    view, jobs = search.view(), {job.name: job for job in shop.jobs}

    def gap(before, after):
        gaps = []
        if before.job == after.job:
            gaps.append(shop.transport.get(before.machine, {}).get(after.machine, 0))
        if before.machine == after.machine:
            one, other = (jobs[e.job].family_of(e.operation) for e in (before, after))
            gaps.append(shop.setups.get(after.machine, {}).get(one, {}).get(other, 0))
        return gaps

    def clear(entry, start):
        for begin, end in sorted(shop.downtime.get(entry.machine, ())):
            if start < end and begin < start + entry.end - entry.start:
                start = end
        return start

    for row, keys in enumerate(search.population.keys):
        names = names_in(shop, view, row, view.critical[row])
        chain = [e for e in search.schedule_of(keys).entries if (e.job, e.operation) in names]
        assert float(max(e.end for e in chain)) == view.makespan[row]
        for entry in chain:
            moments = [e.end + each for e in chain if e != entry for each in gap(e, entry)]
            assert entry.start in {clear(entry, t) for t in [*moments, jobs[entry.job].release]}


def test_set_ups_transport_releases_and_downtime_decide_what_is_critical():
    plain = chains([{"A": 4}, {"B": 2}], [{"B": 5}])
    sequence = [2, 0, 1]

    def changed(jobs=plain.jobs, **features):
        return mr.Instance("changed", plain.machines, jobs, **features)

    assert critical_names(plain, sequence) == {"J2 O1", "J1 O2"}
    assert critical_names(changed(transport={"A": {"B": 2}}), sequence) == {"J1 O1", "J1 O2"}
    both = changed(transport={"A": {"B": 2}}, setups={"B": {"J2": {"J1": 1}}})
    assert critical_names(both, sequence) == {"J1 O1", "J2 O1", "J1 O2"}
    # Had J2 ended at 4, as J1's first operation does, J1's second would fit before the downtime.
    assert critical_names(changed(downtime={"B": [(6, 9)]}), sequence) == {"J2 O1", "J1 O2"}
    late = mr.Job("J2", plain.jobs[1].operations, plain.jobs[1].routes, release=7)
    assert critical_names(changed([plain.jobs[0], late]), sequence) == {"J2 O1"}


@given(ANY_SHOPS, SEEDS)
def test_the_sequence_keys_of_a_view_fall_in_the_order_of_placing(shop, seed):
    search = started(shop, seed)
    view, table = search.view(), operation_table(shop)
    for row, keys in enumerate(search.population.keys):
        used = np.flatnonzero(view.job[row] >= 0)
        by_key = used[np.argsort(-keys[view.sequence_key[row, used]])]
        placed = [(e.job, e.operation) for e in search.schedule_of(keys).entries]
        assert [table.names[each] for each in view.operation[row, by_key]] == placed


@given(ANY_SHOPS, SEEDS)
def test_the_tables_key_in_the_views_column_puts_an_operation_on_that_machine(shop, seed):
    search = started(shop, seed, population=1)
    view, table = search.view(), operation_table(shop)
    used = view.job[0] >= 0
    operations, keys = view.operation[0, used], search.population.keys.copy()
    fastest = table.times[operations].argmin(axis=1)
    keys[0, view.machine_key[0, used]] = table.keys[operations, fastest]
    moved = search.evaluate_and_view(keys)[1]
    assert moved.machine[0, used].tolist() == fastest.tolist()
    assert moved.loads.sum() == pytest.approx(table.times[operations].min(axis=1).sum())


def test_looking_costs_nothing_warns_of_nothing_and_changes_no_result():
    def look(search):
        assert len(search.view(search.focus[:3]).makespan) == 3

    shop, options = mr.load("small"), {"seed": 2, "max_iterations": 3, "population": 10}
    with warnings.catch_warnings(action="error"):
        looking = mr.solve(shop, "iaos", stages=[look, *stages.IAOS], **options)
    plain = mr.solve(shop, "iaos", **options)
    assert (looking.schedule, looking.evaluations) == (plain.schedule, plain.evaluations)


def test_viewing_new_keys_costs_an_evaluation_a_row_until_the_budget_ends():
    search = started(mr.load("small"), max_evaluations=7)
    population, view = search.evaluate_and_view(search.population.keys)
    assert search.evaluations == 7
    assert view.makespan.tolist() == search.population.energy[:3].tolist()
    assert search.values(population.energy).tolist() == [*view.makespan, np.inf]


def test_a_numba_function_takes_a_view_whole():
    @numba.njit
    def critical_work(view):
        return ((view.end - view.start) * view.critical).sum()

    view = started(mr.load("small")).view()
    assert critical_work(view) == critical_work.py_func(view) >= view.makespan.sum()


def test_what_has_no_view_is_refused():
    search = started(chains([{"A": 2}]))
    with pytest.raises(InputError, match="among 4 candidates"):
        search.view([4])
    with pytest.raises(InputError, match="row numbers"):
        search.view(search.population.keys)
    entry = search.best_schedule().entries[0]
    with pytest.raises(InputError, match="only a valid schedule"):
        view_of(mr.Schedule(search.instance, (entry._replace(end=Decimal(1)),)))
    finer = entry._replace(start=Decimal("0.5"), end=Decimal("2.5"))
    with pytest.raises(InputError, match="more decimals"):
        view_of(mr.Schedule(search.instance, (finer,)))
