"""Any store opens as a table. ``inputs/store-N`` holds records in format N, and their table."""

import json
import shutil
from dataclasses import replace
from io import StringIO

import pandas as pd
import pytest
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.studies.records import schedule_from
from mrfjsp_lib.studies.store import read_record
from mrfjsp_lib.studies.table import RUN, load_improvements, load_points, load_runs

INPUTS = ROOT / "tests/inputs"


def assert_same(table, expected):
    def rows(runs):
        assert runs["error"].isna().all()
        return runs.drop(columns="error").sort_values(["instance", "variant", "seed"])

    pd.testing.assert_frame_equal(
        *(rows(runs).reset_index(drop=True) for runs in (table, expected))
    )


def run(store, instances=("small",), variants=("aos",), **budget):
    return mr.Study(instances, variants, 2, **budget or {"max_iterations": 1}).run(store, workers=1)


def test_a_record_of_format_1_opens():
    record = read_record(INPUTS / "run-1.json")
    assert (record["instance"], record["algorithm"], record["seed"]) == ("small", "aos", 0)
    assert max(map(int, record["schedule"]["end"])) == record["makespan"]


def test_a_store_of_format_1_opens_with_its_variants_told_apart():
    table, expected = load_runs(INPUTS / "store-1/store"), pd.read_csv(INPUTS / "store-1/runs.csv")

    def label(name):
        if name == "ga":
            return "GA"
        return "3 layers" if "layers=3" in name else "IAOS" if "mutation" in name else "no mutation"

    assert table["variant"].nunique() == 4
    assert_same(
        table.assign(variant=table["variant"].map(label)), expected.assign(instance="small")
    )


def test_a_store_of_format_2_opens():
    table = load_runs(INPUTS / "store-2/store")
    assert_same(table.drop(columns="objective"), pd.read_csv(INPUTS / "store-2/runs.csv"))
    assert set(table["objective"]) == {"makespan", "tardiness"}


def test_a_store_of_format_3_opens_whole():
    folder = INPUTS / "store-3"
    loaders = {"runs": load_runs, "improvements": load_improvements, "points": load_points}
    for name, load in loaders.items():
        expected = pd.read_csv(folder / f"{name}.csv")
        found = pd.read_csv(StringIO(load(folder / "store").to_csv(index=False)))
        pd.testing.assert_frame_equal(found, expected, check_like=True)
    for path in (folder / "store").iterdir():
        record = read_record(path)
        for columns in record.get("schedules") or [record["schedule"]]:
            assert not mr.validate(schedule_from(columns, mr.load("small")))


@pytest.mark.parametrize("version", [1, 2])
def test_older_records_give_improvements_from_their_histories(version):
    store = INPUTS / f"store-{version}/store"
    runs = load_runs(store).set_index(RUN)
    for run, steps in load_improvements(store).groupby(RUN):
        value = runs.loc[run].get("objective", "makespan")
        assert (steps[value].diff().dropna() < 0).all()
        assert steps[value].iloc[-1] == runs.loc[run, value]


def test_a_store_gives_the_table_of_its_studies_under_all_their_labels(tmp_path):
    first = run(tmp_path, {"车间": "small", "twin": "small"}, {"AOS": "aos", "GA": "ga"})
    second = run(tmp_path, {"twin": "small"}, {"plain": "aos"})
    assert len(list(tmp_path.glob("*.json"))) == 4
    assert_same(load_runs(tmp_path), pd.concat([first, second]))


def test_one_label_for_two_things_is_told_apart(tmp_path):
    small = mr.load("small")
    run(tmp_path, variants=["aos", "ga"], max_evaluations=300)
    run(tmp_path, max_evaluations=400)
    run(tmp_path, [replace(small, jobs=small.jobs[1:])], ["ga"], max_evaluations=500)
    table = load_runs(tmp_path)
    assert set(table["variant"]) == {"aos (max_evaluations=300)", "aos (max_evaluations=400)", "ga"}
    assert table["instance"].nunique() == 2


def test_runs_that_cannot_be_told_apart_and_damaged_ones_are_reported(tmp_path):
    store = shutil.copytree(INPUTS / "store-1/store", tmp_path / "store")
    one, other, *_ = sorted(store.iterdir())
    shutil.copy(one, store / "again.json")
    other.write_text(json.dumps({**json.loads(other.read_text()), "format": "mrfjsp-run/9"}))
    with pytest.warns(UserWarning) as warned:
        assert len(load_runs(store)) == 8
    assert "the format is 'mrfjsp-run/9'" in str(warned[0].message)
    assert "1 runs repeat" in str(warned[1].message)


@pytest.mark.parametrize(("name", "cause"), [("typo", "no such folder"), ("", "no run records")])
def test_what_is_no_store_is_refused(tmp_path, name, cause):
    with pytest.raises(mr.InputError, match=cause):
        load_runs(tmp_path / name)
    assert not list(tmp_path.iterdir())
