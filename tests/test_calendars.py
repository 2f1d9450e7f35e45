"""Shifts, holidays and overdue jobs are exact, as far as any plan reaches."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plant_shops import shift_shops
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.commands.main import main
from mrfjsp_lib.model.feature_arrays import (
    clear_of_downtime,
    downtime_until,
    latest_clear_of_downtime,
    plant_arrays,
)
from mrfjsp_lib.model.shifts import WEEKDAYS, clock_text

CALENDARS = ROOT / "tests/inputs/calendars"


def solved(name, **options):
    if "freeze" in options:
        options["start_from"] = CALENDARS / f"{name}-plan.csv"
    return mr.solve(mr.load(CALENDARS / f"{name}.csv"), "random", max_iterations=1, **options)


def dates(schedule):
    frame = schedule.to_frame().sort_values("start")
    return [(f"{row[-2]:%d %b %H:%M:%S}", f"{row[-1]:%d %b %H:%M:%S}") for row in frame.to_numpy()]


def test_work_may_fill_a_shift():
    assert dates(solved("full-shift").schedule) == [("02 Mar 07:20:00", "02 Mar 15:20:00")]
    assert dates(solved("lunch").schedule)[-1] == ("02 Mar 12:40:00", "02 Mar 16:40:00")


def test_holidays_may_have_one_column():
    assert solved("holidays").makespan == 84


def test_shifts_hold_after_a_late_freeze():
    schedule = solved("late-freeze", freeze="2026-04-10 15:00").schedule
    assert dates(schedule)[1:] == [(f"{d} Apr 08:00:00", f"{d} Apr 14:00:00") for d in (13, 14, 15)]


def test_an_operation_that_a_breakdown_cuts_short_is_planned_anew():
    result = solved("breakdown", freeze="2026-03-02 11:00")
    assert mr.Entry("A", "1", "cut", "Mill", 3, 8) in result.schedule.entries
    assert [str(change) for change in result.changes.restarted] == [
        "A cut: Saw at 0.5 -> Mill at 3"
    ]


def test_an_overrun_into_lunch_is_history(tmp_path, capsys):
    result = solved("overrun", freeze="2026-03-02 12:20")
    assert result.makespan == 5.5
    assert not mr.validate(result.schedule)
    mr.save_schedule(result.schedule, tmp_path / "plan.csv")
    check = ["check", str(CALENDARS / "overrun.csv"), str(tmp_path / "plan.csv")]
    assert main(check) == 1
    assert "A cut (0 to 4.25) is not within a shift of Saw" in capsys.readouterr().out
    assert main([*check, "--freeze", "2026-03-02 12:20"]) == 0
    assert main([*check, "--freeze", "4"]) == 1


def test_a_job_that_is_never_due_leaves_the_other_dates_alone():
    never, soon = mr.load(CALENDARS / "due-never.csv").jobs
    assert never.due is None or never.due > 10**7
    assert soon.due == 40


def test_an_overdue_job_is_as_late_as_it_really_is():
    assert solved("due-past", objective="tardiness").schedule.late_jobs == {"A": 677, "B": 1}


@given(
    st.sampled_from(["second", "minute", "hour", "day"]),
    st.integers(0, 7 * 86400 - 1),
    st.integers(0, 86399),
    st.integers(1, 86399),
    st.integers(0, 3000),
)
def test_no_rounding_shrinks_a_shift_or_moves_its_dates(unit, zero, start, length, weeks):
    monday = datetime(2026, 3, 2)
    calendar = mr.Calendar(monday + timedelta(seconds=zero), unit)
    shift = "Wed", clock_text(start), clock_text((start + length) % 86400)
    job = mr.Job("J", {"x": {"M": 0}}, [["x"]])
    shop = mr.Instance("s", ["M"], [job], calendar=calendar, shifts={"M": [shift]})
    week = shop.working_weeks["M"]
    opens, closes = (time + weeks * week.length for time in week.spans[0])
    assert (closes - opens) * 7 * 86400 >= length * week.length
    first = calendar.date_of(opens)
    assert (first - monday).total_seconds() % (7 * 86400) == 2 * 86400 + start
    assert calendar.date_of(closes) - first == timedelta(seconds=length)
    assert calendar.time_of(first) == opens or unit == "day"  # a day's steps have ties


def is_at_work(shop, entry):
    """Check an entry against the shifts by dates alone."""
    start, end = map(shop.calendar.date_of, (entry.start, entry.end))
    midnight = datetime.combine(start, datetime.min.time())
    shifts = []
    for day in (midnight + timedelta(days=later) for later in (-1, 0, 1)):
        for _, *clocks in (
            s for s in shop.shifts[entry.machine] if s.day == WEEKDAYS[day.weekday()]
        ):
            first, last = (day + timedelta(hours=int(c[:2]), minutes=int(c[3:])) for c in clocks)
            shifts.append((first, last + timedelta(days=last <= first)))
    for first, last in sorted(shifts):
        if first <= start < last:
            start = last
    return start >= end


@settings(max_examples=40, deadline=None)
@given(shift_shops(), st.integers(0, 99), st.sampled_from(["gap", "append"]))
def test_any_plan_keeps_the_shifts_however_long_it_takes(shop, seed, builder):
    schedule = mr.solve(shop, "random", seed=seed, max_evaluations=1, builder=builder).schedule
    assert all(is_at_work(shop, entry) for entry in schedule.entries)
    assert shop.to_ticks(schedule.exact_value("makespan")) <= plant_arrays(shop).horizon


@settings(max_examples=60, deadline=None)
@given(shift_shops(), st.integers(1000, 5000), st.sampled_from([3, 8]))
def test_the_arrays_and_the_validator_agree_with_the_dates(shop, start, time):
    def is_allowed(hour):
        entry = mr.Entry("J0", "1", "a", "M1", hour, hour + time)
        found = mr.validate(mr.Schedule(shop, (entry,)))
        assert any(v.equation == "downtime" for v in found) != is_at_work(shop, entry)
        return is_at_work(shop, entry)

    plant = plant_arrays(shop)
    ticks = shop.to_ticks(Decimal(start)), shop.to_ticks(Decimal(time))
    earliest = clear_of_downtime(plant, 1, *ticks)
    latest = latest_clear_of_downtime(plant, 1, *ticks)
    assert is_allowed(shop.to_decimal(earliest))
    assert is_allowed(shop.to_decimal(latest))
    between = range(int(shop.to_decimal(latest)) + 1, int(shop.to_decimal(earliest)))
    assert not any(is_allowed(Decimal(hour)) for hour in between)
    listed = [tuple(map(shop.to_ticks, span)) for span in shop.downtime_until(start)["M1"]]
    assert downtime_until(plant, 1, ticks[0]) == listed


def twelve_weeks():
    """Return a shop whose work takes twelve weeks, and far longer one operation after another."""
    machines = [f"M{number}" for number in range(20)]
    jobs = [mr.Job(f"J{n}", {"x": {machines[n % 20]: 7}}, [["x"]]) for n in range(1200)]
    week = [(day, "8:00", "16:00") for day in WEEKDAYS[:5]]
    calendar = mr.Calendar("2026-03-02", "hour")
    return mr.Instance("s", machines, jobs, calendar=calendar, shifts=dict.fromkeys(machines, week))


def test_shifts_are_not_unrolled_for_years(tmp_path):
    shop = twelve_weeks()
    assert 12 * 168 <= shop.downtime["M0"][-1][1] <= 16 * 168
    assert np.diff(plant_arrays(shop).first_down).max() < 30
    mr.save_instance(shop, tmp_path / "s.json")
    assert "downtime" not in json.loads((tmp_path / "s.json").read_text())


def test_a_machine_that_is_down_for_good_costs_nothing():
    shop = replace(twelve_weeks(), downtime={"M0": [(500, 70_000_000)]})
    assert np.diff(plant_arrays(shop).first_down).max() < 50


def test_a_copy_has_the_downtime_of_its_own_shifts():
    shop = mr.load(CALENDARS / "lunch.csv")
    assert replace(shop) == shop
    assert replace(shop, shifts={}).downtime == {}
    assert replace(shop, downtime={"Saw": [(1, 2)]}).downtime["Saw"][:2] == (
        (1, 2),
        (4, Decimal("4.6667")),
    )


def test_the_third_format_opens_whole_and_is_used_only_where_needed(tmp_path):
    shop = mr.load(ROOT / "tests/inputs/shop-3.json")
    assert shop.shifts["Lathe"] == (("Mon", "07:20", "15:20"), ("Sun", "22:00", "06:00"))
    assert (shop.shifts["Mill"], shop.jobs[0].due) == ((), Decimal("-30.5"))
    assert shop.dated_downtime == {"Lathe": ((10, 14),)}
    on_time = replace(shop, jobs=[replace(shop.jobs[0], due=0)])
    versions = [(shop, 3), (on_time, 3), (replace(shop, shifts={}), 3)]
    for each, version in [*versions, (replace(on_time, shifts={}), 2)]:
        for suffix in ("csv", "xlsx", "json"):
            mr.save_instance(each, tmp_path / f"shifts.{suffix}")
            assert mr.load(tmp_path / f"shifts.{suffix}") == each
        assert json.loads((tmp_path / "shifts.json").read_text())["format"] == f"mrfjsp/{version}"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shifts": {"Lathe": [["Monday", "8:00", "9:00"]]}}, "shift 1: 'Monday' is none of Mon"),
        ({"shifts": {"Lathe": [["Mon", 8, 16]]}}, "shift 1: .* is no clock time"),
        ({"shifts": {"Lathe": [["Mon", "8:00", "25:00"]]}}, "'25:00' is no clock time"),
        ({"shifts": {"Lathe": ["Mon", "8:00", "9:00"]}}, "shift 1: needs a day and two times"),
        ({"shifts": {"Saw": []}}, "unknown machine 'Saw'"),
        (
            {"shifts": {"Lathe": [["Mon", "8:00", "9:00"]]}},
            "'turn' takes 4 on 'Lathe', longer than",
        ),
        ({"calendar": None}, "shifts need a calendar"),
        ({"format": "mrfjsp/2"}, "change the format to 'mrfjsp/3'"),
    ],
)
def test_bad_shifts_are_named(tmp_path, change, cause):
    top = json.loads((ROOT / "tests/inputs/shop-3.json").read_text())
    (tmp_path / "s.json").write_text(json.dumps(top | change))
    with pytest.raises(mr.InputError, match=cause):
        mr.solve(mr.load(tmp_path / "s.json"), "random", max_evaluations=1)


def test_downtime_of_a_given_length_that_began_before_the_plan(tmp_path):
    text = (CALENDARS / "lunch.csv").read_text()
    more = "\nDowntime\nmachine,from,duration\nSaw,2026-03-02 06:00,3\n"
    (tmp_path / "s.csv").write_text(text + more)
    assert mr.load(tmp_path / "s.csv").dated_downtime == {"Saw": ((0, 1),)}
