"""Runs in the format of IOHprofiler, for IOHanalyzer and iohinspector."""

import json
from math import inf
from typing import Any

import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike, check_output, write_bytes
from mrfjsp_lib.report.archives import zipped
from mrfjsp_lib.report.layout import check_columns
from mrfjsp_lib.studies.table import RUN, value_column

FORMAT_VERSION = "0.3.22"  # of IOHexperimenter, whose JSON and .dat files these follow
DIMENSION = 1  # IOHanalyzer pools only functions of one dimension, so all shops claim the same
ATTRIBUTES = ["evaluations", "raw_y"]


def save_ioh(improvements: pd.DataFrame, path: PathLike, *, value: str | None = None) -> None:
    """Write runs as a zip file that IOHanalyzer opens.

    It has a folder for each variant. Each shop is a function, numbered in the table's order.

    Parameters
    ----------
    improvements
        `Study.improvements` or `Study.histories`. A run ends at its last row.
    path
        A name that ends in ``.zip``.
    value
        The column to export; by default the one that was minimised.
    """
    target = check_output(path, [".zip"])
    write_bytes(target, ioh_archive(improvements, value))


def ioh_archive(improvements: pd.DataFrame, value: str | None = None) -> bytes:
    """Return the content of the file that `save_ioh` writes."""
    check_columns(improvements, [*RUN, "evaluations"], "the improvements")
    value = value_column(improvements, value)
    steps = improvements.dropna(subset=["evaluations", value])
    if steps.empty:
        raise InputError(f"no row of the improvements has both evaluations and {value}")
    functions = {shop: number for number, shop in enumerate(steps["instance"].unique(), 1)}
    files = {}
    variants = steps.groupby("variant", sort=False, observed=True)
    for number, (variant, own) in enumerate(variants, 1):
        for shop, on_shop in own.groupby("instance", sort=False, observed=True):
            function = functions[shop]
            data_path = f"data_f{function}/IOHprofiler_f{function}_DIM{DIMENSION}.dat"
            runs = [_trace(run, value) for _, run in on_shop.groupby("seed", observed=True)]
            scenario = {"dimension": DIMENSION, "path": data_path, "runs": list(map(_about, runs))}
            description = {
                "version": FORMAT_VERSION,
                "suite": "mrfjsp",
                "function_id": function,
                "function_name": str(shop),
                "maximization": False,
                "algorithm": {"name": str(variant), "info": f"minimises {value}"},
                "attributes": ATTRIBUTES,
                "scenarios": [scenario],
            }
            folder = f"algorithm_{number}"  # a label may hold what a file's name cannot
            text = json.dumps(description, indent=1)
            files[f"{folder}/IOHprofiler_f{function}.json"] = text.encode()
            files[f"{folder}/{data_path}"] = "".join(map(_lines, runs)).encode()
    return zipped(files)


def _trace(run: pd.DataFrame, value: str) -> dict[int, float]:
    """Return a run's best value so far, by evaluations that count from 1."""
    best = inf
    trace = {1: best}  # readers take evaluation 1 for the start of a run, even if it is not known
    for evaluations, found in sorted(zip(run["evaluations"], run[value], strict=True)):
        best = min(best, float(found))
        trace[max(1, int(evaluations))] = best
    return trace


def _about(trace: dict[int, float]) -> dict[str, Any]:
    best_at = min(trace, key=trace.__getitem__)
    best = {"evals": best_at, "y": trace[best_at], "x": []}
    return {"instance": 1, "evals": max(trace), "best": best}


def _lines(trace: dict[int, float]) -> str:
    rows = (f"{evaluations} {best!r}\n" for evaluations, best in trace.items())
    return f"{' '.join(ATTRIBUTES)}\n{''.join(rows)}"
