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
from mrfjsp_lib.experiments import claims, effects, paper, protocol
from mrfjsp_lib.experiments.protocol import DEPENDS, FAILS, HOLDS, NO_EFFECT, OPEN, estimate
from mrfjsp_lib.report.saved import read_runs

FINDINGS = " ".join((ROOT / "docs/findings.md").read_text(encoding="utf-8").split())


def result(name):
    return pd.read_csv(ROOT / f"figures/{name}.csv")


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
        numbers = "–" if row["verdict"] == claims.NOT_TESTED else numbers
        marks = ", marginal" * (row["marginal"] == "yes") + " †" * (row["tested"] == "afterwards")
        under_its_basis = FINDINGS.split(f"| the paper {row['basis']} |")[1].split("| the paper")[0]
        assert f"| {row['claim']} | {numbers} | {row['verdict']}{marks} |" in under_its_basis


def test_the_findings_other_numbers_are_those_of_the_result_files():
    runs = read_runs(ROOT / "figures/family_runs.csv").query("equal == 'iterations'")
    lead = protocol.advantage(runs, ["IAOS"], ["AOS"])
    t_test, wilcoxon = estimate(lead).p, stats.wilcoxon(lead[lead != 0]).pvalue
    assert f"p is {t_test:.3f} by the t-test, and {wilcoxon:.3f} by Wilcoxon's" in FINDINGS
    work = runs.groupby("variant")["evaluations"].mean()
    assert f"makes {work['IAOS'] / work['AOS']:.1f} times the evaluations" in FINDINGS
    longer = result("why_children").set_index("move")["median longer"]
    assert f"median child is {longer['orbital move in IAOS']} % longer" in FINDINGS
    assert f"repair's move is {longer['local move in IAOS']} % longer" in FINDINGS
    for name, moved, centre in result("bbob_scores").to_numpy():
        assert f"| {name} | {moved} | {centre} |" in FINDINGS
    best_of_ten = result("table05_algorithms").query("instance != 'small'")
    assert (best_of_ten.loc[best_of_ten["algorithm"].str.startswith("GA"), "R %"] < 0).all()


def test_the_findings_give_both_rounds_of_the_repairs_parts():
    parts = result("repair_parts")
    parts = parts[~parts["undone"].str.contains("padding")]
    for (name, shape), rounds in parts.groupby(["undone", "on"]):
        words = np.select([rounds["low"] > 0, rounds["high"] < 0], ["pays", "harms"], "not shown")
        marks = np.where(rounds["p (Holm)"] < 0.05, " ‡", "")
        cells = " | ".join(word + mark for word, mark in zip(words, marks, strict=True))
        assert f"| {name}{'' if shape == 'usual shops' else f', {shape}'} | {cells} |" in FINDINGS


@pytest.mark.parametrize(("error", "marginal"), [(0.5, False), (1.4, True)])
def test_a_verdict_that_falls_at_the_stricter_level_is_marginal(error, marginal):
    claim = claims.Claim("It helps", "argued", [claims.Test("so", estimate(around(3, error)))], [])
    assert (claim.verdict, claim.is_marginal) == (HOLDS, marginal)


def test_the_claims_added_later_hold_where_they_are_planted():
    lead = {"IAOS": 0, "GA-VNS": 3, "AOS": 6, "GA": 9}
    family = planted(lead, equal="iterations", evaluations=100)
    family["instance"] = "10 jobs, " + family["instance"]
    readings = family.query("variant == 'GA'").assign(variant="GA, other")
    early = planted(lead, iteration=claims.EARLY_ITERATION)
    late = early.assign(iteration=claims.EARLY_ITERATION + 1, makespan=1)
    table, _ = claims.tables(claims.added_later(family, readings, pd.concat([early, late])))
    assert list(table["verdict"]) == [*[HOLDS] * 4, claims.NOT_TESTED]
    assert set(table["tested"].dropna()) == {"afterwards"}


def test_a_shop_typed_in_as_the_papers_page_says_is_read_and_solved(tmp_path):
    page = (ROOT / "docs/paper.md").read_text(encoding="utf-8")
    (tmp_path / "medium.csv").write_text(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1])
    shop = mr.load(tmp_path / "medium.csv")
    assert shop.name in paper.ROUTE_GAIN
    known = paper.optima({"FJSP": shop.first_routes(), "MRFJSP": shop}, effort=2)
    assert list(known["best known"]) == [11, 7]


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
