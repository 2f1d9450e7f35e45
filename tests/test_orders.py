"""Orders beside routings: quantities, set-up times, speeds, like machines and wildcards."""

import csv
import random
import re
from decimal import Decimal

import pandas as pd
import pytest
from shops import ROOT
from typed_shops import spelt

import mrfjsp_lib as mr

PRODUCTION = ROOT / "tests/inputs/production"
EXPECTED = list(csv.DictReader((PRODUCTION / "expected.csv").read_text("utf-8").splitlines()))
REFUSED = {
    "data-row-taken-for-header.xlsx": "--layout flow (3 jobs, 6 operations, 3 machines)",
    "table-without-times-read-as-shop.csv": "no times found",
    "workers-beside-machines.fjs": "cannot express workers",
    "machine-and-job-swapped.csv": "--column job=RECIPE_NAME --layout choice",
}
LEFT_OUT = {
    "first-setup-ignored.csv": "first set-up",
    "lead-time-taken-for-predecessor.csv": "--column setup=前置时间",
    "release-of-later-operation.csv": "a release for one operation",
    "setups-by-type-taken-for-jobs.xlsx": "--column family='tool class'",
    "transport-sheet-passed-over.xlsx": "'Forklift minutes' is passed over",
}
ADVISED = {
    "lead-time-taken-for-predecessor.csv": {"columns": {"setup": "前置时间"}},
    "machine-and-job-swapped.csv": {"columns": {"job": "RECIPE_NAME"}, "layout": "choice"},
    "setups-by-type-taken-for-jobs.xlsx": {"columns": {"family": "tool class"}},
}
ROUTINGS = "Product,Op,Machine,Min/pc ¶ X,1,A,2 ¶ Y,1,B,3 ¶  ¶ "


@pytest.fixture
def read(tmp_path):
    def load(content, **options):
        """Load text in which a pilcrow ends a line."""
        (tmp_path / "shop.csv").write_text(content.replace(" ¶ ", "\n"), encoding="utf-8")
        return mr.load(tmp_path / "shop.csv", **options)

    return load


@pytest.mark.filterwarnings("ignore:.*(passed over|one operation)")
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_kind_from_production(cli, case):
    name = case["file"]
    if name in REFUSED:
        status, out, err = cli("inspect", PRODUCTION / name)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert REFUSED[name] in err
    elif name in LEFT_OUT:
        with pytest.warns(UserWarning, match=LEFT_OUT[name]):
            assert mr.load(PRODUCTION / name).left_out
    if name in REFUSED | LEFT_OUT:
        assert case["may_ask"] or case["optimum"] == "ask"
        if name not in ADVISED:
            return
    shop = mr.load(PRODUCTION / name, **ADVISED.get(name, {}))
    operations = sum(len(job.operations) for job in shop.jobs)
    found = len(shop.jobs), operations, mr.solve(shop, "cp-sat").makespan
    assert found == tuple(int(case[key]) for key in ("jobs", "operations", "optimum"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "meant"),
    [
        (ROUTINGS + "Order,Product,Qty ¶ S1,X,10 ¶ S2,X,5 pcs", "S1: A 20; S2: A 10"),
        (ROUTINGS + "Product,Demand ¶ Y,4", "Y: B 12"),
        (ROUTINGS + "Product,Qty ¶ X,10 ¶ X,5 ¶ Y,0", "X: A 20; X (2): A 10"),
        (ROUTINGS + "Order,Item,Qty ¶ S1,X,1 ¶ S1,Y,2 ¶ S2,X,3", "S1 X: A 2; S1 Y: B 6; S2 X: A 6"),
        (ROUTINGS + "Order,Item,Qty ¶ S1,X,1 ¶ S1,Y,2", "S1 X: A 2; S1 Y: B 6"),
        (
            ROUTINGS + "Product,Description ¶ X,hinge ¶  ¶ Order,Product,Qty ¶ S1,X,3",
            "S1: A 6",
        ),
        ("Job,Op,Machine,Qty,Setup hours per batch,Min per unit ¶ J,1,A,3,0.5,2", "J: A 36"),
        (
            "Job,Op,Machine type,Time ¶ J,1,Lathe,6 ¶  ¶ Machine,Type,Speed ¶ L1,Lathe,1"
            " ¶ L2,Lathe,2 ¶ D1,Drill,1",
            "J: L1 6 or L2 3",
        ),
        (
            "Part,Op,Machine,Min/pc ¶ 1,1,A,2 ¶ 2,1,B,3 ¶  ¶ Order,Part,Qty ¶ 1,2,10 ¶ 2,1,20",
            "1: B 30; 2: A 40",
        ),
        ('Job,Op,Machine,Qty,Min/pc ¶ J,1,A,"1,200",0.5', "J: A 600"),
        ("Job,Op,Machine,Qty,Unit time ¶ J,1,A,4,2 ¶ J,2,B,,3", "J: A 8, B 12"),
        ("Job,Op,Machine,Qty,Setup Hrs,Run Hrs/100 pcs ¶ J,1,A,250,0.5,2", "J: A 5.5"),
        ("Job,Op,Machine,Qty,Setup (h),Seconds per piece ¶ J,1,A,100,0.5,30", "J: A 4800"),
        ("Job,Op,Machine,Setup (min),Run (h) ¶ J,1,A,20,1", "J: A 80"),
        ("Job,Op,Machine,Setup (min),Run (h),Due ¶ J,1,A,20,1,5", "J: A 1.3334"),
        ("Job,Op,M1,M1 setup,M2,M2 setup ¶ J,1,3,1,4,2 ¶ J,2,,,4,1", "J: M1 4 or M2 6, M2 5"),
        ("Job,Op,Setup,M1,M2 ¶ J,1,3,1,4 ¶ J,2,1,,4", "J: M1 4 or M2 7, M2 5"),
        ("Job,Op,Machines,Setup,Time ¶ J,1,A/B,1/2,5/6", "J: A 6 or B 8"),
        (
            "Job,Op,Machine 1,Setup 1,Time 1,Machine 2,Setup 2,Time 2 ¶ J,1,A,1,5,B,2,6",
            "J: A 6 or B 8",
        ),
        ("Pieces per hour ¶ Job,Op,Qty,M1,M2 ¶ J,1,90,30,0 ¶ J,2,,45,9", "J: M1 3, M1 2 or M2 10"),
        ("Job,Op,Machine,Time ¶ J,1,A,6 ¶ J,2,B,4 ¶  ¶ Machine,Speed ¶ A,1.5 ¶ B,", "J: A 4, B 4"),
        (
            "零件,工序,设备,准备时间(分钟),单件工时(分钟) ¶ 轴,车,车床,20,3 ¶  ¶ 订单号,零件,数量"
            " ¶ D1,轴,10 ¶  ¶ 设备,台数 ¶ 车床,2",
            "D1: 车床 #1 50 or 车床 #2 50",
        ),
        (
            "Product,Op,Machine,Min/pc ¶ X,a,A,2 ¶ X,b,B,1 ¶  ¶ Product,Route,Operations"
            " ¶ X,1,a-b ¶ X,2,b ¶  ¶ Order,Product,Qty ¶ S1,X,3",
            "S1: A 6, B 3 | B 3",
        ),
        (
            '{"products": [{"name": "X", "steps": [{"minutes_per_unit": {"A": 2, "B": 3}}]}],'
            ' "orders": [{"id": "S1", "product": "X", "quantity": 3}]}',
            "S1: A 6 or B 9",
        ),
    ],
)
def test_the_sum_is_made(read, content, meant):
    assert spelt(read(content)) == meant


def test_the_reading_shows_the_sum_and_the_option_that_undoes_it(read):
    content = "Job,Op,Machine,Qty,Set-up,Min per piece ¶ J,cut,A,20,15,2"
    summary = read(content).reading[0]
    assert "'J', 'cut' on 'A' takes 15 + 20 × 2 = 55" in summary
    assert "--column quantity=none" in summary and "--column setup=none" in summary
    assert spelt(read(content, columns={"quantity": "none", "setup": "none"})) == "J: A 2"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "role", "typed"),
    [
        ("rate-read-as-time.csv", "speed", "Lid: IM1 200 or IM2 50"),
        ("machine-count-table.xlsx", "count", "Mug: Dip 2, Kiln 9"),
        ("quantity-not-multiplied.xlsx", "quantity", "S-11: Press 2, Drill 3"),
    ],
)
def test_none_gives_the_times_as_typed(name, role, typed):
    shop = mr.load(PRODUCTION / name, columns={"quantity": "none", role: "none"})
    assert spelt(shop).startswith(typed)


def test_an_unclear_time_is_not_multiplied_unless_the_quantity_is_named(read):
    content = "Part,Op,Machine,Cycle time ¶ X,1,A,30 ¶  ¶ Order,Part,Qty ¶ S1,X,2 ¶ S2,X,3"
    with pytest.warns(UserWarning, match="if the times are per piece, set --column quantity=Qty"):
        assert spelt(read(content)) == "S1: A 30; S2: A 30"
    assert spelt(read(content, columns={"quantity": "Qty"})) == "S1: A 60; S2: A 90"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ROUTINGS + "Order,Product,Qty ¶ S1,X,1 ¶ S2,X,", "line 7, column 3: the quantity is miss"),
        (ROUTINGS + "Order,Product,Qty ¶ S1,X,1 ¶ S2,X,2 ¶ S3,X,many", "line 8.*'many'"),
        ("Job,Op,Machine,Setup,Time ¶ J,1,A,1,1 ¶ J,2,A,1,1 ¶ J,3,A,tbd,1", "line 4, column 4"),
        ("Job,Op,Machine,Units/h ¶ J,1,A,50", "speeds, and no column has the quantities"),
        ("Job,Op,Machine,Time ¶ J,1,A,1 ¶  ¶ Machine,Count ¶ A,1.5", "line 5.*whole number"),
        ("Job,Op,Machine,Time ¶ J,1,A,1 ¶  ¶ Machine,Count ¶ A,999999999", "limit"),
    ],
)
def test_a_bad_term_is_refused_at_its_cell(read, content, cause):
    with pytest.raises(mr.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "table",
    [
        "Product,Lot size ¶ X,50 ¶ Y,60",
        "Product,Material,Qty ¶ X,bar,2 ¶ X,nut,4",
        "Inventory ¶ Product,Qty ¶ X,7",
    ],
)
def test_other_quantities_are_no_orders(read, table):
    with pytest.warns(UserWarning, match="'(Lot size|Qty)' is passed over"):
        shop = read(f"{ROUTINGS}{table} ¶  ¶ Order,Product,Quantity ¶ S1,X,3")
    assert spelt(shop) == "S1: A 6"


@pytest.mark.parametrize(
    "content",
    [
        "Job,Op,Machine,Time,Setup,Run time ¶ J,1,A,7,2,5",
        "Job,Op,Machine,Time,Setup needed ¶ J,1,A,7,1",
        "Job,Op,Machine,Time,Changeover ¶ J,1,A,7,2",
        "Setup time,2 ¶  ¶ Job,Op,Machine,Time ¶ J,1,A,7",
    ],
)
def test_an_unclear_set_up_is_not_added(read, content):
    with pytest.warns(UserWarning, match="is passed over"):
        shop = read(content)
    assert spelt(shop) == "J: A 7" and re.search("Setup|Changeover", shop.left_out[0])


def test_a_named_quantity_is_that_of_the_orders(read):
    content = "Part,Op,Machine,Time,Qty ¶ X,1,A,2,7 ¶  ¶ Order,Part,Qty ¶ S1,X,3"
    with pytest.warns(UserWarning, match="line 1, column 5: the column 'Qty' is passed over"):
        assert spelt(read(content, columns={"quantity": "Qty"})) == "S1: A 6"


def test_an_order_without_a_routing_is_named(read):
    with pytest.warns(UserWarning, match="line 7, column 2: 'Q' has no times"):
        shop = read(ROUTINGS + "Order,Product,Qty ¶ S1,X,1 ¶ S2,Q,2")
    assert (spelt(shop), shop.left_out) == ("S1: A 2", ("the order 'S2'",))


def test_like_machines_share_what_names_their_kind(read):
    shop = read(
        "Job,Op,Machine,Time,Colour ¶ A,1,Kiln,2,red ¶ A,2,Saw,1,red ¶ B,1,Kiln,2,blue ¶  ¶ "
        "Machine,Count ¶ Kiln,2 ¶  ¶ Set-ups Kiln ¶ From,To,Time ¶ red,blue,3 ¶  ¶ "
        "Transport ¶ From,To,Time ¶ Kiln,Saw,5 ¶  ¶ Downtime ¶ Machine,From,To ¶ Kiln #2,1,4"
    )
    kilns = ("Kiln #1", "Kiln #2")
    assert shop.setups == {kiln: {"red": {"blue": 3}} for kiln in kilns}
    assert shop.transport == {kiln: {"Saw": 5} for kiln in kilns}
    assert shop.downtime == {"Kiln #2": ((1, 4),)}


def test_the_more_exact_of_two_set_ups_wins(read):
    shop = read(
        "Job,Op,Machine,Time ¶ a,1,M,1 ¶ b,1,M,1 ¶ c,1,M,1 ¶  ¶ "
        "Set-ups ¶ From,To,Time ¶ *,*,1 ¶ any,c,4 ¶ a,*,2 ¶ b,c,0.5"
    )
    assert shop.setups["M"] == {
        "a": {"b": 2, "c": 4},
        "b": {"a": 1, "c": Decimal("0.5")},
        "c": {"a": 1, "b": 1},
    }


def test_a_mistyped_family_beside_a_wildcard_is_named(read):
    with pytest.warns(UserWarning, match="line 7: the set-ups name 'ivroy'"):
        read("Job,Op,M1 ¶ ivory,1,1 ¶ moss,1,1 ¶  ¶ Set-ups ¶ From,To,Time ¶ *,ivroy,6 ¶ *,*,1")


def test_set_ups_for_all_machines_are_not_copied_to_each(read):
    size = 1000
    rows = " ¶ ".join(f"J{n},1,M{n // 2},1" for n in range(size))
    setups = " ¶ ".join(f"J{n},J{n ^ 1},2" for n in range(size))
    shop = read(f"Job,Op,Machine,Time ¶ {rows} ¶  ¶ Set-ups ¶ From,To,Time ¶ {setups}")
    assert shop.setups["M7"] == {"J14": {"J15": 2}, "J15": {"J14": 2}}
    assert sum(len(row) for table in shop.setups.values() for row in table.values()) < 2 * size


def test_a_wildcard_among_too_many_machines_is_refused(read):
    rows = " ¶ ".join(f"J{n},1,M{n},1" for n in range(3000))
    content = f"Job,Op,Machine,Time ¶ {rows} ¶  ¶ Transport ¶ From,To,Time ¶ "
    assert read(content + "M1,M2,2").transport == {"M1": {"M2": 2}}
    with pytest.raises(mr.InputError, match=r"limit of .* transport times"):
        read(content + "*,*,2")


@pytest.mark.filterwarnings("ignore")
def test_a_damaged_file_gives_a_shop_or_our_error(tmp_path):
    texts = [path for path in sorted(PRODUCTION.iterdir()) if path.suffix != ".xlsx"]
    samples = [path.read_bytes() for path in texts if path.name != "expected.csv"]
    book = ROUTINGS + "Order,Product,Qty ¶ S1,X,1 ¶ S2,X,2 ¶  ¶ Machine,Count,Speed ¶ A,2,1.5"
    samples += [book.replace(" ¶ ", "\n").encode()] * 5
    pieces = [b"", b"\n", b"\n\n", b",", b'"', b"-", b"0", b"1e9", b" ", b"[", b"*", b"job"]
    for seed in range(600):
        rng = random.Random(seed)
        sample = rng.choice(samples)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(sample) + 1)
            sample = sample[:at] + rng.choice(pieces) + sample[at + rng.choice([0, 1, 3, 40]) :]
        (tmp_path / "s.csv").write_bytes(sample)
        try:
            assert mr.load(tmp_path / "s.csv").jobs
        except mr.InputError as error:
            assert "s.csv: " in str(error)


def test_several_files_make_one_shop(cli, tmp_path):
    files = {
        "routings.csv": "Part;Op;Machine;Min/pc;Family\nX;1;A;2,5;steel\nY;1;A;1;brass\n",
        "orders.csv": "Order,Part,Qty,Due\nS1,X,4,30\nS2,Y,2,9\n",
        "changeovers.csv": "from,to,minutes\nsteel,brass,5\n",
    }
    paths = [tmp_path / name for name in files]
    for path, text in zip(paths, files.values(), strict=True):
        path.write_text(text)
    shop = mr.load(paths)
    assert (spelt(shop), shop.jobs[1].due) == ("S1: A 10; S2: A 2", 9)
    assert shop.setups == {"A": {"steel": {"brass": 5}}}
    assert mr.load([paths[0], pd.read_csv(paths[1]), paths[2]]) == shop
    assert cli("convert", *paths, tmp_path / "routings.json")[0] == 0
    assert mr.load(tmp_path / "routings.json") == shop
    paths[1].write_text("Order,Part,Qty\nS1,X,4\nS2,X,-4\n")
    status, _, err = cli("inspect", *paths)
    assert status == 2 and "orders.csv, line 3, column 3" in err
    with pytest.raises(mr.InputError, match="is a whole shop"):
        mr.load([paths[0], "small"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("first", "second"), [("R1", "R2"), ("2", "1")])
def test_a_table_may_link_products_to_routing_numbers(first, second):
    times = pd.DataFrame(
        [[first, 10, "Saw", 2], [first, 20, "Mill", 3], [second, 10, "Mill", 4]],
        columns=["routing_id", "sequence", "machine", "hours per unit"],
    )
    link = pd.DataFrame({"routing_id": [first, second, second], "product_id": [1, 2, 3]})
    orders = pd.DataFrame({"order_id": [*"ABC"], "product_id": [1, 2, 3], "quantity": [10, 5, 3]})
    assert spelt(mr.load([times, link, orders])) == "A: Saw 20, Mill 30; B: Mill 20; C: Mill 12"


def test_a_column_of_numbers_headed_machines_counts_them(read):
    shop = read("Job,Op,Work centre,Time ¶ A,1,Cut,2 ¶  ¶ Work centre,Machines ¶ Cut,2")
    assert shop.machines == ("Cut #1", "Cut #2")


def test_an_order_that_names_its_route_is_warned_of(read):
    times = "Product,Route,Op,Machine,Min/pc ¶ X,R1,a,S,2 ¶ X,R2,b,M,3"
    with pytest.warns(UserWarning, match="'Route' is passed over; it names 'R2'"):
        assert read(f"{times} ¶  ¶ Order,Product,Route,Qty ¶ A,X,R2,20").left_out


def test_orders_without_a_quantity_take_their_products_lot(read):
    orders = "Order,Product,Due ¶ S1,X,5 ¶ S2,X,9"
    shop = read(f"{ROUTINGS}Product,Lot size ¶ X,20 ¶ Y,4 ¶  ¶ {orders}")
    assert spelt(shop) == "S1: A 40; S2: A 40"


@pytest.mark.parametrize("unit", ["1000 pcs", "kg", "boxes"])
def test_a_quantity_in_another_unit_is_warned_of(read, unit):
    with pytest.warns(UserWarning, match="taken as single pieces"):
        read(f"{ROUTINGS}Order,Product,Qty ({unit}) ¶ S1,X,20")


def test_orders_without_a_quantity_beside_others_are_warned_of(read):
    first, second = "Order,Product,Qty ¶ S1,X,20", "Order,Product,Due ¶ S2,Y,5"
    with pytest.warns(UserWarning, match="have no quantity"):
        assert spelt(read(f"{ROUTINGS}{first} ¶  ¶ {second}")) == "S1: A 40; S2: B 3"


def test_a_speed_in_percent_is_a_share(read):
    content = "Job,Op,Machine,Time ¶ A,1,Oven,4 ¶  ¶ Machine,Speed (%) ¶ Oven,80"
    assert spelt(read(content, columns={"speed": "Speed (%)"})) == "A: Oven 5"


def test_a_second_quantity_is_not_advised_beside_that_of_the_orders(read):
    times = "Product,Op,Machine,Min/pc,Base qty ¶ X,1,S,2,100"
    with pytest.warns(UserWarning, match="'Base qty' is passed over; if it does not matter"):
        assert spelt(read(f"{times} ¶  ¶ Order,Product,Qty ¶ A,X,20")) == "A: S 40"


def test_routing_numbers_stay_the_jobs_unless_products_are_ordered():
    times = pd.DataFrame({"routing": ["R1", "R2"], "op": 1, "machine": "Saw", "min/pc": [2, 3]})
    link = pd.DataFrame({"routing": ["R1"], "product": ["P"]})
    prices = pd.DataFrame({"product": ["P"], "price": [9]})
    orders = pd.DataFrame({"order": ["A", "B"], "routing": ["R1", "R2"], "quantity": [10, 5]})
    with pytest.raises(mr.InputError, match="'P' has no times"):
        mr.load([times, link, prices])
    assert spelt(mr.load([times, orders])) == "A: Saw 20; B: Saw 15"
