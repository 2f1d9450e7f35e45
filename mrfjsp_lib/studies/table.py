"""Run records as a table: those of a study, or all that a store holds."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike
from mrfjsp_lib.studies.store import Record, names, read_record

RUN = ["instance", "variant", "seed"]
OUTCOME = ["makespan", "evaluations", "iterations", "converged_at", "seconds", "error"]
_ASKED = ("algorithm", "objective", "max_iterations", "max_evaluations", "time_limit")
Facts = dict[str, Any]


def value_column(runs: pd.DataFrame, value: str | None = None) -> str:
    """Name the column by which runs are judged: what they minimised.

    Parameters
    ----------
    runs
        A table of runs, histories or improvements. Its column ``objective`` says what each run
        minimised; a table of makespans has none. Fronts are judged by their ``hypervolume``.
    value
        A column to take instead, which must exist.

    Examples
    --------
    >>> value_column(pd.DataFrame({"makespan": [9], "energy": [4.5], "objective": ["energy"]}))
    'energy'
    """
    value = _minimised(runs) if value is None else value
    if value not in runs:
        known = ", ".join(map(str, runs.columns))
        raise InputError(f"the table has no column {value!r}; name one of {known} as value=")
    return value


def is_maximised(value: str) -> bool:
    """Tell whether more of a column is better, as it is of the hypervolume alone."""
    return value == "hypervolume"


def _minimised(runs: pd.DataFrame) -> str:
    if "hypervolume" in runs:
        return "hypervolume"
    if "tardiness" in runs and runs["tardiness"].equals(runs.get("makespan")):
        return "makespan"  # the caller has copied it there, and reads the answers under that name
    if "objective" not in runs:
        return "tardiness" if "tardiness" in runs else "makespan"
    objectives = [name for name in runs["objective"].dropna().unique() if name in runs]
    if len(objectives) > 1:
        warnings.warn(
            f"these runs minimised different things ({', '.join(objectives)}), and their makespan "
            "is compared; choose a column with value=",
            stacklevel=4,
        )
    return str(objectives[0]) if len(objectives) == 1 else "makespan"


def runs_table(runs: Iterable[tuple[tuple[Any, ...], Record]]) -> pd.DataFrame:
    """Return a row for each pair of (instance, variant, seed) and record."""
    runs = list(runs)
    table = pd.DataFrame([(*run, *_outcome(record)) for run, record in runs], columns=RUN + OUTCOME)
    if any(by_tardiness(record) for _, record in runs):
        table.insert(len(RUN) + 1, "tardiness", [record.get("tardiness") for _, record in runs])
    return table


def by_tardiness(record: Record) -> bool:
    """Tell whether a run minimised tardiness, which is then the fifth number of each step."""
    return record.get("objective") == "tardiness"


def _outcome(record: Record) -> tuple[object, ...]:
    if "error" in record:
        return None, None, None, None, None, record["error"]
    iterations, evaluations, makespan, seconds, *tardiness = record["history"][-1]
    converged_at = next(s[0] for s in record["history"] if (s[2], s[4:]) == (makespan, tardiness))
    return makespan, evaluations, iterations, converged_at, round(seconds, 3), None


def load_runs(store: PathLike) -> pd.DataFrame:
    """Return every run in a store as the table of `Study.run`, whichever release made it.

    Nothing is computed or written. Where one label was used for different things, such as two
    budgets, what tells them apart is added to it. Records in ``mrfjsp-run/1`` hold no variant's
    label, and go by their algorithm in the same way. A damaged record is left out with a warning.

    Parameters
    ----------
    store
        The folder that was given to `Study.run`.
    """
    folder, rows = Path(store).expanduser(), []
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder, so no store")
    for path in sorted(folder.glob("*.json")):
        try:
            record = read_record(path)
        except (InputError, OSError) as error:
            warnings.warn(f"left out: {error}", stacklevel=2)
            continue
        del record["schedule"]  # most of a record's size
        rows += [(instance, variant, record) for instance, variant in names(record)]
    if not rows:
        raise InputError(f"{folder}: holds no run records")
    instances, variants, records = zip(*rows, strict=True)
    shops = _told_apart(instances, [{"shop": r.get("shop_digest")} for r in records])
    # A label may stand for another budget on each shop; an algorithm's name is no such promise.
    old = {r["algorithm"] for r in records if "variant" not in r}
    labels = [r["algorithm"] if v is None else v for v, r in zip(variants, records, strict=True)]
    scopes = [None if label in old else shop for label, shop in zip(labels, shops, strict=True)]
    labels = _told_apart(labels, [_facts(record) for record in records], scopes)
    runs = [((i, v, r["seed"]), r) for i, v, r in zip(shops, labels, records, strict=True)]
    runs.sort(key=lambda pair: (str(pair[0][0]), str(pair[0][1]), pair[0][2]))
    table = runs_table(runs)
    if twice := int(table.duplicated(RUN).sum()):
        warnings.warn(
            f"{folder}: {twice} runs repeat the instance, variant and seed of another; older "
            "records do not show that a stage or a shop was edited and kept its name",
            stacklevel=2,
        )
    return table


def _facts(record: Record) -> Facts:
    """Return all that a record tells of its variant."""
    return {
        "objective": "makespan",
        **{name: record[name] for name in _ASKED if name in record},
        **record["settings"],
        "stages": "+".join(count[0] for count in record["stages"][1:]),
        **{name: v for name, v in record["versions"].items() if name != "code"},
        "library": record["versions"]["code"],
        "code": record.get("code_digest"),
    }


def _told_apart(
    labels: Iterable[Any], facts: list[Facts], scopes: Iterable[Any] | None = None
) -> list[Any]:
    """Add to a label those of its facts that vary within one scope. ``None`` is no value."""
    labels, seen = list(labels), defaultdict[Any, set[str]](set)
    for label, known, scope in zip(labels, facts, scopes or labels, strict=True):
        for name, value in known.items():
            if value is not None or name in _ASKED:
                seen[label, name, scope].add(repr(value))
    varying = {(label, name) for (label, name, _), values in seen.items() if len(values) > 1}
    told = []
    for label, known in zip(labels, facts, strict=True):
        parts = [f"{k}={v}" for k, v in known.items() if (label, k) in varying and v is not None]
        told.append(f"{label} ({', '.join(parts)})" if parts else label)
    return told
