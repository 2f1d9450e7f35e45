"""Tables of effects by the protocol's tests: over a family of shops, or on each named shop."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import prod

import pandas as pd

from mrfjsp_lib.experiments.protocol import NO_EFFECT, advantage, estimate
from mrfjsp_lib.studies.statistics import ALPHA, check_measure, holm

FACTORS = {"X": "self-crossover", "M": "neighbourhood mutation", "E": "elite retention"}


def changes(runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Return each variant's change in makespan against ``reference``; negative is better."""
    others = [name for name in runs["variant"].unique() if name != reference]
    tables = [
        _table(label, "variant", {name: advantage(part, [reference], [name]) for name in others})
        for label, part in _groups(runs)
    ]
    return pd.concat(tables, ignore_index=True)


def contrast(runs: pd.DataFrame, factors: Sequence[str]) -> pd.Series:
    """Return a main effect or an interaction per shop, of variants named like ``AOS +X +M``."""
    names = [name for name in runs["variant"].unique() if name.split()[0] == "AOS"]
    on = [n for n in names if prod(1 if f"+{f}" in n.split() else -1 for f in factors) > 0]
    return advantage(runs, [name for name in names if name not in on], on)


def factorial(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the main effects, each a question of its own, and the interactions as one."""
    questions: list[list[tuple[str, ...]]] = [[(factor,)] for factor in FACTORS]
    questions.append([*combinations(FACTORS, 2), tuple(FACTORS)])
    tables = [
        _table(label, "factor", {" × ".join(each): contrast(part, each) for each in question})
        for label, part in _groups(runs)
        for question in questions
    ]
    return pd.concat(tables, ignore_index=True)


def in_words(table: pd.DataFrame, label: str = "variant") -> str:
    """Sort the rows of such a table by their outcome, as a Markdown list."""
    outcomes = {
        "shorter": "Shorter",
        "longer": "Longer",
        "same": "The same to within the margin",
        "unclear": "No difference shown, though one above the margin is not ruled out",
    }
    if table.empty:
        return ""
    names = table[label] + table["change %"].map(" ({:+.2f} %)".format).str.replace("-", "−")
    if table["instance"].nunique() > 1:
        names += " on " + table["instance"]
    listed = {text: "; ".join(names[table["makespan"] == key]) for key, text in outcomes.items()}
    return "\n".join(f"- **{text}:** {found}." for text, found in listed.items() if found)


def by_size(table: pd.DataFrame) -> pd.DataFrame:
    """Pool a family's runs or histories by the shops' size, for the study plots.

    Each makespan becomes per cent above the best on its shop, and each shop counts as a seed.
    """
    best = table.groupby("instance")["makespan"].transform("min")
    return table.assign(
        instance=table["instance"].str.replace(r", seed \d+$", "", regex=True),
        seed=table.groupby(["instance", "seed"], sort=False).ngroup(),
        makespan=100 * (table["makespan"] / best.replace(0, 1) - 1),
    )


def _groups(runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    check_measure(runs)
    if runs["seed"].nunique() > (shops := runs["instance"].nunique()):
        return [(str(name), part) for name, part in runs.groupby("instance", sort=False)]
    return [(f"all {shops}", runs)]


def _table(instance: str, label: str, values: Mapping[str, pd.Series]) -> pd.DataFrame:
    found, rows = {name: estimate(each) for name, each in values.items()}, []
    for (name, e), p in zip(found.items(), holm([e.p for e in found.values()]), strict=True):
        outcome = "unclear" if p >= ALPHA else "shorter" if e.mean < 0 else "longer"
        outcome = "same" if e.verdict == NO_EFFECT else outcome
        rows.append(
            (instance, name, *(round(x, 2) + 0.0 for x in e[1:4]), float(f"{p:.2g}"), outcome)
        )
    columns = ["instance", label, "change %", "low", "high", "p (Holm)", "makespan"]
    return pd.DataFrame(rows, columns=columns)
