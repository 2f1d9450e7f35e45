"""Tables of effects by the protocol's rules: over a family of shops, or on each named shop."""

from collections.abc import Sequence

import pandas as pd

from mrfjsp_lib.experiments.protocol import MARGIN, seeds_are_the_sample
from mrfjsp_lib.studies import contrasts
from mrfjsp_lib.studies.factors import Factors
from mrfjsp_lib.studies.table import value_column
from mrfjsp_lib.studies.verdicts import in_words as in_words

FACTORS = {"X": "self-crossover", "M": "neighbourhood mutation", "E": "elite retention"}


def changes(runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Return each variant's change against a reference; negative is better.

    Parameters
    ----------
    runs
        A table of runs.
    reference
        The label of a variant.
    """
    per_shop = seeds_are_the_sample(runs)
    return contrasts.changes(runs, reference, margin=MARGIN, per_shop=per_shop, equal=None)


def factorial(runs: pd.DataFrame, factors: Factors | Sequence[str] | None = None) -> pd.DataFrame:
    """Return the main effects, each a question of its own, and all interactions as one.

    Parameters
    ----------
    runs
        A table of runs.
    factors
        As for `mrfjsp_lib.effects`; by default the paper's three improvements.
    """
    if factors is None:
        runs = with_improvements(runs)
        factors = list(FACTORS)
    per_shop = seeds_are_the_sample(runs)
    return contrasts.effects(
        runs, factors, order=len(factors), margin=MARGIN, per_shop=per_shop, equal=None
    )


def with_improvements(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the runs with labels like ``AOS +X +M``, and add a column for each of `FACTORS`."""
    runs = runs[runs["variant"].str.split().str[0] == "AOS"]
    words = runs["variant"].str.split()
    return runs.assign(**{factor: [f"+{factor}" in each for each in words] for factor in FACTORS})


def by_size(table: pd.DataFrame) -> pd.DataFrame:
    """Pool a family's runs or histories by the shops' size, for the study plots.

    Each value becomes per cent above the best on its shop, and each shop counts as a seed.
    """
    value = value_column(table)
    best = table.groupby("instance")[value].transform("min")
    return table.assign(
        instance=table["instance"].str.replace(r", seed \d+$", "", regex=True),
        seed=table.groupby(["instance", "seed"], sort=False).ngroup(),
        **{value: 100 * (table[value] - best) / best.abs().replace(0, 1)},
    )
