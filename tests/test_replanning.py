"""Starting from an earlier schedule, and freezing its beginning."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import partial

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plant_shops import MOMENTS, all_schedules, best_ranks, plant_shops, rank, shift_shops
from shops import chains

import mrfjsp_lib as mr

pytestmark = pytest.mark.filterwarnings("ignore:no job of .* has a due date")
OBJECTIVES = st.sampled_from(["makespan", "tardiness"])
THOROUGH = {"max_evaluations": 20_000, "population": 2000, "builder": "append"}


def plan(shop, *rows):
    cells = [row.split() for row in rows]
    return mr.Schedule(shop, tuple(mr.Entry(*c[:4], *map(Decimal, c[4:])) for c in cells))


def before(schedule, moment):
    return {entry._replace(route="") for entry in schedule.entries if entry.start < moment}


@settings(max_examples=60, derandomize=True)
@given(plant_shops(size=4, zeros=False), OBJECTIVES, MOMENTS, st.data())
def test_the_rest_is_solved_as_brute_force_solves_the_whole(shop, objective, freeze, data):
    earlier = data.draw(st.sampled_from(list(all_schedules(shop))))
    downtime = {"M0": [*shop.downtime.get("M0", ()), (earlier.makespan, earlier.makespan + 2)]}
    rush = mr.Job("rush", {"O0": {"M0": 2}}, [["O0"]], due=1, family=shop.jobs[0].family)
    shop = replace(shop, jobs=[*shop.jobs, rush], downtime=downtime)
    goal = {"objective": objective, "start_from": earlier, "freeze": freeze}
    result = mr.solve(shop, "random", **goal, **THOROUGH)
    frozen = before(earlier, freeze)
    assert before(result.schedule, freeze) == frozen
    assert rank(result.schedule, objective) == best_ranks(shop, frozen, freeze)[objective]


@settings(max_examples=150)
@given(plant_shops(size=4), OBJECTIVES, MOMENTS, st.sampled_from(["0", "0.125"]), st.data())
def test_a_valid_schedule_is_never_made_worse(shop, objective, freeze, delay, data):
    earlier = data.draw(st.sampled_from(list(all_schedules(shop))))
    if not shop.downtime:  # a schedule may have finer times than its shop
        late = Decimal(delay)
        entries = (e._replace(start=e.start + late, end=e.end + late) for e in earlier.entries)
        earlier = mr.Schedule(shop, tuple(entries))
    goal = {"objective": objective, "start_from": earlier, "freeze": freeze}
    result = mr.solve(shop, "random", max_evaluations=1, **goal)
    assert before(result.schedule, freeze) == before(earlier, freeze)
    assert rank(result.schedule, objective) <= rank(earlier, objective)


@pytest.mark.parametrize("algorithm", ["iaos", "ga"])
def test_the_search_goes_on_from_the_earlier_schedule(algorithm):
    shop = mr.generate(30, 5, seed=2)
    earlier, least = mr.solve(shop, "ga", max_iterations=60, population=40), []

    def look(search):
        least.append(search.memory.get("chromosomes", search.population).energy.min())

    for start_from in (earlier.schedule, None):
        mr.solve(shop, algorithm, stages=[look], max_iterations=1, start_from=start_from)
    assert least[0] <= earlier.makespan < least[1]


SHOP = mr.Instance(
    "day",
    ["A", "B"],
    [
        mr.Job("J", {"a": {"A": 2}, "b": {"A": 3}, "c": {"B": 4}}, [["a", "b"], ["a", "c"]]),
        mr.Job("K", {"a": {"B": 1}}, [["a"]], release=1),
    ],
    calendar=mr.Calendar("2025-03-17 08:00", "hour"),
)
PLAN = plan(SHOP, "J 1 a A 0 2", "J 1 b A 2 5", "K 1 a B 2 3")


def replanned(shop=SHOP, freeze=2, start_from=PLAN):
    return mr.solve(shop, "random", max_iterations=1, start_from=start_from, freeze=freeze, calm=0)


def test_a_begun_job_takes_another_route_round_a_breakdown():
    rush = mr.Job("R", {"a": {"B": 1}}, [["a"]], release=6)
    result = replanned(replace(SHOP, jobs=[SHOP.jobs[0], rush], downtime={"A": [(2, 50)]}))
    assert set(result.schedule.entries) == set(
        plan(SHOP, "J 2 a A 0 2", "J 2 c B 2 6", "R 1 a B 6 7").entries
    )
    assert result.changes.routes == {"J": ("1", "2")}
    assert repr(result.changes) == (
        "operations: 1 frozen before 2, 0 unchanged, 2 added, 2 removed; 1 job(s) on another route"
    )
    assert result.changes.to_frame()["new_start"].dropna().tolist() == [2, 6]


def test_a_job_stops_early_if_its_frozen_operations_complete_a_route():
    pool = {"a": {"A": 0}, "b": {"B": 0}, "c": {"A": 5}}
    job = mr.Job("J", pool, [["a", "b"], mr.Route(("a", "b", "c"), ())])
    shop = mr.Instance("ties", ["A", "B"], [job], transport={"B": {"A": 1}})
    earlier = plan(shop, "J 2 a A 0 0", "J 2 b B 0 0", "J 2 c A 1 6")
    assert replanned(shop, 1, earlier).schedule == plan(shop, "J 1 a A 0 0", "J 1 b B 0 0")


def test_a_plan_that_cannot_be_bettered_stays_as_it_is():
    assert replanned().changes.operations == ()
    everything = replanned(freeze=99)
    assert (everything.schedule, everything.status) == (PLAN, "optimal")


@pytest.mark.parametrize("freeze", ["2025-03-17 10:00", datetime(2025, 3, 17, 10), "2", 2.0])
def test_the_freeze_is_a_time_or_a_date(freeze):
    assert replanned(freeze=freeze).changes.freeze == 2


def changed(**fields):
    return replace(SHOP, jobs=[replace(SHOP.jobs[0], **fields), SHOP.jobs[1]])


@pytest.mark.parametrize(
    ("shop", "cause"),
    [
        (replace(SHOP, downtime={"A": [(4, 9)]}), r"J b \(2 to 5\) overlaps 4 to 9 on A"),
        (replace(SHOP, setups={"A": {"J": {"J": 1}}}), r"J b \(2 to 5\) must start 1 after"),
        (replace(SHOP, jobs=SHOP.jobs[1:]), "J b .* a job that the shop does not have"),
        (changed(release=3), r"J b \(2 to 5\) starts before 3"),
        (changed(routes=[["a", "c"]]), "J b .* fits no route"),
        (changed(routes=[["a", "c", "b"]]), "J b .* fits no route"),
        (changed(operations={"a": {"A": 2}}, routes=[["a"]]), "J b .* not an operation"),
        (changed(operations={"a": {"A": 2}, "b": {"A": 1}, "c": {"B": 4}}), "J b .* must take 1"),
    ],
)
def test_a_frozen_operation_that_is_no_longer_allowed_is_named(shop, cause):
    with pytest.raises(mr.InputError, match=f"frozen operation.*{cause}"):
        replanned(shop, freeze=3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"start_from": None}, "give start_from"),
        ({"start_from": 3}, "must be a Schedule"),
        ({"freeze": -1}, "freeze: the time -1 is negative"),
        ({"freeze": "noon"}, "freeze: the time 'noon' is not a number"),
        ({"freeze": "2025-03-16"}, "before the plan start"),
        ({"freeze": "2025-03-18", "shop": replace(SHOP, calendar=None)}, "no plan start"),
        (
            {"shop": replace(SHOP, calendar=mr.Calendar("2025-03-18", "hour"))},
            "keep the plan start",
        ),
        ({"shop": chains([{"A": 1}])}, "has no job of 'test'"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(mr.InputError, match=cause):
        replanned(**arguments)


@pytest.mark.parametrize(
    "shop",
    [
        changed(operations={"a": {"A": 7}, "b": {"A": 3}, "c": {"B": 4}}),
        changed(operations={"a": {"B": 1}, "b": {"A": 3}, "c": {"B": 4}}),
        changed(operations={"b": {"A": 3}}, routes=[["b"]]),
        changed(release=1),
        replace(SHOP, downtime={"A": [(0, 2)]}),
        replace(SHOP, shifts={"A": [("Mon", "10:00", "14:00")]}),
        replace(SHOP, jobs=SHOP.jobs[:1]),
        mr.Instance("no B", ["A"], [mr.Job("J", {"a": {"A": 2}, "b": {"A": 3}}, [["a", "b"]])]),
    ],
)
def test_history_stands_whatever_the_shop_now_says(shop):
    result = replanned(shop, freeze=3)
    assert set(result.schedule.entries) == set(PLAN.entries)
    assert not mr.validate(mr.Schedule(shop, result.schedule.entries), freeze=3)
    assert mr.validate(mr.Schedule(shop, result.schedule.entries))
    assert mr.summarise(result.schedule).lower_bound == 5


def test_a_finished_and_a_cancelled_order_may_be_gone(tmp_path):
    earlier = plan(SHOP, "J 1 a A 0 2", "J 1 b A 4 7", "K 1 a B 2 3")
    shop = mr.Instance("next", ["C"], [mr.Job("N", {"a": {"C": 1}}, [["a"]])])
    shop = replace(shop, machines=["B", "C"], jobs=[*shop.jobs, SHOP.jobs[1]])
    result = replanned(shop, 3, earlier)
    expected = plan(shop, "J 1 a A 0 2", "K 1 a B 2 3", "N 1 a C 3 4")
    assert set(result.schedule.entries) == set(expected.entries)
    assert "history only J\n" in repr(mr.summarise(result.schedule, changes=result.changes))
    mr.save_gantt_page(result.schedule, tmp_path / "plan.html", freeze=3)
    assert replanned(shop, 4, result.schedule).changes.operations == ()
    only_new = replace(shop, jobs=shop.jobs[:1])
    assert replanned(only_new, 7, earlier).makespan == 8


def test_a_set_up_after_a_job_that_is_gone_is_said_to_be_left_out():
    jobs = [mr.Job(name, {"a": {"A": 1}}, [["a"]], family=name.lower()) for name in "XY"]
    shop = mr.Instance("s", ["A"], jobs, setups={"A": {"x": {"y": 2}, "y": {"x": 2}}})
    earlier = plan(shop, "Z 1 a A 0 2", "X 1 a A 4 5", "Y 1 a A 7 8")
    told = "the set-up on A after Z, which the shop lacks; the plan and its proof leave that out"
    assert told in repr(mr.summarise(replanned(shop, 3, earlier).schedule))
    assert not replanned(shop, 4, earlier).schedule.instance.left_out


def test_history_that_cannot_have_happened_is_refused():
    with pytest.raises(mr.InputError, match=r"K a \(1 to 3\) overlaps J a"):
        replanned(freeze=9, start_from=plan(SHOP, "J 1 a A 0 2", "J 1 b A 3 6", "K 1 a A 1 3"))


@pytest.mark.parametrize("down_from", [2.5, 3])
def test_work_that_is_begun_anew_is_never_in_the_past(down_from):
    result = replanned(replace(SHOP, downtime={"A": [(down_from, 50)]}), freeze=3)
    assert set(result.schedule.entries) == set(
        plan(SHOP, "J 2 a A 0 2", "K 1 a B 2 3", "J 2 c B 3 7").entries
    )


@settings(max_examples=60, deadline=None)
@given(
    plant_shops(size=4, zeros=False),
    st.sampled_from(["flow-time", "total-load"]),
    MOMENTS,
    st.data(),
)
def test_the_other_objectives_are_those_of_the_whole_shop(shop, objective, freeze, data):
    earlier = data.draw(st.sampled_from(list(all_schedules(shop))))
    goal = {"objective": objective, "start_from": earlier, "freeze": freeze}
    result = mr.solve(shop, "random", **goal, **THOROUGH)
    possible = all_schedules(shop, before(earlier, freeze), freeze)
    assert result.value == min(schedule.value(objective) for schedule in possible)
    assert result.improvements[objective].iloc[-1] == result.value
    assert mr.summarise(result.schedule, objective=objective).lower_bound <= result.value


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": "max-load", "freeze": 2}, "with a freeze, the objective must be one of"),
        ({"objective": lambda view: view.makespan, "freeze": 2}, "with a freeze"),
        ({"objective": lambda view: view.makespan, "calm": 0.1}, "not a function"),
        ({"calm": 2}, "a share from 0 to 1"),
        ({"calm": float("nan")}, "a share from 0 to 1"),
        ({"calm": 0.1, "start_from": None}, "give start_from"),
    ],
)
def test_what_cannot_be_replanned_is_refused(options, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.solve(SHOP, "random", max_iterations=1, **{"start_from": PLAN} | options)


@pytest.mark.parametrize("seed", range(4))
def test_a_harmless_job_moves_nothing(seed):
    pytest.importorskip("ortools")
    shop = mr.generate(5, 4, seed=seed)
    best = mr.solve(shop, "cp-sat", max_iterations=20)
    assert best.status == "optimal"
    earlier = best.schedule
    harmless = mr.Job("new", {"a": dict.fromkeys(shop.machines, 1)}, [["a"]])
    shop = replace(shop, jobs=[*shop.jobs, harmless])
    result = mr.solve(shop, "ga", max_iterations=20, start_from=earlier, freeze=20, calm=0)
    assert result.makespan == earlier.makespan
    assert [change.change for change in result.changes.operations] == ["added"]


def test_new_work_goes_into_the_gaps_of_a_large_plan():
    shop = mr.generate(200, 10, seed=1, setups=0.2, transport=0.2)
    earlier = mr.solve(shop, "random", max_evaluations=1).schedule
    pool = {name: {machine: 2} for name, machine in zip("abc", shop.machines, strict=False)}
    shop = replace(shop, jobs=[*shop.jobs, mr.Job("new", pool, [["a", "b", "c"]])])
    goal = {"start_from": earlier, "freeze": 50, "max_evaluations": 1}
    assert set(earlier.entries) < set(mr.solve(shop, "random", calm=0.1, **goal).schedule.entries)


def test_an_operation_waits_for_its_earlier_start_where_that_costs_nothing():
    earlier = plan(SHOP, "J 1 a A 0 2", "J 1 b A 2 5", "K 1 a B 3.25 4.25")
    rush = mr.Job("R", {"a": {"B": 1}}, [["a"]])
    result = replanned(replace(SHOP, jobs=[*SHOP.jobs, rush]), 1, earlier)
    assert set(earlier.entries) < set(result.schedule.entries)


@settings(max_examples=80, deadline=None)
@given(
    plant_shops(size=4) | shift_shops(),
    st.sampled_from(mr.OBJECTIVES),
    MOMENTS,
    st.sampled_from([0, 0.3]),
)
def test_calm_keeps_its_allowance_and_never_moves_more(shop, objective, freeze, calm):
    earlier = mr.solve(shop, "random", max_evaluations=1, seed=1).schedule
    rush = mr.Job("rush", {"O0": {"M0": 2}}, [["O0"]], due=1, family=shop.jobs[0].family)
    shop = replace(shop, jobs=[*shop.jobs, rush])
    freeze = None if objective == "max-load" else freeze
    goal = {"objective": objective, "start_from": earlier, "freeze": freeze, "max_evaluations": 300}
    own = mr.solve(shop, "random", calm=None, **goal)
    result = mr.solve(shop, "random", calm=calm, **goal)
    assert before(result.schedule, freeze or 0) == before(earlier, freeze or 0)
    assert len(result.changes.operations) <= len(own.changes.operations)
    assert result.value <= (1 + calm) * own.value + 1e-9
    assert result.makespan <= (1 + calm) * own.makespan + 1e-9
    assert result.history[:-1].equals(own.history[:-1])


@pytest.mark.parametrize(("algorithm", "default"), [("ga", None), ("local-search", 0)])
def test_only_a_published_algorithm_keeps_its_own_plan_by_default(algorithm, default):
    earlier = plan(SHOP, "J 1 a A 0 2", "J 1 b A 2 5", "K 1 a B 3.25 4.25")
    shop = replace(SHOP, jobs=[*SHOP.jobs, mr.Job("R", {"a": {"B": 1}}, [["a"]])])
    solve = partial(mr.solve, shop, algorithm, start_from=earlier, freeze=1, max_evaluations=50)
    assert solve().schedule == solve(calm=default).schedule
    assert solve(calm=None).changes.moved > solve(calm=0).changes.moved


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_a_little_of_the_objective_buys_calm(objective):
    shop = mr.generate(15, 6, seed=4, setups=0.3, due=0.6)
    earlier = mr.solve(shop, objective=objective, max_iterations=5).schedule
    shop = replace(shop, jobs=[*shop.jobs, replace(shop.jobs[0], name="rush", weight=4)])
    goal = {"objective": objective, "start_from": earlier, "freeze": 40, "max_iterations": 5}
    own = mr.solve(shop, calm=None, **goal)
    calm = mr.solve(shop, calm=0.15, **goal)
    assert calm.value <= 1.15 * own.value
    assert calm.changes.moved < own.changes.moved


def test_a_planners_own_columns_outlive_the_plan_that_is_written_over(tmp_path):
    path = tmp_path / "plan.csv"
    typed = (
        "job,route,operation,machine,start,end,operator,note\n"
        "J,1,a,A,0,2,Ann,007\nJ,1,b,A,2,5,Bo,-5\nK,1,a,B,2,3,,\n"
    )
    path.write_text(typed)
    with pytest.warns(UserWarning, match="'operator', 'note' are carried over$"):
        mr.save_schedule(replanned(start_from=path).schedule, path)
    assert [line.split(",")[-2:] for line in path.read_text().splitlines()] == [
        line.split(",")[-2:] for line in typed.splitlines()
    ]
    last = path.read_bytes()
    broken = replace(SHOP, downtime={"A": [(2, 50)]})
    with pytest.warns(UserWarning, match="is kept as plan.old.csv"):  # J b and its note are gone
        mr.save_schedule(replanned(broken, start_from=path).schedule, path)
    assert (tmp_path / "plan.old.csv").read_bytes() == last


def test_a_workbook_with_a_planners_own_sheet_is_copied_aside(tmp_path):
    path = tmp_path / "plan.xlsx"
    for _ in range(2):
        mr.save_schedule(PLAN, path, mr.summarise(PLAN, changes=replanned().changes))
    assert [*tmp_path.iterdir()] == [path]
    for copy in ("plan.old.xlsx", "plan.old2.xlsx"):
        book = openpyxl.load_workbook(path)
        book.create_sheet("Calls").append(["ring the supplier"])
        book.save(path)
        with pytest.warns(UserWarning, match=f"is kept as {copy}"):
            mr.save_schedule(PLAN, path)
        assert "Calls" in openpyxl.load_workbook(tmp_path / copy)
