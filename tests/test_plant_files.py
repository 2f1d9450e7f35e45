"""A real plant from its file to its plan: the model, the rules, dates and the command line."""

import json
import re
import sys
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import pairwise, permutations

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plant_shops import plant_shops
from shops import GOOD, ROOT, chains

import mrfjsp_lib as mr
from mrfjsp_lib.io.files import sheet_writer
from mrfjsp_lib.io.formats.json_format import read_json, write_json

FILE = ROOT / "tests/inputs/shop-2.json"
SHOP = mr.load(FILE)
QUICK = ("--algorithm", "random", "--iterations", 1)


def plan(shaft="2", slot="7.5", bush="11"):
    rows = [("Shaft", "turn", "Lathe", shaft, 4), ("Shaft", "slot", "Mill", slot, 3)]
    rows.append(("Bush", "turn", "Lathe", bush, Decimal("2.5")))
    entries = (mr.Entry(j, "1", o, m, Decimal(s), Decimal(s) + t) for j, o, m, s, t in rows)
    return mr.Schedule(SHOP, tuple(entries))


def edited(**fields):
    return read_json(json.dumps(json.loads(FILE.read_text()) | fields), "shop")


def test_a_stored_file_opens_whole_and_is_written_as_it_was():
    assert SHOP.features == ("release dates", "due dates", "set-ups", "transport", "downtime")
    assert [SHOP.jobs[0].family_of(name) for name in ("turn", "slot")] == ["steel", "fine"]
    assert SHOP.calendar.date_of(Decimal("1.5")) == datetime(2025, 3, 17, 9, 30)
    assert write_json(SHOP) == FILE.read_text()


@pytest.mark.parametrize("name", ["small", "medium", "large"])
def test_a_plain_shop_is_written_as_before(name):
    assert write_json(mr.load(name)) == (ROOT / f"data/{name}.json").read_text()


@settings(max_examples=40)
@given(plant_shops())
def test_json_keeps_everything(shop):
    assert read_json(write_json(shop), "") == shop


def test_the_first_version_opens_as_before_and_says_what_it_passes_over():
    with pytest.warns(UserWarning, match="due.*setups.*passed over.*mrfjsp/2"):
        assert edited(format="mrfjsp/1").features == ()


def test_a_standing_table_may_name_a_family_without_orders():
    assert replace(SHOP, jobs=SHOP.jobs[:1]).setups == SHOP.setups


JOB = {"name": "J", "operations": {"a": {"Mill": 1}}, "routes": [["a"]], "family": "steel"}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"setup": {}}, "top level: unknown key 'setup'"),
        ({"setups": {"Saw": {}}}, "setups: unknown machine 'Saw'"),
        ({"setups": {"Mill": {"steel": {"gold": 1}}}}, "of 'Mill': unknown family 'gold'"),
        ({"setups": {"Mill": {"stel": {"brass": 1}, "brass": {"stel": 1}}}}, "is 'steel' meant"),
        ({"setups": {"Mill": {"steel": {"brass": -1}}}}, "'steel' to 'brass': the gap -1 is neg"),
        ({"setups": {"Mill": [[0, 1]]}}, "setups of 'Mill': needs an object"),
        ({"transport": {"Mill": {"Saw": 1}}}, "from 'Mill': unknown machine 'Saw'"),
        ({"transport": {"Mill": {"Lathe": 10**18}}}, "more than 10.18 steps"),
        ({"downtime": {"Mill": [[1, 2], [9, 3]]}}, "span 2: ends at 3, before it starts at 9"),
        ({"downtime": {"Mill": [1, 2]}}, "span 1: needs a start and an end"),
        ({"calendar": {"start": "Monday", "unit": "hour"}}, "'Monday' is not a date"),
        ({"calendar": {"start": "2025-01-01", "unit": "week"}}, "the unit 'week'"),
        ({"jobs": [JOB | {"due": "soon"}]}, "job 'J', due: .*not a number"),
        ({"jobs": [JOB | {"weight": -2}]}, "job 'J': the weight -2 is negative"),
        ({"jobs": [JOB | {"families": {"b": "x"}}]}, "families: unknown operation 'b'"),
        ({"jobs": [JOB | {"family": 7}]}, "family 7 must be a name"),
        ({"jobs": [JOB | {"deadline": 7}]}, "job 'J': unknown key 'deadline'"),
    ],
)
def test_refusals(fields, cause):
    with pytest.raises(mr.InputError, match=cause):
        edited(**fields)


def test_each_generated_feature_leaves_the_rest_as_it_is():
    options = {"release": 0.3, "due": 1, "setups": 0.5, "transport": 0.3, "downtime": 0.1}
    plain, full = mr.generate(9, 4, seed=3), mr.generate(9, 4, seed=3, **options)
    assert [job.operations for job in full.jobs] == [job.operations for job in plain.jobs]
    for (key, value), feature in zip(options.items(), full.features, strict=True):
        alone = mr.generate(9, 4, seed=3, **{key: value})
        assert alone.features == (feature,)
        assert getattr(alone, key, None) == getattr(full, key, None)
    for bad in ({"downtime": 1}, {"setups": -1}, {"families": 3}):
        with pytest.raises(mr.InputError, match=next(iter(bad))):
            mr.generate(3, 3, seed=0, **bad)


@pytest.mark.parametrize(
    ("starts", "rules"),
    [
        ({}, []),
        ({"slot": "8"}, []),
        ({"slot": "14"}, []),
        ({"shaft": "1.9"}, ["release"]),
        ({"bush": "10.9"}, ["set-up"]),
        ({"slot": "7.4"}, ["transport"]),
        ({"slot": "8.1"}, ["downtime"]),
        ({"slot": "13.9"}, ["downtime"]),
    ],
)
def test_each_rule_is_checked_on_its_own(starts, rules):
    assert [str(found).split()[0] for found in mr.validate(plan(**starts))] == rules


@settings(max_examples=150)
@given(st.lists(st.integers(0, 2), min_size=2, max_size=5), st.data())
def test_operations_of_no_time_may_take_any_order_at_one_instant(moments, data):
    shop = chains(*[[{"A": 0}]] * len(moments))
    names = [job.name for job in shop.jobs]
    gaps = {a: {b: data.draw(st.integers(0, 2)) for b in names} for a in names}
    at = dict(zip(names, map(Decimal, moments), strict=True))
    entries = tuple(mr.Entry(name, "1", "O1", "A", at[name], at[name]) for name in names)
    possible = any(
        all(at[a] + gaps[a][b] <= at[b] for a, b in pairwise(order))
        for order in permutations(names)
    )
    assert possible != bool(mr.validate(mr.Schedule(replace(shop, setups={"A": gaps}), entries)))


def test_tardiness_and_the_summary():
    late = plan(slot="14")
    assert (late.late_jobs, late.tardiness) == ({"Shaft": 5, "Bush": 3.5}, 21.75)
    assert repr(mr.summarise(late, 20, objective="tardiness")).splitlines()[:5] == [
        "tardiness 21.75 (lower bound 20, gap at most 8.75 %)",
        "makespan     17.0",
        "ends         2025-03-18 01:00:00",
        "in force     release dates, due dates, set-ups, transport, downtime",
        "late jobs    2 of 2: Shaft by 5, Bush by 3.5",
    ]
    assert "not proved optimal" in repr(mr.summarise(late, objective="tardiness"))


def test_the_summary_of_a_thousand_jobs_fits_a_screen():
    shop = mr.generate(1000, 100, seed=0, routes=1, operations=(1, 1), due=0)
    lines = repr(mr.summarise(mr.solve(shop, "random", max_evaluations=1).schedule)).splitlines()
    assert sum(len(line) // 80 + 1 for line in lines) < 20


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_schedules_of_the_first_release_open(suffix):
    shop = mr.load(GOOD / "tenths-semicolon.csv")
    schedule = mr.load_schedule(shop, ROOT / f"tests/inputs/schedules-0.2.0/plan.{suffix}")
    assert (mr.validate(schedule), len(schedule.entries), schedule.makespan) == ([], 11, 33.1)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_plan_has_dates_and_reads_back(tmp_path, suffix):
    mr.save_schedule(plan(), path := tmp_path / f"plan.{suffix}")
    assert mr.load_schedule(SHOP, path) == plan()
    assert plan().to_frame()["ends at"][1] == datetime(2025, 3, 17, 18, 30)
    with pytest.raises(mr.InputError, match=r"2025-03-17.10:00.* is not the time 2"):
        mr.load_schedule(replace(SHOP, calendar=mr.Calendar("2025-03-18", "hour")), path)


def test_a_plan_may_be_typed_in_dates(tmp_path):
    row = "Shaft,1,turn,Lathe,2025-03-17 10:00,2025-03-17 14:00"
    (path := tmp_path / "plan.csv").write_text(f"job,route,operation,machine,start,end\n{row}")
    assert mr.load_schedule(SHOP, path).entries == plan().entries[:1]
    with pytest.raises(mr.InputError, match=r"line 2, column 5: .* no plan start"):
        mr.load_schedule(replace(SHOP, calendar=None), path)


def test_a_plan_that_fills_a_sheet_reads_back(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_writer, "MAX_SHEET_ROWS", 2)
    mr.save_schedule(plan(), tmp_path / "plan.xlsx")
    assert mr.load_schedule(SHOP, tmp_path / "plan.xlsx") == plan()


def test_a_day_on_the_command_line(cli, tmp_path):
    first, second, page = (tmp_path / name for name in ("first.csv", "second.xlsx", "plan.html"))
    status, out, _ = cli("solve", FILE, *QUICK, "--objective", "tardiness", "--out", first)
    assert (status, out.split()[:2]) == (0, ["tardiness", "1.75"])
    assert "valid, makespan 13.5, tardiness 1.75\nin force: rel" in cli("check", FILE, first)[1]

    broken = tmp_path / "broken.json"
    mr.save_instance(replace(SHOP, downtime={"Mill": [(7, 20)]}), broken)
    status, out, _ = cli("check", broken, first)
    assert (status, out.split()[0]) == (1, "downtime")
    again = ("solve", broken, *QUICK, "--start-from", first, "--freeze")
    status, out, _ = cli(*again, "2025-03-17 15:00", "--out", second, "--gantt", page)
    assert "optimal given the frozen work" in out
    assert "1 frozen before 7, 1 unchanged, 1 later" in out
    assert "Shaft slot: Mill at 7.5 -> Mill at 20" in out
    moved = list(openpyxl.load_workbook(second)["Changes"].values)[1:]
    assert moved == [("Shaft", "slot", "later", "Mill", "Mill", 7.5, 20)]
    assert (status, cli("check", broken, second)[0]) == (0, 0)
    assert "Shaft" in page.read_text(encoding="utf-8")

    status, out, _ = cli(*again, 8, "--calm", "5%")
    assert status == 0
    assert "begun anew   Shaft slot: Mill at 7.5 -> Mill at 20" in out
    mr.save_instance(replace(SHOP, downtime={"Mill": [(9, 20)]}), broken)
    status, _, err = cli(*again, 8)
    assert status == 2
    assert "frozen operation: Shaft slot (7.5 to 10.5) overlaps 9 to 20 on Mill" in err


def examples(page, kind):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(f"```{kind}\n(.*?)```", text, re.S)


def test_the_examples_in_the_docs_run(capsys, tmp_path):
    plant, shifts = (read_json(text, "example") for text in examples("plant.md", "json"))
    assert plant.features == SHOP.features
    assert mr.solve(shifts, "random", max_evaluations=1).tardiness == 63.3333
    (tmp_path / "shop.csv").write_text(examples("plant.md", "text")[0], encoding="utf-8")
    assert mr.load(tmp_path / "shop.csv").dated_downtime["Mill"] == ((5, 7), (16, 40))
    for page in ("plant.md", "replanning.md"):
        exec("".join(examples(page, "python")), {})
    assert "frozen before 100" in capsys.readouterr().out


def test_the_default_algorithm_suits_the_budget_and_what_is_installed(cli, monkeypatch):
    assert "\nhybrid: " in "\n" + cli("solve", "small")[2]
    assert "\niaos-ts: " in "\n" + cli("solve", "small", "--iterations", 1)[2]
    status, out, err = cli("solve", "small", "--objective", "total-load", "--iterations", 1)
    assert (status, out.split()[0]) == (0, "total-load")
    assert "\niaos-repaired: " in "\n" + err
    monkeypatch.setitem(sys.modules, "ortools", None)
    assert "\niaos-ts: " in "\n" + cli("solve", "small")[2]
