import ast
from dataclasses import replace
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shops import ROOT, chains, shops

import mrfjsp_lib as mr
from mrfjsp_lib.model import feature_rules as rules

SHOP = mr.Instance(
    "rules",
    ["A", "B", "C"],
    [
        mr.Job("J", {"a": {"A": 2}, "b": {"B": 2}, "c": {"C": 9}}, [["a", "b"], ["c"]]),
        mr.Job("K", {"x": {"A": 1, "C": 1}, "z": {"A": 0, "B": 0}}, [mr.Route(("x", "z"), ())]),
    ],
)
VALID = ["J 1 a A 0 2", "J 1 b B 2 4", "K 1 x A 2 3", "K 1 z B 2 2"]


def schedule_of(lines):
    rows = (line.split() for line in lines if line)
    return mr.Schedule(SHOP, tuple(mr.Entry(*row[:4], *map(Decimal, row[4:])) for row in rows))


def test_a_valid_schedule_passes():
    assert mr.validate(schedule_of(VALID)) == []


@pytest.mark.parametrize(
    ("index", "line", "equations"),
    [
        (1, "J 2 b B 2 4", {2}),
        (4, "J 1 c C 4 13", {2}),
        (1, "", {3}),
        (4, "K 1 x C 5 6", {3}),
        (0, "J 1 a C 0 2", {3}),
        (1, "J 1 b B 2 5", {3}),
        (2, "K 1 x A 1 2", {4}),
        (3, "K 1 z B 3 3", {4}),  # no length, but strictly inside another
        (0, "J 1 a A 4 6", {5}),
        (2, "K 1 x C 1.5 2.5", {5}),  # in any order, but not at once
        (0, "J 1 a A -1 1", {6}),
        (1, "J 1 b B 9 7", {3, 7}),
        (4, "L 1 a C 0 2", {8}),
        (0, "J 1 a D 0 2", {3, 9}),
    ],
)
def test_each_broken_rule_is_named(index, line, equations):
    violations = mr.validate(schedule_of([*VALID[:index], line, *VALID[index + 1 :]]))
    assert {violation.equation for violation in violations} == equations
    assert str(violations[0]).startswith(f"eq. {min(equations)} ")


def test_a_missing_job_and_an_unknown_route():
    assert [v.equation for v in mr.validate(schedule_of(VALID[:2]))] == [2]
    assert [v.equation for v in mr.validate(schedule_of(["J 7 c C 0 9", *VALID[2:]]))] == [8]


def test_the_validator_imports_only_the_data_classes():
    imported = {
        node.module
        for name in ("model/validator.py", "model/feature_rules.py")
        for node in ast.walk(ast.parse((ROOT / "mrfjsp_lib" / name).read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("mrfjsp_lib")
    }
    models = {"mrfjsp_lib.model.instance", "mrfjsp_lib.model.schedule"}
    assert imported == {*models, rules.__name__}


def test_a_gap_is_filled_only_by_the_gap_builder():
    shop = chains([{"A": 3}, {"B": 2}], [{"B": 3}])
    choices = mr.Choices([0, 0], [0, 1, 2], [0, 0, 0])
    assert mr.build_schedule(shop, choices, "gap").makespan == 5
    assert mr.build_schedule(shop, choices, "append").makespan == 8


@given(shops(), st.integers(0, 999), st.sampled_from(["gap", "append"]))
def test_any_keys_give_a_valid_schedule_with_the_evaluators_makespan(shop, seed, builder):
    search = mr.Search(shop, mr.Settings(builder=builder), seed=seed)
    width = search.machine_columns.stop
    keys = np.round(search.rng.normal(0, search.bound, (3, width)), 1)  # with ties and clipping
    population = search.evaluate(keys)
    for row, energy in enumerate(population.energy):
        vector = population.vector(row)
        schedule = mr.build_schedule(shop, mr.choices_from_keys(shop, vector), builder)
        assert mr.validate(schedule) == []
        assert schedule.makespan == shop.to_number(energy)


def test_decimals_stay_exact():
    result = mr.solve(chains([{"A": 0.1}, {"A": 0.2}, {"A": 2.7}]), "iaos", max_iterations=1)
    assert list(result.schedule.to_frame()["end"]) == [0.1, 0.3, 3.0]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_odd_names_stay_text_and_read_back(tmp_path, suffix):
    names = [
        "=SUM(A1)",
        "'=x",
        "007",
        "7",
        "NA",
        'a,b"c',
        "曲轴",
        "-5",
        "@x",
        " padded ",
        "# 1",
        "job",
    ]
    times = {"+A": Decimal("0.1234567890123456")}
    shop = mr.Instance("odd", ["+A"], [mr.Job(name, {name: times}, [[name]]) for name in names])
    schedule, path = mr.solve(shop, "random", max_iterations=0).schedule, tmp_path / f"s{suffix}"
    mr.save_schedule(schedule, path)
    assert set(mr.load_schedule(shop, path).entries) == set(schedule.entries)
    if suffix == ".xlsx":
        cells = [c for sheet in openpyxl.load_workbook(path) for row in sheet for c in row]
        assert not [cell for cell in cells if cell.data_type == "f"]
    else:
        assert path.read_bytes().startswith(b"\xef\xbb\xbfjob")
        assert "\n'=SUM(A1)" in path.read_text("utf-8-sig")


def test_the_summary_gives_routes_use_and_gap():
    summary = mr.summarise(schedule_of(VALID), bound=2)
    assert summary.routes == {"J": "1", "K": "1"}
    assert summary.utilisation == {"A": 75, "B": 50, "C": 0}
    assert summary.gap == 100


def test_names_are_escaped_in_html():
    shop = replace(SHOP, name="<b>$x$")
    result = mr.solve(shop, "random", max_iterations=0)
    for shown in (shop, result, result.schedule):
        assert "&lt;b&gt;<span>$</span>x" in shown._repr_html_()
