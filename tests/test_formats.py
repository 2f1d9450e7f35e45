import io
import json
import zipfile
from dataclasses import replace
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shops import BAD, GOOD, ROOT, shops

import mrfjsp_lib as mr
from mrfjsp_lib.io.files import text
from mrfjsp_lib.model.generator import STAND_INS

SHOP = mr.load(GOOD / "shop.json")
LONG = (GOOD / "long.csv").read_text()
NETWORK = """1 2 7
out
0 1
1 (2,3) 4
2 5
3 5
4 6
5 6
in
5 (2,3)
info
0 start
1 1 1 4
2 1 2 1
3 2 1 2 2 2
4 1 1 5
5 supernode
6 end
"""


@pytest.fixture
def read(tmp_path):
    def load(content, name="shop.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return mr.load(tmp_path / name, **options)

    return load


def outline(shop):
    return {
        job.name: [[(name, job.operations[name]) for name in r.operations] for r in job.routes]
        for job in shop.jobs
    }


@pytest.mark.parametrize("path", sorted(GOOD.iterdir()), ids=lambda path: path.name)
def test_each_sample_has_its_listed_optimum(path):
    optimum = 132 if "classic" in path.name else 12.9 if "tenths" in path.name else 129
    result = mr.solve(mr.load(path), "cp-sat")
    assert (result.makespan, result.status) == (optimum, "optimal")


@pytest.mark.parametrize(
    ("name", "place", "cause"),
    [
        ("truncated.fjs", "line 3", "ends early"),
        ("extra-job.fjs", "line 3", "extra data"),
        ("machine-out-of-range.fjs", "line 2", "machine 9 is out of range"),
        ("negative-time.csv", "line 3", "negative"),
        ("conflicting-times.csv", "line 3", "conflicting times"),
        ("no-machine.csv", "line 3", "no machine"),
        ("unknown-operation.json", "job 'J1', route '1'", "unknown operation 'paint'"),
        ("empty-route.json", "job 'J1', route '1'", "is empty"),
        ("cycle.json", "job 'J1', route '1'", "cycle"),
    ],
)
def test_each_bad_sample_gives_status_2_and_one_message(cli, name, place, cause):
    status, out, err = cli("solve", BAD / name)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert all(part in err for part in (name, place, cause))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "gbk"]
)
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_encodings_and_delimiters(read, encoding, delimiter):
    name = "曲轴" if encoding == "gbk" else "Gehäuse"
    content = "Plan\n\n" + LONG.replace("J1", name).replace(",", delimiter).replace("\n", "\r\n")
    assert outline(read(content.encode(encoding)))[name] == outline(SHOP)["J1"]


def test_any_column_order_extra_columns_and_a_step_column(read):
    frame = pd.read_csv(GOOD / "long.csv")
    frame["Step No."] = 10 * frame.groupby(["job", "route"])["operation"].transform(
        lambda o: pd.factorize(o)[0]
    )
    frame = frame.sort_values(["job", "route", "machine"]).assign(Note="x", Weight=3)
    frame = frame.rename(columns={"time": "Processing Time (min)", "job": "JOB_ID"}).iloc[:, ::-1]
    assert outline(read(frame.to_csv(index=False))) == outline(mr.load(frame)) == outline(SHOP)


def test_units_totals_and_full_width_route_numbers(read):
    header, rows = LONG.split("\n", 1)
    content = f"{header}\n,,,,(min)\n{rows.replace('J1,1', 'J1,１', 1)}Total,60,,,1234\n"
    assert read(content).jobs == SHOP.jobs


def test_blank_cells_repeat_those_above(read):
    shop = read("job,route,op,machine,time\nA,1,x,M,1\n,,,N,2\n,,y,M,3\n,2,y,M,3\nB,,x,M,4\n")
    x, y = ("x", {"M": 1, "N": 2}), ("y", {"M": 3})
    assert outline(shop) == {"A": [[x, y], [y]], "B": [[("x", {"M": 4})]]}


@pytest.mark.parametrize("mark", ["-", " → ", "->", ", ", "、", " ", "—", ">", "/", "|"])
def test_separators_in_a_route(read, mark):
    routes = f'job,route,operations\nA,R1,"O1{mark}O2"\n,R2,O2\n'
    shop = read(f"{routes}\nTimes\njob,operation,M\nA,O1,1\nA,O2,2\n")
    assert [route.operations for route in shop.jobs[0].routes] == [("O1", "O2"), ("O2",)]


def test_a_hyphen_inside_a_name_is_no_separator(read):
    shop = read('job,route\nA,"turn-slot, wash"\n\njob,operation,M\nA,turn-slot,1\nA,wash,2\n')
    assert shop.jobs[0].routes[0].operations == ("turn-slot", "wash")


def test_a_wide_table_under_a_spanning_header_and_lists_in_cells(read):
    expected = {"A": [[("x", {"M1": 1, "M2": 2})]]}
    assert outline(read("工件,工序,加工时间,\n,,M1,M2\nA,x,1,2\n")) == expected
    assert outline(read("job,operation,M1,M2,comment,Qty,Who\nA,x,1,2,7,3,me\n")) == expected
    assert outline(read("job,operation,machines,times\nA,x,M1/M2,1/2\n")) == expected


@pytest.mark.parametrize("header", ["Lot size", "order_qty", "Release day", "批次数", "Pallets"])
def test_an_extra_column_of_numbers_in_a_wide_table_is_no_machine(read, header):
    frame = pd.read_csv(GOOD / "wide.csv", dtype=str)
    frame[header] = frame.iloc[:, 0].ffill().factorize()[0] + 1
    with pytest.warns(UserWarning, match="passed over"):
        assert outline(read(frame.to_csv(index=False))) == outline(SHOP)
    frame = frame.rename(columns={header: f"{header} machine"})
    assert len(read(frame.to_csv(index=False)).machines) == len(SHOP.machines) + 1


def test_machines_with_odd_names_or_no_gaps_stay_machines(read):
    rows = "".join(f"A,O{n},{n},{'-' if n % 2 else 3},5\n" for n in range(8))
    shop = read(f"job,operation,Lathe (min),Batch oven,M3\n{rows}")
    assert shop.machines == ("Lathe (min)", "Batch oven", "M3")


def test_operations_numbered_per_route_keep_their_own_times(read):
    shop = read("job,route,operation,M\nA,1,1,5\nA,2,1,3\n")
    assert [route[0][1] for route in outline(shop)["A"]] == [{"M": 5}, {"M": 3}]


def test_names_stay_as_typed(read):
    shop = read("job,operation,machine,time\nNA,1,01,1\n007,1,1,1\n7,1,1,1\n")
    assert ([job.name for job in shop.jobs], set(shop.machines)) == (
        ["NA", "007", "7"],
        {"01", "1"},
    )


def test_an_ambiguous_number_names_the_option_that_settles_it(read):
    content = "job;operation;M\nA;x;1,250\n"
    with pytest.raises(mr.InputError, match=r"line 2, column 3.*--decimal"):
        read(content)
    assert outline(read(content, decimal="."))["A"][0][0][1] == {"M": 1250}
    assert outline(read(content + "A;y;2,5\n"))["A"][0][0][1] == {"M": Decimal("1.25")}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("job,operation,M\nA,x,nan\n", "line 2, column 3.*finite"),
        ("job,operation,M\nA,x,inf\n", "finite"),
        ("job,operation,M,N\nA,x,1,2\nA,y,1,two\n", "line 3, column 4.*not a number"),
        ("job,operation,M,M\nA,x,1,2\n", "two columns"),
        ("job,operation,machine,time\nA,x,M,2,5\n", "more cells"),
        ("job,operation,machine,time\nA,x,M,\n", "time is missing"),
        ("job,operation,machine,time\nA,x,M,1\nA,y,M,1\nA,x,M,1\n", "line 4.*second visit"),
        ("job,operation,M\nA,x,9e17\nA,y,9e17\n", "add up"),
        ("job,operation,M\nA,x,1e999999\n", "limit"),
        ("job,route,operation,M\nA,1,cut,4\nA,2,cut,6\n", "line 3.*conflicting"),
        ("job,route,operations\n\njob,operation,M\nA,x,1\n", "line 1.*no routes"),
        ("a,b\n1,2\n", "no header"),
        ("", "empty"),
        ('{"format": "mrfjsp/1",\n"a": 1,\n"a": 2}', "line 3.*twice"),
        ('{"format": "mrfjsp/99"}', "mrfjsp/99"),
        ("9999999999 2\n", "limit"),
        ("1 9999999999\n1 1 1 1\n", "limit"),
        ("1 2\n2 1 0 4 1 2 3\n", "out of range"),
        (NETWORK.replace("5 6", "5 1"), "cycle"),
        (NETWORK.replace("4 6", "4 9"), "line 7.*node 9"),
    ],
)
def test_refusals(read, content, cause):
    with pytest.raises(mr.InputError, match=f"shop.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize(
    "change", [("29", "NaN"), ("29", "true"), ('"J2"', '"J1"'), ('"M2",', '"M1",')]
)
def test_bad_json_values(read, change):
    with pytest.raises(mr.InputError, match=r"'(J1|M1)'"):
        read((GOOD / "shop.json").read_text().replace(*change, 1))


def test_size_limits_hold_before_reading(read, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(text.MAX_BYTES + 1))
    with pytest.raises(mr.InputError, match="unpacks to more"):
        read(packed.getvalue())
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(mr.InputError, match="larger than"):
        read(LONG)


def test_a_workbooks_error_names_the_cell(tmp_path):
    book = openpyxl.load_workbook(GOOD / "two-sheets.xlsx")
    for value, cause in ((-1, "negative"), ("=1+1", "never calculated")):
        book["Times"]["D3"] = value
        book.save(tmp_path / "s.xlsx")
        with pytest.raises(mr.InputError, match=f"sheet 'Times', cell D3.*{cause}"):
            mr.load(tmp_path / "s.xlsx")


def test_text_formats(read):
    assert mr.load(GOOD / "classic-from-0.txt").jobs == mr.load(GOOD / "classic-from-1.fjs").jobs
    shop = read("1 2 1.5\r\n2 3\t1 1 2.7 1 2 0 1 1 9\r\n2 1 0\r\n1 0\r\n")
    first, second = ("O1", {"M1": Decimal("2.7")}), ("O2", {"M2": 0})
    assert outline(shop) == {"J1": [[second, first], [first]]}
    assert outline(read("1 3\n1 1 1 4\n", machine_base=0)) == {"J1": [[("O1", {"M2": 4})]]}


def test_each_set_of_choices_is_a_partly_ordered_route(read):
    routes = read(NETWORK).jobs[0].routes
    assert [(set(route.operations), set(route.pairs)) for route in routes] == [
        ({"O1", choice, "O4"}, {("O1", choice), ("O1", "O4")}) for choice in ("O2", "O3")
    ]


def test_a_network_with_too_many_choices_is_refused_before_listing_them(read):
    arcs = "".join(
        f"{n} ({n + 1},{n + 2})\n{n + 1} {n + 3}\n{n + 2} {n + 3}\n" for n in range(0, 180, 3)
    )
    nodes = "".join(f"{n} 1 1 1\n" for n in range(1, 180))
    with pytest.raises(mr.InputError, match="limit of 10,000 routes"):
        read(f"1 1 181\nout\n{arcs}in\ninfo\n0 start\n{nodes}180 end\n")


@settings(max_examples=40)
@given(shops(), st.sampled_from([".json", ".csv", ".xlsx"]))
def test_saved_instances_read_back(tmp_path, shop, suffix):
    shop = replace(shop, machines=shop.machines[::-1] if len(shop.jobs) % 2 else shop.machines)
    mr.save_instance(shop, tmp_path / f"drawn{suffix}")
    assert mr.load(tmp_path / f"drawn{suffix}") == shop


SAMPLES = [path.read_bytes() for path in sorted(GOOD.iterdir())] + [NETWORK.encode()]
PIECES = [
    b"",
    b"\n",
    b",",
    b'"',
    b"-",
    b"0",
    b"\xff",
    b"\0",
    b"1e9",
    b" ",
    b"{",
    b"[",
    b"(",
    b"job",
    b".",
]


@settings(max_examples=1500)
@given(st.sampled_from(SAMPLES), st.randoms(use_true_random=False))
def test_a_mutated_file_gives_an_instance_or_our_error(read, sample, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(sample) + 1)
        sample = sample[:at] + rng.choice(PIECES) + sample[at + rng.choice([0, 1, 3, 40, 999]) :]
    try:
        assert read(sample).jobs
    except mr.InputError as error:
        assert "shop.csv: " in str(error)


@pytest.mark.parametrize("name", STAND_INS)
def test_the_stand_ins_are_what_the_generator_makes(name):
    assert mr.load(name) == mr.generate(**STAND_INS[name], name=name)
    assert "Stand-in" in json.loads((ROOT / f"data/{name}.json").read_text())["note"]


def test_generated_first_routes_are_ordinary_and_routes_have_similar_work():
    ratios = []
    for job in mr.generate(300, 8, seed=0).jobs:
        work = [sum(min(job.operations[o].values()) for o in r.operations) for r in job.routes]
        ratios.append(float(work[0] / work[1]))
    assert 0.99 < sum(ratios) / len(ratios) < 1.01
    assert 0.7 < min(ratios) < max(ratios) < 1.4
    assert {len(job.routes) for job in mr.generate(9, 3, seed=0, diversity=0).jobs} == {1}


def test_first_routes_keep_everything_else():
    assert SHOP.first_routes().jobs == tuple(replace(j, routes=j.routes[:1]) for j in SHOP.jobs)
