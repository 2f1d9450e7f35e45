"""The protocol's rule on planted effects, and the findings against the committed runs."""

import ast
import json
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.experiments import claims, effects, protocol
from mrfjsp_lib.experiments.protocol import DEPENDS, FAILS, HOLDS, NO_EFFECT, OPEN, estimate
from mrfjsp_lib.report.saved import read_runs

FINDINGS = " ".join((ROOT / "docs/findings.md").read_text(encoding="utf-8").split())


def around(mean, error, n=50):
    noise = np.resize([-1.0, 1.0], n)
    return mean + noise / noise.std(ddof=1) * error * n**0.5


def planted(per_cent, shops=30, **columns):
    """Runs in which each variant is so many per cent longer, on shops of very different size."""
    rng = np.random.default_rng(0)
    rows = [
        (f"shop {shop}", name, 0, 10 * (shop + 1) * np.exp((change + rng.normal(0, 0.3)) / 100))
        for shop, (name, change) in product(range(shops), per_cent.items())
    ]
    return pd.DataFrame(rows, columns=["instance", "variant", "seed", "makespan"]).assign(**columns)


@pytest.mark.parametrize(
    ("mean", "error", "verdict"),
    [(3, 1, HOLDS), (-3, 1, FAILS), (-0.8, 0.6, FAILS), (0.5, 0.1, NO_EFFECT), (0, 0, NO_EFFECT),
     (0.5, 1, OPEN), (0, 1, OPEN), (2, 0, HOLDS)],
)  # fmt: skip
def test_the_rule(mean, error, verdict):
    assert estimate(around(mean, error)).verdict == verdict


def test_the_tests_are_scipys():
    values = np.random.default_rng(0).normal(0.4, 2, 25)
    found, test = estimate(values), stats.ttest_1samp(values, 0)
    assert (found.low, found.high, found.p) == pytest.approx((*test.confidence_interval(), test[1]))
    assert found.p_below == pytest.approx(stats.ttest_1samp(values, 1, alternative="less")[1])
    assert found.p_above == pytest.approx(stats.ttest_1samp(values, -1, alternative="greater")[1])


def test_the_sample_said_to_be_needed_leaves_nothing_open():
    n = estimate(around(0.5, 3 / 20**0.5, 20)).needed
    assert OPEN not in {estimate(around(m, 3 / n**0.5, n)).verdict for m in np.arange(-2, 2, 0.05)}
    assert estimate(around(0.55, 3 / (n // 2) ** 0.5, n // 2)).verdict == OPEN


def test_a_claim_depends_on_the_reading_that_overturns_it():
    lead = {"IAOS": 0, "AOS": 3, "GA": -4, "GA-VNS": -4}
    family = pd.concat(planted(lead, equal=equal) for equal in ("iterations", "evaluations"))
    readings = planted({"IAOS": 0, "GA, weak": 2, "GA, other": -2, "GA-VNS, weak": 0})
    table, tests = claims.tables(claims.rivals(family, readings))
    assert list(table["verdict"]) == [HOLDS, DEPENDS, FAILS]
    assert list(table["reading"].dropna()) == ["against GA, weak"]
    assert list(table["ours"]) == pytest.approx([3, -4, -4], abs=0.2)
    assert list(tests.groupby("no.").size()) == [2, 4, 3]


def test_planted_main_effects_are_recovered():
    change = {
        "AOS" + " +X" * x + " +M" * m + " +E" * e: -2 * x + 3 * e
        for x, m, e in product((0, 1), repeat=3)
    }
    runs = pd.concat(planted(change, equal=equal) for equal in ("iterations", "evaluations"))
    assert [claim.verdict for claim in claims.improvements(runs)] == [HOLDS, NO_EFFECT, FAILS]
    assert list(effects.factorial(runs)["makespan"]) == ["shorter", "same", "longer", *["same"] * 4]
    with pytest.raises(mr.InputError, match="missing"):
        effects.factorial(planted(change)[1:])


@pytest.mark.parametrize(
    ("free", "verdict"), [((90, 90), HOLDS), ((100, 100), NO_EFFECT), ((90, 100), OPEN)]
)
def test_only_what_is_proven_of_the_optima_counts(free, verdict):
    rows = [("shop", "FJSP", 100, 100), ("shop", "MRFJSP", *free)]
    optima = pd.DataFrame(rows, columns=["instance", "variant", "bound", "best known"])
    assert claims.routes(optima).verdict == verdict


@pytest.mark.parametrize(("study", "count"), protocol.SHOPS.items())
def test_the_committed_runs_are_the_protocols(study, count):
    if study in ("sensitivity", "neighbourhood"):
        runs = read_runs(ROOT / "figures/sensitivity_runs.csv")
        runs = runs[(runs["study"] == "neighbourhood") == (study == "neighbourhood")]
    else:
        runs = read_runs(ROOT / f"figures/{study}_runs.csv")
    assert list(runs["instance"].unique()) == list(protocol.family(count))
    assert set(runs["seed"]) == {0}
    assert f"| {study.replace('_', ' ')} | {count} |" in FINDINGS


def test_the_findings_give_every_claim_as_computed():
    table = pd.read_csv(ROOT / "figures/claims.csv")
    assert all(map(pd.api.types.is_float_dtype, table[["reported", "ours", "low", "high"]].dtypes))
    assert (table["verdict"] == OPEN).sum() <= len(table) / 10
    for row in table.to_dict("records"):
        numbers = "{ours:.2f} {unit} ({low:.2f} to {high:.2f})".format(**row).replace("-", "−")
        numbers = numbers if row["low"] < row["high"] else numbers.partition(" (")[0]
        assert f"| {row['claim']} | {row['basis']} | {numbers} | {row['verdict']}" in FINDINGS
    assert all(f"take {n:.0f} shops" in FINDINGS for n in table["shops needed"].dropna())
    counts = table["verdict"].value_counts()
    said = re.search(r"Of the paper's (\d+) claims, (.*?)\. ", FINDINGS)
    expected = [counts.get(verdict, 0) for verdict in (HOLDS, FAILS, NO_EFFECT, DEPENDS, OPEN)]
    assert int(said[1]) == len(table)
    assert list(map(int, re.findall(r"\d+", said[2]))) == [count for count in expected if count]


def test_each_interval_in_the_findings_is_in_a_table_that_its_paragraph_links():
    text, checked = (ROOT / "docs/findings.md").read_text(encoding="utf-8"), 0
    for paragraph in re.split(r"\n\n", text):
        names = re.findall(r"figures/(\w+)\.md", paragraph)
        tables = [pd.read_csv(ROOT / f"figures/{name}.csv") for name in names]
        rows = [
            sorted(abs(x) for x in row)
            for table in tables
            if "low" in table
            for row in table.iloc[:, table.columns.get_loc("low") - 1 :].iloc[:, :3].to_numpy()
        ]
        flat = " ".join(paragraph.split()).replace("−", "")
        for found in re.findall(r"([\d.]+) % \(([\d.]+) to ([\d.]+)\)", flat):
            if not paragraph.startswith("|"):
                assert sorted(map(float, found)) in rows, found
                checked += 1
    assert checked >= 4


def test_every_study_opens_with_a_question_and_ends_with_a_computed_answer():
    paths = [*ROOT.glob("notebooks/2[0-2]_*.ipynb"), *ROOT.glob("notebooks/3[0-5]_*.ipynb")]
    assert len(paths) == 9
    for path in paths:
        first, *_, heading, last = json.loads(path.read_bytes())["cells"]
        assert "?**" in "".join(first["source"]) and "## Answer" in "".join(heading["source"])
        assert ast.parse("".join(last["source"])).body[-1].value.func.id == "Markdown"
        assert last["outputs"][-1]["data"]["text/markdown"]
