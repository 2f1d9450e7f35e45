"""Dates, set-ups, transport, downtime and shifts in tables and in benchmark text."""

import random
from dataclasses import replace
from decimal import Decimal

import pytest
from shops import ROOT

import mrfjsp_lib as mr

SHOP = "Job,Op,Machine,Time,Family\nA,cut,Saw,3,steel\nA,mill,Mill,2,\nB,cut,Saw,1,brass\n\n"
DATED = {"plan_start": "2026-03-06 10:00", "time_unit": "h"}  # a Friday


@pytest.fixture
def read(tmp_path):
    def load(content, **options):
        (tmp_path / "shop.csv").write_text(content, encoding="utf-8")
        return mr.load(tmp_path / "shop.csv", **options)

    return load


def test_the_second_template_shows_everything():
    shop = mr.load("template-plant")
    assert shop.features == ("release dates", "due dates", "set-ups", "transport", "downtime")
    assert shop.calendar == mr.Calendar("2026-03-02 08:00", "hour")
    flange = shop.jobs[2]  # due on a day, so by its end
    assert (flange.release, flange.due, flange.family) == (2, 40, "aluminium")
    assert shop.setups["Lathe"]["brass"]["steel"] == Decimal("0.75")
    assert shop.setups["Grinder"] == {"brass": {"steel": 1}}
    assert shop.downtime["Mill"][:3] == ((4, 4.5), (5, 7), (9, 24))
    assert shop.downtime["Machining centre"][0] == (14, 22)
    assert [job.operations for job in shop.jobs] == [j.operations for j in mr.load("template").jobs]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_writing_a_table_keeps_every_feature(tmp_path, suffix):
    features = {"setups": 0.5, "transport": 0.3, "release": 0.3, "due": 1, "downtime": 0.1}
    shops = [mr.load("template-plant"), mr.load(ROOT / "tests/inputs/shop-2.json")]
    shops += [mr.generate(4, 3, seed=1, **{name: value}) for name, value in features.items()]
    job = mr.Job("Total", {"x": {"A/B": 1, "A": 2, "B": 0}}, [["x"]], weight=0, family="to")
    shops.append(mr.Instance("odd", ["A", "B", "A/B"], [job], setups={"A/B": {"to": {"to": 1}}}))
    for shop in shops:
        mr.save_instance(shop, tmp_path / f"s{suffix}")
        assert mr.load(tmp_path / f"s{suffix}") == replace(shop, name="s")


def test_a_chinese_file_of_orders(read):
    shop = read(
        "计划开始时间：2026年3月2日 8:00\n\n"
        "工件,工序,设备,工时(分钟)\n轴,车,车床,90\n盘,铣,铣床,60\n\n"
        "订单\n订单号,工件,到达时间,交货期,权重\n"
        "D1,轴,,2026/3/2 12:00,2\nD2,轴,9:30,2026/3/2,\nD3,盘,,,\n\n"
        "换型时间\n设备,前一产品,后一产品,时间(小时)\n铣床,轴,盘,0.5\n\n"
        "运输时间\n从\\到,车床,铣床\n车床,-,6\n\n停机\n设备,日期,开始,结束\n车床,2026-03-02,9:00,9:20\n"
    )
    facts = [(job.name, job.release, job.due, job.weight, job.family) for job in shop.jobs]
    assert facts == [("D1", 0, 240, 2, "轴"), ("D2", 90, 960, 1, "轴"), ("D3", 0, None, 1, "盘")]
    assert (shop.setups, shop.transport) == ({"铣床": {"轴": {"盘": 30}}}, {"车床": {"铣床": 6}})
    assert shop.downtime == {"车床": ((60, 80),)}


def test_matrices_of_set_ups_for_one_machine_or_for_all(read):
    matrix = "steel,brass\nsteel,0,{}\nbrass,2,0\n\n"
    shop = read(f"{SHOP}Changeovers\n,{matrix.format(1)}Mill,{matrix.format(5)}")
    assert [shop.setups[m]["steel"]["brass"] for m in ("Saw", "Mill")] == [1, 5]


@pytest.mark.parametrize(
    "shifts",
    [
        "Shifts\nMachine,Days,From,To\nSaw,Mon-Fri,8:00,16:00\nMill,Fri,22:00,6:00\n",
        "班次\n设备,周一至周五,周五\nSaw,8:00-16:00,\nMill,休,22:00-6:00\n",
    ],
)
def test_shifts_become_downtime(read, shifts):
    shop = read(SHOP + shifts, **DATED)
    assert shop.downtime["Saw"][:2] == ((6, 70), (78, 94))
    assert shop.downtime["Mill"][:2] == ((0, 12), (20, 180))


def test_an_operation_that_is_longer_than_every_shift_can_only_be_history(read):
    with pytest.warns(UserWarning, match="line 7: job 'A', operation 'cut'.*every shift"):
        shop = read(f"{SHOP}Shifts\nDays,From,To\nMon-Fri,8:00,10:00", **DATED)
    with pytest.raises(mr.InputError, match=r"'A', operation 'cut'.*every shift"):
        mr.solve(shop, "random", max_iterations=1)
    earlier = mr.Schedule(shop, (mr.Entry("A", "1", "cut", "Saw", 0, 3),))
    assert mr.solve(shop, "random", max_iterations=1, start_from=earlier, freeze=4).makespan == 72


def test_shifts_last_as_long_as_any_plan_needs(read):
    rows = "".join(f"J{n},x,Saw,5\n" for n in range(40))
    shop = read(f"Job,Op,Machine,Time\n{rows}\nShifts\nDays,From,To\nMon,8:00,16:00\n", **DATED)
    assert len(shop.downtime["Saw"]) > 40  # one job fits in a week


@pytest.mark.parametrize("due", ["ASAP", "2026-03-09", "03/04/2026", "46090", "#REF!"])
def test_a_due_date_that_cannot_be_read_is_passed_over_unless_named(read, due):
    content = f"Job,Op,Machine,Time,Due date\nA,x,Saw,3,{due}\n"
    with pytest.warns(UserWarning, match="'Due date' is passed over: line 2, column 5"):
        assert read(content).jobs[0].due is None
    with pytest.raises(mr.InputError, match="line 2, column 5"):
        read(content, columns={"due": "Due date"})


@pytest.mark.parametrize("due", ["7.3.2026 1:00 pm", "Mar 7, 2026 13:00", "2026-03-07T13:00", "27"])
def test_ways_to_write_a_date(read, due):
    assert read(f'Job,Op,M,Due\nA,x,3,"{due}"\n', **DATED).jobs[0].due == 27


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("Set-ups\nMachine,From,To,Time\nSaws,steel,brass,1", {}, "line 8: unknown machine 'Saws'"),
        ("Set-ups\nFrom,To,Time\nsteel,brass,1\nstel,brass,1", {}, "line 9: .*family 'stel'"),
        ("Set-ups Sawe\n,steel,brass\nsteel,0,1", {}, "line 7: unknown machine 'Sawe'"),
        ("Transport\n,Saw,Mill\nSaw,0,-3", {}, "line 8, column 3: the gap -3 is negative"),
        ("Transport\nFrom,To,Time (min)\nSaw,Mill,3", {}, "line 8.*--time-unit"),
        ("Downtime\nMachine,From,To\nSaw,5,4", {}, "line 8: ends at 4, before"),
        ("Downtime\nMachine,From,To\nSaw,2026-03-09,2026-03-10", {}, "line 8.*--plan-start"),
        ("Shifts\nDays,From,To\nMon-Fry,8:00,16:00", DATED, "line 8: 'Mon-Fry'"),
        ("", {"plan_start": "2026-03-06"}, "--time-unit"),
    ],
)
def test_bad_input_gets_its_place_and_cause(read, table, options, cause):
    with pytest.raises(mr.InputError, match=cause):
        read(SHOP + table, **options)


def test_a_table_under_a_plant_title_that_holds_something_else_is_passed_over(read):
    with pytest.warns(UserWarning, match="'Shifts' is passed over"):
        assert read(f"{SHOP}Shifts\nName,Team\nAnn,early\n").features == ()


def test_set_up_text_over_jobs_or_operations(read):
    shop = read("2 1\n2 1 1 4 1 1 1\n1 1 1 5\n0 7\n8 0\n")
    assert (shop.setups["M1"]["J1"]["J2"], shop.setups["M1"]["J2"]["J1"]) == (7, 8)
    shop = read("2 1\n2 1 1 4 1 1 1\n1 1 1 5\n0 1 2\n3 0 4\n5 6 0\n")
    assert shop.setups["M1"][shop.jobs[0].family_of("O2")][shop.jobs[1].family_of("O1")] == 4


@pytest.mark.filterwarnings("ignore")
def test_a_damaged_file_gives_a_shop_or_our_error(tmp_path):
    mr.save_instance(mr.load(ROOT / "tests/inputs/shop-2.json"), tmp_path / "s.csv")
    samples = [path.read_bytes() for path in sorted((ROOT / "tests/inputs/ordinary").iterdir())]
    shifts = b"\nShifts\nDays,From,To\nMon-Fri,8:00,16:00\n"
    samples += [(tmp_path / "s.csv").read_bytes() + shifts] * 10
    pieces = [b"", b"\n", b"\n\n", b",", b'"', b"-", b"0", b"1e9", b" ", b"[", b"(", b":", b"job"]
    for seed in range(1500):
        rng = random.Random(seed)
        sample = rng.choice(samples)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(sample) + 1)
            sample = (
                sample[:at] + rng.choice(pieces) + sample[at + rng.choice([0, 1, 3, 40, 999]) :]
            )
        (tmp_path / "s.csv").write_bytes(sample)
        try:
            assert mr.load(tmp_path / "s.csv").jobs
        except mr.InputError as error:
            assert "s.csv: " in str(error)


@pytest.mark.parametrize(
    ("first", "second", "due"),
    [
        ("46088.5", "46090", Decimal("46088.5")),
        ("46088,5", "46090", Decimal("46088.5")),
        ("20260309", "20260310", 20260309),
        ("46088", "2026-03-10", 46088),
    ],
)
def test_due_times_that_look_like_dates_get_a_warning(read, first, second, due):
    text = f"Job;Op;Machine;Time;Due\nA;cut;Saw;3;{first}\nB;cut;Saw;1;{second}\n"
    with pytest.warns(UserWarning, match=f"line 2, column 5: {first} is read as a time") as said:
        assert read(text, **DATED).jobs[0].due == due
    assert len(said) == 1


def test_downtime_that_looks_like_dates_gets_a_warning(read):
    with pytest.warns(UserWarning, match="looks like a date"):
        read(SHOP + "Downtime\nmachine,from,to\nSaw,46088.5,46088.75\n", **DATED)


@pytest.mark.filterwarnings("error")
def test_large_due_times_are_no_dates(read):
    shop = read("Job,Op,Machine,Time,Due\nA,cut,Saw,3,46088\nB,cut,Saw,1,30000\n", **DATED)
    assert [job.due for job in shop.jobs] == [46088, 30000]
    assert (
        read("Job,Op,Machine,Time,Due\nA,cut,Saw,3,46088\n", layout="literal").jobs[0].due == 46088
    )


def test_a_day_number_with_a_decimal_comma_is_no_due_date(read):
    with pytest.raises(mr.InputError, match="46088,5 looks like a date"):
        read("Job;Op;Machine;Time;Due date\nA;cut;Saw;3;46088,5\n", columns={"due": "Due date"})


@pytest.mark.parametrize(
    "table",
    [
        "Downtime\nmachine,from,to\nSaw,2026-03-02 13:00,2026-03-02 15:00\n",
        "Shifts\nmachine,days,from,to\nall,Mon-Fri,8:00,16:00\n",
    ],
)
@pytest.mark.parametrize(
    ("start", "cause"), [("02/03/2026 08:00", "either way round"), ("46083.25", "is not a date")]
)
def test_a_refusal_names_the_plan_start_that_cannot_be_used(read, table, start, cause):
    with pytest.raises(mr.InputError, match=f"the plan start '{start}' cannot be used: .*{cause}"):
        read(f"Plan start,{start}\nTime unit,h\n\n{SHOP}{table}")


def test_settings_may_have_no_break_spaces(read):
    shop = read(f"Plan\xa0start,2026-03-02\xa008:00\nTime\xa0unit,h\n\n{SHOP}")
    assert shop.calendar == mr.Calendar("2026-03-02 08:00", "hour")
