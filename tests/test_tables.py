"""Tables as people keep them: read rightly, or refused with the option that settles it."""

import csv
import datetime
import io
import json
import re
import shlex
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from shops import GOOD, ROOT
from typed_shops import outline, spelt, typed_shop

import mrfjsp_lib as mr
from mrfjsp_lib.io.files import sheet_writer

ORDINARY = ROOT / "tests/inputs/ordinary"
EXPECTED = list(csv.DictReader((ORDINARY / "expected.csv").read_text().splitlines()))
ADVICE = {
    "big-number-means-cannot-run.csv": "--cannot-run 999",
    "result-workbook-read-as-shop.xlsx": "is a schedule",
    "job-by-machine-table.csv": "--layout flow",
    "private-text-dialect.txt": "fits no known text format",
    "matlab-file.mat": "MATLAB",
}
pytestmark = pytest.mark.filterwarnings("ignore:.*passed over")


@pytest.fixture
def write(tmp_path):
    def to_file(content):
        """Write bytes, or text in which a pilcrow ends a line."""
        data = content.replace(" ¶ ", "\n").encode() if isinstance(content, str) else content
        (tmp_path / "shop.csv").write_bytes(data)
        return tmp_path / "shop.csv"

    return to_file


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["kind"])
def test_each_ordinary_kind(cli, case):
    path = ORDINARY / case["file"]
    if case["optimum"] == "ask":
        status, out, err = cli("inspect", path)
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert ADVICE[case["file"]] in err
        return
    shop = mr.load(path, repeats="visits" if "second-visit" in path.name else None)
    operations = sum(len(job.operations) for job in shop.jobs)
    found = len(shop.jobs), operations, len(shop.machines), mr.solve(shop, "cp-sat").makespan
    assert found == tuple(int(case[key]) for key in ("jobs", "operations", "machines", "optimum"))


@pytest.mark.parametrize(
    ("content", "meant"),
    [
        (
            "Open orders ¶  ¶ WO Number;Item;Oper. Seq.;Oper. text;Work Ctr;Run hrs;Status"
            " ¶ W1;P;20;Turn;200;1,5;open ¶ W2;P;10;Saw;100;0,5;open ¶ W1;P;10;Saw;100;0,5;open"
            " ¶ Total;;;;;2,5;",
            "W1: 100 0.5, 200 1.5; W2: 100 0.5",
        ),
        (
            "序号,生产订单号,产品名称,加工顺序号,工序内容,机台,加工用时(h) ¶ 1,T1,轴,2,铣,B,2"
            " ¶ 2,T1,轴,1,车,A,1 ¶ 3,T2,轴,1,车,A,1 ¶ 4,T2,轴,2,铣,B,3",
            "T1: A 1, B 2; T2: A 1, B 3",
        ),
        (
            "表2 ¶ 工序,机器1,机器2 ¶ O11,2,0 ¶ O12,0,4 ¶ O21,1,0",
            "J1: 机器1 2, 机器2 4; J2: 机器1 1",
        ),
        ("工件号,工序1,工序2 ¶ 1,M1(3),M2(4)/M3(5) ¶ 2,M2(3),", "1: M1 3, M2 4 or M3 5; 2: M2 3"),
        ("Job,Op,M1,M2 ¶ A,1,0,- ¶ A,2,3,0 ¶ B,1,-,2", "A: M1 0, M1 3 or M2 0; B: M2 2"),
        ("Job,Op,M1,M2 ¶ A,1,0,1 ¶ A,2,3,2", "A: M1 0 or M2 1, M1 3 or M2 2"),
        ("Job,Op,Machine,Time ¶ A,1,S,1.5 h ¶ A,2,M,1h 5m ¶ A,3,M,0:20", "A: S 90, M 65, M 20"),
        ("Job,Op,Saw (min),Oven (h) ¶ A,1,5,- ¶ A,2,-,2", "A: Saw (min) 5, Oven (h) 120"),
        ("Job,Op,Saw,Delivery ¶ A,1,5,- ¶ A,2,-,2", "A: Saw 5, Delivery 2"),
        ("Job,Op,M ¶ \u00e9,1,5 ¶ e\u0301,2,2", "é: M 5, M 2"),
        ("Job,Op,Machine,Time ¶ A,1,S,5 ¶  ¶ Job,Op,Delay ¶ A,1,9", "A: S 5"),
        ("Job,Op,M1,M2,Min,可选机器数 ¶ A,1,5,3,3,2 ¶ ,Total,5,3,,", "A: M1 5 or M2 3"),
        ("Job,Op,Machine,Time ¶ A,1,S or M,4 ¶ A,2,S,1 ¶ A,3,M,2", "A: S 4 or M 4, S 1, M 2"),
        ("Job,Op,Lathe 1,Power press 1 ¶ A,1,5,3", "A: Lathe 1 5 or Power press 1 3"),
        ("Job,Op,Duration,Saw,Mill ¶ A,1,5,x,x ¶ A,2,6,,x", "A: Saw 5 or Mill 5, Mill 6"),
        ("Job,Op,M1 time,M2 time,M1 cost ¶ A,1,3,,9", "A: M1 time 3"),
        ("Job,Op,Machine,Alt machine,Time ¶ A,1,S,M,4 ¶ A,2,M,,2", "A: S 4 or M 4, M 2"),
        ("Job,Op,Machine,Time ¶ A,1,Mill/Turn,3 ¶ A,2,Saw,4", "A: Mill/Turn 3, Saw 4"),
        (
            "Job,Op,Alternative,Machine,Time ¶ A,1,1,S,3 ¶ A,1,2,M,4 ¶ A,2,1,M,5",
            "A: S 3 or M 4, M 5",
        ),
        (
            "Part,Variant,Op,Machine,Time ¶ A,std,1,S,3 ¶ A,std,2,M,3 ¶ A,fast,1,L,5",
            "A: S 3, M 3 | L 5",
        ),
        (
            "Job,Step,Op,Machine,Time ¶ A,1,wash,W,1 ¶ A,2,cut,S,2 ¶ A,3,wash,W,1",
            "A: W 1, S 2, W 1",
        ),
        ("Job,Op,Machine,Time ¶ A,O3,S,3 ¶ A,O1,M,4", "A: S 3, M 4"),
        ("Job,Op,Machine,Time ¶ A,2,S,3 ¶ B,1,S,1 ¶ A,1,M,4 ¶ B,2,M,2", "A: M 4, S 3; B: S 1, M 2"),
        (
            "Order,Part,Step,Machine,Time ¶ X,A,1,S,1 ¶ X,B,1,S,2 ¶ Y,A,1,S,1",
            "X A: S 1; X B: S 2; Y A: S 1",
        ),
        ("job_id,machine_id,duration ¶ 0,0,3 ¶ 0,1,2 ¶ 1,1,4 ¶ 1,0,1", "0: 0 3, 1 2; 1: 1 4, 0 1"),
        ('job,tasks ¶ 0,"[(0, 3), (1, 2)]" ¶ 1,"[(1, 4), (0, 1)]"', "0: 0 3, 1 2; 1: 1 4, 0 1"),
        ("Job,Machines,Times ¶ A,M1-M2,5-6 ¶ B,M2-M1,4-3", "A: M1 5, M2 6; B: M2 4, M1 3"),
        ("| Job | Step | Station | Minutes | ¶ |---|---|---|---| ¶ | A | 1 | X | 4 |", "A: X 4"),
        (
            "Times ¶ ,O1,O2 ¶ A,3,4 ¶ B,5,6 ¶  ¶ Machine sequence ¶ ,O1,O2 ¶ A,1,2 ¶ B,2,1",
            "A: 1 3, 2 4; B: 2 5, 1 6",
        ),
        (
            "Order,Product ¶ X,Gear ¶ Y,Gear ¶  ¶ Product,Op,Machine,Time ¶ Gear,1,S,2",
            "X: S 2; Y: S 2",
        ),
        ('[{"job": "A", "op": 1, "machine": "S", "duration": 2.5}]', "A: S 2.5"),
        (
            '{"jobs": [{"id": "A", "tasks": [{"machine": "S", "time": 2},'
            ' {"machine": "M", "time": 1}]}]}',
            "A: S 2, M 1",
        ),
        (
            '{"duration_matrix": [[2, 3]], "machines_matrix": [[[0, 1], [1]]]}',
            "J1: M1 2 or M2 2, M2 3",
        ),
        ("+++ ¶ instance toy ¶ 2 2 ¶ 1 1 0 3 ¶ 0 8 1 5 ¶ +++", "J1: M2 1, M1 3; J2: M1 8, M2 5"),
        ("2 2 ¶ 9 6 ¶ 7 3 ¶ 1 2 ¶ 2 1", "J1: M1 9, M2 6; J2: M2 7, M1 3"),
    ],
)
def test_one_clear_reading_is_taken(write, content, meant):
    assert spelt(mr.load(write(content))) == meant


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        (
            "Sales doc,Product,Op,Machine,Time ¶ 4501,G,1,S1,3 ¶ 4502,G,1,S2,3 ¶ 4501,G,2,M1,4"
            " ¶ 4502,G,2,M2,4",
            {
                "--column job='Sales doc'": "4501: S1 3, M1 4; 4502: S2 3, M2 4",
                "--column ignore='Sales doc'": "G: S1 3 or S2 3, M1 4 or M2 4",
            },
        ),
        (
            "销售单,零件,工序,M1,M2 ¶ 7,轴,车,3,- ¶ 8,轴,车,3,- ¶ 7,轴,磨,-,2 ¶ 8,轴,磨,-,2",
            {"--column job=销售单": "7: M1 3, M2 2; 8: M1 3, M2 2"},
        ),
        (
            "Job,Op no,Machine,Time ¶ A,20,S,3 ¶ A,10,M,4",
            {"--column step='Op no'": "A: M 4, S 3", "--column step=none": "A: S 3, M 4"},
        ),
        (
            "Job,Op,Machine,Time ¶ A,test,B1,1 ¶ A,cut,S,2 ¶ A,test,B2,3",
            {
                "--repeats visits": "A: B1 1, S 2, B2 3",
                "--repeats alternatives": "A: B1 1 or B2 3, S 2",
            },
        ),
        (
            "Job,Cut,Sew ¶ A,5,8",
            {"--layout flow": "A: Cut 5, Sew 8", "--layout choice": "A: Cut 5 or Sew 8"},
        ),
        (
            "Job,Op,M1,M2 ¶ A,1,0,1 ¶ A,2,3,0",
            {
                "--cannot-run 0": "A: M2 1, M1 3",
                "--cannot-run none": "A: M1 0 or M2 1, M1 3 or M2 0",
            },
        ),
        (
            "Job,Op,Line,Std,Actual ¶ A,1,L1,30,33 ¶ A,2,L2,45,41",
            {"--column time=Std": "A: L1 30, L2 45"},
        ),
        (
            "Job,Op,Kone,Kesto ¶ A,1,Saw,3 ¶ A,2,Saw,4 ¶ B,1,Mill,5",
            {"--column machine=Kone --column time=Kesto": "A: Saw 3, Saw 4; B: Mill 5"},
        ),
        (
            "Product,Sales doc,Machine,Time ¶ G,4501,S,1 ¶ G,4502,W,2 ¶ G,4501,W,2 ¶ G,4502,S,1",
            {"--column job='Sales doc'": "4501: S 1, W 2; 4502: W 2, S 1"},
        ),
        (
            "Ref,Part,Machine,Time ¶ ACME,G,S,1 ¶ BETA,G,W,2 ¶ ACME,G,W,2 ¶ BETA,G,S,1",
            {"--column job=Ref": "ACME: S 1, W 2; BETA: W 2, S 1"},
        ),
        ("Job,Op,Saw,Mill ¶ A,1,1:30,- ¶ A,2,-,2", {"--time-unit": None}),
    ],
)
def test_two_readings_are_refused_with_the_options_that_pick_one(cli, write, content, readings):
    path = write(content)
    status, _, err = cli("inspect", path)
    assert status == 2
    for options, meant in readings.items():
        assert options in err
        if meant:
            assert cli("convert", path, path.with_suffix(".json"), *shlex.split(options))[0] == 0
            assert spelt(mr.load(path.with_suffix(".json"))) == meant


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (
            "Part,Step,Machine,Time ¶ A,1,W,1 ¶ A,2,S,2 ¶ A,1,W,1 ¶ A,2,S,2",
            {},
            "line 4: all of job",
        ),
        ("job_id,op_id,machine,start_min,end_min ¶ A,1,M,0,3", {}, "is a schedule"),
        ("Job,Op,Machine,Time ¶ A,cut,#N/A,1", {}, "line 2, column 3: the machine is #N/A"),
        ("Job,Op,M ¶ A,x,1", {"columns": {"time": "Dauer"}}, "no column 'Dauer'.*'Job', 'Op', 'M'"),
        ("Job,Op,M ¶ A,x,1", {"columns": {"tme": "M"}}, "unknown role"),
        ("Job,Op,Machine,Time,N ¶ A,x,M,1,2", {"columns": {"extra-machine": "N"}}, "per machine"),
        ("Job,Op,M ¶ A,x,1", {"sheet": "Plan"}, "no sheet 'Plan'"),
        ("1 1 ¶ 1 1 1 4", {"cannot_run": 0}, "not a table"),
        ("3 2 1 ¶ 0 2 ¶ 1 2 ¶ 1 0 2 ¶ 1 0 3 ¶ 1 0 4", {}, "at the same time.*--format graph"),
        ('{"duration_matrix": [[2, 3]], "machines_matrix": [[0]]}', {}, "same shape"),
        (b"%PDF-1.7", {}, "PDF"),
    ],
)
def test_refusals(write, content, options, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.load(write(content), **options)


def test_a_table_without_a_header_is_read_by_column_numbers(write):
    path, numbers = write("A,1,Saw,5 ¶ A,2,Mill,7"), {"job": 1, "step": 2, "machine": 3, "time": 4}
    assert spelt(mr.load(path, columns=numbers)) == "A: Saw 5, Mill 7"


def test_a_random_table_comes_back_the_same_or_is_refused(write):
    read = 0
    for seed in range(600):
        content, meant = typed_shop(seed)
        try:
            shop = mr.load(write(content))
        except mr.InputError:
            continue
        assert outline(shop) == meant, content
        read += 1
    assert read > 480


def test_inspect_and_the_notebook_view_tell_roles_and_what_was_passed_over(cli):
    path = ORDINARY / "orders-of-one-part-merged.csv"
    status, out, _ = cli("inspect", path)
    assert status == 0
    for part in (
        "job: 'Order'",
        "passed over: 'Part'",
        "3 jobs, 9 operations",
        "first job: WO-501",
    ):
        assert part in out
    assert "passed over" in mr.load(path)._repr_html_()


def _xlsx(cell, column=2, **style):
    """A wide table with one special cell in its first row, as XlsxWriter saves it."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["Job", "Op", "Saw", "Mill"], ["A", 1], ["A", 2, "-", 2]]):
            sheet.write_row(number, 0, row)
        sheet.write(1, column, cell[0], book.add_format(style), *cell[1:])
    return data.getvalue()


def test_formulas_errors_and_clock_times_in_a_workbook(write):
    assert spelt(mr.load(write(_xlsx(["=2*3", 6])))) == "A: Saw 6, Mill 2"
    clock = write(_xlsx([datetime.time(1, 30)], num_format="h:mm"))
    assert spelt(mr.load(clock, time_unit="h")) == "A: Saw 1.5, Mill 2"
    for cell, column, cause in (
        (["=2*3"], 2, "C2.*never calculated"),
        (["=B1"], 0, "A2.*never calculated"),
        (["=1/0", "#DIV/0!"], 1, "B2.*#DIV/0!"),
    ):
        with pytest.raises(mr.InputError, match=cause):
            mr.load(write(_xlsx(cell, column)))


def _rewritten(data, changes):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for before, after in changes.items():
                part = part.replace(before, after)
            new.writestr(name, part)
    return packed.getvalue()


def test_strict_xlsx_and_ods(write):
    shop, book = mr.load(GOOD / "wide.csv"), GOOD / "two-sheets.xlsx"
    names = (b"spreadsheetml", b"officeDocument")
    strict = {b"schemas.openxmlformats.org/%b/2006" % n: b"purl.oclc.org/ooxml/" + n for n in names}
    assert mr.load(write(_rewritten(book.read_bytes(), strict))).jobs == mr.load(book).jobs
    ods = io.BytesIO()
    pd.read_csv(GOOD / "wide.csv", dtype=str).to_excel(ods, engine="odf", index=False)
    assert mr.load(write(ods.getvalue())).jobs == shop.jobs
    error = {b'office:string-value="36"': b'office:string-value="" calcext:value-type="error"'}
    with pytest.raises(mr.InputError, match=r"cell D2.*#ERROR"):
        mr.load(write(_rewritten(ods.getvalue(), error)))


def test_an_error_in_an_xls_file_is_no_blank(write):
    book, data = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Notes")
    sheet = book.add_sheet("Shop")
    for column, values in enumerate([("Job", "A"), ("Op", 1), ("M1", 3), ("M2",)]):
        for row, value in enumerate(values):
            sheet.write(row, column, value)
    sheet.row(1).set_cell_error(3, "#REF!")
    book.save(data)
    with pytest.raises(mr.InputError, match=r"'Shop', cell D2.*#ERROR"):
        mr.load(write(data.getvalue()))


def test_the_sheet_option_picks_one_of_two_shops():
    weeks = {f"Week {n}": pd.DataFrame({"job": ["A"], "op": [1], "M": [n]}) for n in (1, 2)}
    with pytest.raises(mr.InputError, match="--sheet"):
        mr.load(weeks)
    assert spelt(mr.load(weeks, sheet="week 2")) == "A: M 2"


def test_rows_beyond_a_sheet_are_refused_early_or_continued(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_writer, "MAX_SHEET_ROWS", 3)
    with pytest.raises(mr.InputError, match=r"write a \.csv"):
        mr.save_instance(mr.load("small"), tmp_path / "shop.xlsx")
    sheet_writer.write_sheets(tmp_path / "a.xlsx", {"S": [["n"], [1], [2], [3]]})
    pages = {s.title: list(s.values) for s in openpyxl.load_workbook(tmp_path / "a.xlsx")}
    assert pages == {"S": [("n",), (1,), (2,)], "S (2)": [("n",), (3,)]}


def test_job_shop_libs_dates_are_kept(write):
    matrices = {"duration_matrix": [[2, 3]], "machines_matrix": [[0, 1]]}
    dates = {"release_dates_matrix": [[4, 0]], "due_dates_matrix": [[None, 9]]}
    job = mr.load(write(json.dumps(matrices | dates))).jobs[0]
    assert (job.release, job.due) == (4, 9)


def test_the_manuals_examples_are_read_as_it_says(write):
    manual = (ROOT / "docs/tables.md").read_text(encoding="utf-8")
    *layouts, orders, plant = re.findall(r"(?s)```text\n(.*?)```", manual)
    assert {spelt(mr.load(write(text))) for text in layouts} == {"Shaft: Saw 4 or Mill 7, Mill 3"}
    shop = mr.load(write(orders))
    assert spelt(shop) == (
        "S-11: Press 55, Drill #1 65 or Drill #2 65; S-12: Press 25, Drill #1 20 or Drill #2 20"
    )
    assert "'S-11', 'blank' on 'Press' takes 15 + 20 × 2 = 55" in shop.reading[0]
    assert len(mr.load(write(plant)).features) == 4


@pytest.mark.parametrize("typed", ["ABC", "Abc.", "A bc", "\uff21\uff42\uff43"])
@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        ("Abc,1,cut,Saw,1 ¶ {},1,mill,Mill,2", "jobs"),
        ("J,Abc,cut,Saw,1 ¶ J,{},mill,Mill,2", "routes of job 'J'"),
        ("J,1,Abc,Saw,1 ¶ J,1,{},Mill,2", "operations of job 'J'"),
        ("J,1,cut,Abc,1 ¶ J,1,mill,{},2", "machines"),
    ],
)
def test_names_spelt_almost_alike_get_a_warning(write, rows, kind, typed):
    with pytest.warns(UserWarning, match=f"are read as two {kind}$") as said:
        mr.load(write("job,route,operation,machine,time ¶ " + rows.format(typed)))
    (message,) = (str(each.message) for each in said)
    assert "'Abc'" in message and repr(typed) in message


def test_lookalike_names_share_one_warning(write):
    rows = " ¶ ".join(f"{letter}{n},cut,Saw,1" for n in range(20) for letter in "jJ")
    with pytest.warns(UserWarning, match=r"two jobs \(20 such pairs in all\)") as said:
        assert len(mr.load(write("job,operation,machine,time ¶ " + rows)).jobs) == 40
    assert len(said) == 1


@pytest.mark.parametrize("end", ["", ".0", ",00"])
def test_operation_numbers_may_have_decimal_zeros(write, end):
    rows = "J;A;10#;Saw;1 ¶ J;A;20#;Mill;2 ¶ J;B;10#;Laser;3 ¶ J;B;20#;Mill;4".replace("#", end)
    job = mr.load(write("job;route;operation;machine;time ¶ " + rows)).jobs[0]
    assert [[job.operations[name] for name in route.operations] for route in job.routes] == [
        [{"Saw": 1}, {"Mill": 2}],
        [{"Laser": 3}, {"Mill": 4}],
    ]
    rows = "J;2#;Saw;7 ¶ J;1#;Mill;3 ¶ K;1#;Saw;4 ¶ K;2#;Mill;9".replace("#", end)
    with pytest.raises(mr.InputError, match="out of order"):
        mr.load(write("job;operation;machine;time ¶ " + rows))


@pytest.mark.parametrize("thousand", ["1.000", "1,000"])
def test_a_thousand_is_not_operation_one(write, thousand):
    rows = f"J;500;Saw;7 ¶ K;500;Saw;4 ¶ J;{thousand};Mill;3 ¶ K;{thousand};Mill;9"
    with pytest.warns(UserWarning, match="sorted by machine"):
        shop = mr.load(write("job;operation;machine;time ¶ " + rows))
    assert shop.jobs[0].routes[0].operations == ("500", thousand)
