"""A column is a machine only on evidence, and what is left out is named."""

import re
import shlex

import pytest
from shops import ROOT
from typed_shops import spelt

import mrfjsp_lib as mr

LONG = "Job,Op,Machine,Time,{} ¶ A,1,Saw,3,{} ¶ B,1,Mill,4,{}"


@pytest.fixture
def write(tmp_path):
    def to_file(content):
        """Write text in which a pilcrow ends a line."""
        (tmp_path / "shop.csv").write_text(content.replace(" ¶ ", "\n"), encoding="utf-8")
        return tmp_path / "shop.csv"

    return to_file


@pytest.mark.parametrize("machines", ["M1,M2", "Saw,Mill", "Hermle,Mazak"])
@pytest.mark.parametrize(
    "header",
    [
        "Transport time",
        "Energy (kWh)",
        "Operators",
        "Earliest start",
        "Scrap %",
        "CO2",
        "Cost centre",
        "能耗",
    ],
)
def test_a_figure_beside_machines_is_no_machine(write, machines, header):
    path = write(f"Job,Op,{machines},{header} ¶ A,1,3,-,2 ¶ A,2,-,4,5 ¶ B,1,2,5,3")
    with pytest.warns(UserWarning, match=re.escape(f"the column {header!r}")):
        assert mr.load(path).machines == tuple(machines.split(","))
    assert header in mr.load(path, columns={"extra-machine": header}).machines


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "meant"),
    [
        ("Job,Op,Press (S),Press (M) ¶ A,1,3,4", "A: Press (S) 3 or Press (M) 4"),
        ("Job,Op,Press (s),Press (m) ¶ A,1,3,4", "A: Press (s) 3 or Press (m) 4"),
        ("Job,Op,Saw,Transport ¶ A,1,3, ¶ A,2,,4", "A: Saw 3, Transport 4"),
        ("Job,Op,Saw,Transfer press ¶ A,1,3,4", "A: Saw 3 or Transfer press 4"),
        ("Job,Op,Saw,Delivery van ¶ A,1,3,4", "A: Saw 3 or Delivery van 4"),
        ("Job,Op,Machine,Time,Unit,Status,Active ¶ A,1,S,6,min,planned,yes", "A: S 6"),
        ("Job,Op,Worker A,Worker B ¶ A,1,3,4", "A: Worker A 3 or Worker B 4"),
        ("Job,Op,Ann,Ben,Cem ¶ A,1,3,4,- ¶ A,2,-,5,2", "A: Ann 3 or Ben 4, Ben 5 or Cem 2"),
        ("Job,Op,Hall A,Hall B,Tool room ¶ A,1,3,4,5", "A: Hall A 3 or Hall B 4 or Tool room 5"),
        ("Job,Op,Staff,Hours ¶ A,1,Ann,6 ¶ A,2,Ben,4", "A: Ann 6, Ben 4"),
        ("Job,Op,Machine,Time,Cost,Drawing no,Qty ¶ A,1,S,6,9,4711,1", "A: S 6"),
    ],
)
def test_evidence_is_enough(write, content, meant):
    assert spelt(mr.load(write(content))) == meant


def test_machines_that_only_their_numbers_suggest_get_a_warning(write):
    path = write("Job,Op,Hermle,Mazak ¶ A,1,3,4 ¶ A,2,6,5")
    with pytest.warns(UserWarning, match="suggests a machine under 'Hermle', 'Mazak'"):
        assert mr.load(path).machines == ("Hermle", "Mazak")


@pytest.mark.parametrize(
    ("header", "cells", "rule"),
    [
        ("Operator", ("Ann", "Ben"), "workers"),
        ("Parent", ("B", ""), "assemblies"),
        ("Batch capacity", (4, 2), "batches"),
        ("Preemptive", ("yes", "no"), "pausing an operation"),
        ("Max wait", (3, ""), "longest waits"),
        ("Fixture", ("F1", "F1"), "shared tools"),
    ],
)
def test_what_the_model_cannot_express_is_named(write, header, cells, rule):
    path = write(LONG.format(header, *cells))
    with pytest.warns(UserWarning, match=f"'{header}' is passed over, as .* express {rule}"):
        assert mr.load(path).left_out == (f"the column '{header}' ({rule})",)
    assert mr.load(path, columns={"ignore": header}).left_out == ()


def test_an_unknown_name_with_times_like_its_neighbours_is_a_machine(write):
    path = write("Job,Op,Saw,Lathe,Anodize ¶ A,1,3,-,4 ¶ A,2,-,4,5 ¶ B,1,2,5,3")
    with pytest.warns(UserWarning, match="suggests a machine under 'Anodize'"):
        assert mr.load(path).machines == ("Saw", "Lathe", "Anodize")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Status", ("open", "Cancelled")),
        ("Active", ("yes", "no")),
        ("Unit", ("h", "min")),
        ("Priority", ("high", "low")),
        ("Priority class", (2, 1)),
        ("Blocked by", ("", "A")),
        ("Can also use", ("Mill", "")),
        ("Order volume", (20, 45)),
        ("Total time", (20, 45)),
    ],
)
def test_words_and_numbers_that_could_change_the_plan_are_named(write, header, cells):
    with pytest.warns(UserWarning, match=f"'{header}' is passed over"):
        assert mr.load(write(LONG.format(header, *cells))).left_out == (f"the column '{header}'",)


@pytest.mark.parametrize(
    ("table", "header"),
    [
        ("Machine,Status ¶ Saw,down", "Status"),
        ("Machine,Hours ¶ Saw,8:00-16:00", "Hours"),
        ("Machine,Shift ¶ Saw,early", "Shift"),
        ("Downtime ¶ Where,From,To ¶ Saw,2,4", "Where"),
        ("Downtime ¶ Machine,From,To,Repeat,Reason ¶ Saw,2,4,weekly,repair", "Repeat"),
        ("Shifts ¶ Shift,From,To ¶ Early,6:00,14:00 ¶ Lunch break,11:00,11:30", "Shift"),
    ],
)
def test_words_about_the_plant_are_named(write, table, header):
    path = write(f"Job,Op,Machine,Time ¶ A,1,Saw,3 ¶ A,2,Mill,3 ¶  ¶ {table}")
    with pytest.warns(UserWarning, match=f"'{header}' is passed over"):
        shop = mr.load(path, plan_start="2026-03-02", time_unit="h")
    assert shop.left_out == (f"the column '{header}'",)


@pytest.mark.parametrize("header", ["Lot", "Batch", "Total", "No."])
def test_times_per_piece_point_to_a_quantity_under_a_vague_header(write, header):
    path = write(f"Job,Op,Machine,Min/pc,{header} ¶ A,1,S,2,20 ¶ B,1,M,3,45")
    with pytest.warns(UserWarning, match="set --column quantity="):
        assert mr.load(path).left_out
    assert spelt(mr.load(path, columns={"quantity": header})) == "A: S 40; B: M 135"


def test_a_number_alone_is_thin_evidence_beside_named_machines(write):
    path = write("Job,Op,Saw,Lathe,Week 12 ¶ A,1,3,-,4 ¶ A,2,-,4,5")
    with pytest.warns(UserWarning, match="suggests a machine under 'Week 12'"):
        mr.load(path)


def test_an_operation_on_two_machines_at_once_is_named(write):
    path = write("Job,Op,Machine,Time ¶ A,1,Saw + Mill,2 ¶ B,1,Mill,3 ¶ B,2,Saw,1")
    with pytest.warns(UserWarning, match="cannot express an operation on several machines"):
        assert mr.load(path).left_out


def test_a_machine_still_to_be_named_is_asked_about(write):
    with pytest.raises(mr.InputError, match="'TBD' names no machine"):
        mr.load(write("Job,Op,Machine,Time ¶ A,1,Saw,2 ¶ B,1,TBD,3"))


def test_a_short_unit_counts_after_a_date_too(write):
    (job,) = mr.load(write("Job,Op,Machine,Time (min),release_hr,due_h ¶ A,1,S,2,1,2")).jobs
    assert (job.release, job.due) == (60, 120)


def test_each_unused_column_and_table_has_a_warning_of_its_own(write):
    content = "Job,Op,Machine,Time,Priority,Zeta,Ship on ¶ A,1,Saw,3,1,7,2026-03-02 ¶  ¶ "
    with pytest.warns(UserWarning, match="passed over") as said:
        shop = mr.load(write(content + "Crews ¶ Name,Shift,Start,Size ¶ Red,early,6,3"))
    names = ["'Priority'", "'Zeta'", "'Ship on'", "'Crews'"]
    assert len(said) == len(shop.left_out) == len(names)
    assert all(name in str(warning.message) for name, warning in zip(names, said, strict=True))


def test_further_numbers_in_a_table_of_the_plant_are_named(write):
    shifts = "Shifts ¶ Days,From,To,Break (min) ¶ Mon-Fri,8:00,16:00,30"
    with pytest.warns(UserWarning, match=r"'Break \(min\)' is passed over"):
        shop = mr.load(
            write(f"Job,Op,M1 ¶ A,1,3 ¶  ¶ {shifts}"), plan_start="2026-03-02", time_unit="h"
        )
    assert shop.left_out == ("the column 'Break (min)'",)


def test_one_bad_cell_leaves_the_rest_of_its_column(write):
    path = write("Job,Op,Machine,Time,Due,Weight ¶ A,1,S,6,ASAP,2 ¶ B,1,S,4,12,high")
    with pytest.warns(UserWarning, match="line 2, column 5|line 3, column 6") as said:
        shop = mr.load(path)
    assert [(job.due, job.weight) for job in shop.jobs] == [(None, 2), (12, 1)]
    assert len(said) == len(shop.left_out) == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Job,Op,M1,M2,M3 ¶ A,1,5,3,x5 ¶ A,2,6,,", "line 2, column 5"),
        ("Job,Op,Time,Saw,Mill ¶ A,1,5,x,x ¶ A,2,6,xx,x ¶ A,3,6,x,", "line 3, column 4"),
        (
            "Job,Op,Oper seq,Machine,Time ¶ A,a,20,S,1 ¶ A,b,10,M,2 ¶ A,c,3O,M,2 ¶ B,a,10,S,1",
            "line 4: the step",
        ),
    ],
)
def test_one_bad_cell_among_machines_or_steps_is_refused(write, content, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.load(write(content))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "content",
    [
        "Job,Op,M1,M2,Humidity ¶ A,1,3,,5 ¶ A,2,,4,2",
        "Job,Op,Saw,Mill,Zeta ¶ A,1,3,,500 ¶ A,2,,4,200",
        "Job,Op,Operator,Hours ¶ A,1,Ann,6 ¶ A,2,Ben,4",
        "Job,Op,Machine,Time,Start,End ¶ A,1,S,2,0,2 ¶ A,2,M,2,2,4",
        "Job,Op,Saw,Mill ¶ A,1,1:30,- ¶ A,2,-,2",
        "Job;Cut;Sew ¶ A;1,250;8",
        "Job,Op,M1,M2 ¶ A,1,3,never ¶ A,2,1,4",
        "Job,Op,Machine,Time,After ¶ A,a,S,5, ¶ B,b,M,2,a",
        "Order,Machine,Qty,Rate ¶ A,S,100,20 ¶ B,S,50,10",
        "3 2 ¶ 5 2 7 ¶ 4 6 1",
    ],
)
def test_all_advice_gives_the_shop_that_it_promises(cli, write, content):
    path = write(content)
    status, _, err = cli("inspect", path)
    advice = re.findall(r"set (--[^(]*) \((\d+) jobs?, (\d+) operations?, (\d+) machine", err)
    assert status == 2 and len(advice) == err.count("set --") > 0
    for options, jobs, operations, machines in advice:
        status, out, _ = cli("inspect", path, *shlex.split(options))
        assert f"{jobs} jobs, {operations} operations, {machines} machines" in out


def test_advice_that_fails_is_not_given(write):
    with pytest.raises(
        mr.InputError, match=r"'never' is not a number.*no machine can run"
    ) as error:
        mr.load(write("Job,Op,M1,M2 ¶ A,1,-,never ¶ A,2,1,4"))
    assert "--cannot-run" not in str(error.value)


@pytest.mark.parametrize("top", ["Holidays ¶ date ¶ ", "Holidays ¶ ", "假日 ¶ 日期 ¶ "])
def test_holidays_may_be_one_column(write, top):
    path = write(f"Job,Op,Machine,Time ¶ A,1,Saw,3 ¶  ¶ {top}2026-03-03 ¶ 2026-03-05")
    shop = mr.load(path, plan_start="2026-03-02", time_unit="h")
    assert shop.downtime == {"Saw": ((24, 48), (72, 96))}


def test_days_under_another_title_are_warned_of(write):
    path = write("Job,Op,Machine,Time ¶ A,1,Saw,3 ¶  ¶ Zeta ¶ 2026-03-03 ¶ 2026-03-05")
    with pytest.warns(UserWarning, match="needs the title 'Holidays'"):
        assert mr.load(path).left_out


def test_a_guessed_encoding_is_named():
    with pytest.warns(UserWarning, match="guessed to be cp950"):
        assert mr.load(ROOT / "tests/inputs/cells/big5.csv").machines == ("車床", "銑床")
