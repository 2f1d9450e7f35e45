"""A shop cannot be edited in place, and odd or huge ones give a plan or a quick refusal."""

import copy
import pickle
import tracemalloc
from dataclasses import asdict, replace
from operator import delitem, ior, setitem

import pytest
from shops import ROOT

import mrfjsp_lib as mr

SHOP = mr.load(ROOT / "tests/inputs/shop-2.json")
EDITS = {
    "set": lambda table: setitem(table, "x", 1),
    "delete": lambda table: delitem(table, "x"),
    "or": lambda table: ior(table, {}),
    "update": lambda table: table.update(x=1),
    "setdefault": lambda table: table.setdefault("x"),
    "pop": lambda table: table.pop("x"),
    "popitem": lambda table: table.popitem(),
    "clear": lambda table: table.clear(),
}


def dictionaries(value):
    """Yield every dictionary that a shop is made of."""
    if isinstance(value, mr.Instance | mr.Job):
        value = [getattr(value, name) for name in value.__dataclass_fields__]
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    for part in value if isinstance(value, list | tuple) else ():
        yield from dictionaries(part)


@pytest.mark.parametrize("edit", EDITS)
def test_every_edit_is_refused_also_in_a_copy(edit):
    for shop in (SHOP, copy.deepcopy(SHOP), pickle.loads(pickle.dumps(SHOP)), replace(SHOP)):
        assert shop == SHOP
        tables = list(dictionaries(shop))
        assert len(tables) > 10
        for table in tables:
            with pytest.raises(mr.InputError, match="make a changed copy"):
                EDITS[edit](table)
    assert asdict(SHOP)["transport"] == SHOP.transport


def test_the_advice_gives_a_shop_with_fresh_answers():
    times = {"Lathe": 9, "Mill": 5}
    job = mr.Job("Shaft", {"turn": times}, [["turn"]])
    shop = mr.Instance("s", ["Lathe", "Mill"], [job])
    times["Mill"] = 0  # the user's own dictionary is not the shop's
    assert mr.solve(shop, "random", max_iterations=1).makespan == 5
    with pytest.raises(TypeError) as refusal:
        job.operations["turn"]["Lathe"] = 1
    names = {"shop": shop, "job": job}
    exec("\n".join(line.strip() for line in str(refusal.value).splitlines()[1:]), names)
    assert mr.solve(names["shop"], "random", max_iterations=1).makespan == 1
    assert names["shop"].downtime == {"Mill": ((10, 14),)}


def many_families():
    jobs = [mr.Job(f"J{n}", {"x": {"M": 1}}, [["x"]]) for n in range(10_000)]
    gaps = {f"J{n}": {f"J{(n + 1) % 10_000}": 2} for n in range(10_000)}
    return mr.Instance("families", ["M"], jobs, setups={"M": gaps})


def many_machines():
    job = mr.Job("J", {"x": {"M0": 1}, "y": {"M1": 1}}, [["x", "y"]])
    machines = [f"M{n}" for n in range(30_000)]
    return mr.Instance("machines", machines, [job], transport={"M0": {"M1": 2}})


@pytest.mark.parametrize("make", [many_families, many_machines])
def test_a_table_that_would_fill_the_memory_is_refused_before_it_is_made(make):
    from mrfjsp_lib.model.feature_arrays import plant_arrays

    shop = make()
    tracemalloc.start()
    try:
        with pytest.raises(mr.InputError, match="more than the limit of 30,000,000"):
            plant_arrays(shop)
        assert tracemalloc.get_traced_memory()[1] < 50 * 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_names_with_line_ends_survive_our_own_plan(tmp_path, suffix):
    names = ["Saw\rleft", "Saw\r\nright", "Saw\r", "\nMill", "a\tb"]
    jobs = [mr.Job(name, {name: {name: 1}}, [mr.Route((name,), None, name)]) for name in names]
    shop = mr.Instance("s", names, jobs)
    schedule = mr.solve(shop, "random", max_evaluations=1).schedule
    mr.save_schedule(schedule, tmp_path / f"plan.{suffix}")
    assert set(mr.load_schedule(shop, tmp_path / f"plan.{suffix}").entries) == set(schedule.entries)
