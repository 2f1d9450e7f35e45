"""Runs that a notebook saved earlier, taken in place of a study only if they are that study's."""

import warnings
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import pandas as pd

from mrfjsp_lib.io.files.sheets import guard
from mrfjsp_lib.studies.columns import INDICATORS, RUN
from mrfjsp_lib.studies.design import design, part
from mrfjsp_lib.studies.study import Study

DECIMALS = 9  # older versions of pandas do not read back the last digit of a float


def read_runs(path: Path) -> pd.DataFrame:
    """Read a table of runs or histories. Labels stay text, even ``007`` and ``NA``."""
    labels = dict.fromkeys(("instance", "variant", "design"), _label)
    return pd.read_csv(path, converters=labels, keep_default_na=False, na_values=[""])


def recall(
    study: Study, folder: Path, name: str, histories: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """Return the saved runs and histories of this very design, if a sample of them repeats.

    The sample is one run of every variant, so that an edit to the code of any is noticed.
    """
    path = folder / f"{name}_runs.csv"
    key = design(study)
    try:
        runs = _rows(path, key)
        steps = _rows(folder / f"{name}_histories.csv", key) if histories else pd.DataFrame()
        listed = list(runs[RUN].itertuples(index=False, name=None))
        if histories and set(steps["instance"]) != set(histories):
            return None
    except (OSError, ValueError, KeyError):
        return None
    if listed != list(product(study.instances, study.variants, study.seeds)):
        return None
    if (run := _first_that_differs(study, runs)) is not None:
        warnings.warn(
            f"{path.name}: the run {run} now ends otherwise, so all are run again", stacklevel=3
        )
        return None
    return runs, steps


def _first_that_differs(study: Study, runs: pd.DataFrame) -> object:
    """Repeat each variant's first seed on the middle shop; name a run that ends otherwise."""
    middle = list(study.instances)[len(study.instances) // 2]
    again = part(study, [middle], seeds=study.seeds[:1]).run(workers=1).set_index(RUN)
    saved = runs.set_index(RUN).loc[again.index]
    # The indicators of a front depend on all the runs of its study, so a sample has other ones.
    shared = saved.columns.intersection(again.columns).difference(INDICATORS)
    saved = saved[shared].round(DECIMALS)
    again = again[shared].round(DECIMALS)
    differs = (saved.ne(again) & (saved.notna() | again.notna())).any(axis=1)
    return differs.idxmax() if differs.any() else None


def _rows(path: Path, key: str) -> pd.DataFrame:
    table = read_runs(path)
    return table[table["design"] == key].drop(columns="design")


def _label(cell: str) -> str:
    return cell[1:] if guard(cell[1:]) == cell else cell
