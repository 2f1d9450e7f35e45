"""A study: instances × variants × seeds under a budget."""

import builtins
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import product
from numbers import Real
from typing import Any

import pandas as pd
from tqdm import tqdm

from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.algorithms.run import checked_budget
from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.io.files.writing import PathLike
from mrfjsp_lib.io.formats.json_format import write_json
from mrfjsp_lib.io.load import load
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.search.result import StageCount, Step
from mrfjsp_lib.search.settings import whole_number
from mrfjsp_lib.studies.cluster import run_on_cluster
from mrfjsp_lib.studies.fingerprint import digest
from mrfjsp_lib.studies.runner import MAX_WARNINGS, Task, run_locally
from mrfjsp_lib.studies.store import Record, Store
from mrfjsp_lib.studies.table import RUN, by_tardiness, runs_table
from mrfjsp_lib.studies.variant import Variant, checked_objective, named_variants


class Study:
    """Every variant on every instance with every seed.

    Parameters
    ----------
    instances
        Whatever `load` takes: a list, or a dict from label to instance.
    variants
        A dict from label to `Variant` or algorithm, or a list of algorithms. An algorithm is a
        name or a function of ``(problem, rng)``.
    seeds
        Shared by all variants, so that their runs pair up. A number n means ``range(n)``.
    max_iterations, max_evaluations, time_limit
        The budget of each run, unless a variant has its own.
    objective
        ``"makespan"`` or ``"tardiness"``, unless a variant has its own.
    """

    def __init__(
        self,
        instances: Iterable[Any] | Mapping[str, Any],
        variants: Mapping[str, Variant | str | Optimiser] | Iterable[str | Optimiser],
        seeds: int | Iterable[int] = 10,
        *,
        max_iterations: int | None = None,
        max_evaluations: int | None = None,
        time_limit: float | None = None,
        objective: str = "makespan",
    ) -> None:
        self.instances = _labelled(instances)
        self.variants = named_variants(variants, checked_objective(objective))
        listed = seeds if isinstance(seeds, Iterable) else range(whole_number("seeds", seeds, 1))
        self.seeds = list(dict.fromkeys(whole_number("seed", seed, 0) for seed in listed))
        self.budget = checked_budget(max_iterations, max_evaluations, time_limit)
        if not (self.instances and self.variants and self.seeds):
            raise InputError("a study needs at least one instance, one variant and one seed")
        self.records: dict[tuple[str, str, int], Record] = {}

    def run(
        self,
        store: PathLike | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        patience: float | None = None,
    ) -> pd.DataFrame:
        """Carry out the runs that the store lacks, and return a row per run.

        A run that fails has no makespan and says why under ``error``; it is not stored.
        There is a column ``tardiness`` if any run minimises that.

        Parameters
        ----------
        store
            A folder for the records; by default the one that ``MRFJSP_STORE`` names, if any.
        workers
            Local processes; by default one per core.
        scheduler
            The address of a Dask scheduler, to run there instead.
        patience
            While no worker of the scheduler works, a warning says why and the study waits. After
            this many seconds of that, the remaining runs fail instead.
        """
        workers = None if workers is None else whole_number("workers", workers, 1)
        if patience is not None and not (scheduler and isinstance(patience, Real) and patience > 0):
            raise InputError("patience is a positive number of seconds, and needs a scheduler")
        folder = store or os.environ.get("MRFJSP_STORE")
        kept, (tasks, origins) = Store(folder) if folder else None, self._tasks()
        distinct = {task.key: task for task in tasks.values()}
        labels: dict[str, list[list[Any]]] = {key: [] for key in distinct}
        for run, task in tasks.items():
            labels[task.key].append(
                [x if isinstance(x, str | int | float) else str(x) for x in run[:2]]
            )
        found = {}
        for key in distinct:
            if kept and (record := kept.get(key)):
                found[key] = record
                kept.add_names(record, labels[key])
        if missing := [task for key, task in distinct.items() if key not in found]:
            records = (
                run_on_cluster(missing, scheduler, patience)
                if scheduler
                else run_locally(missing, workers)
            )
            for record in tqdm(records, initial=len(found), total=len(distinct), unit="run"):
                key = record["key"]
                (instance, variant), *others = labels[key]
                named = {"instance": instance, "variant": variant, "other_names": others}
                found[key] = record | named | origins[key]
                if kept and "error" not in record:
                    kept.put(found[key])
        self.records = {run: found[task.key] for run, task in tasks.items()}
        self._warn()
        return runs_table(self.records.items())

    def histories(self) -> pd.DataFrame:
        """Return each run's best makespan (and tardiness) wherever it changed, and at the end."""
        tardiness = ("tardiness",) if any(map(by_tardiness, self.records.values())) else ()
        return self._unfold("history", (*Step._fields, *tardiness))

    def stage_counts(self) -> pd.DataFrame:
        """Return each run's evaluations, tries and improvements per stage."""
        return self._unfold("stages", StageCount._fields)

    def schedule(self, instance: str, variant: str, seed: int) -> Schedule:
        """Return one run's schedule."""
        columns = self.records.get((instance, variant, seed), {}).get("schedule")
        if columns is None:
            raise InputError(f"no finished run of {variant!r} on {instance!r} with seed {seed}")
        rows = zip(*(columns[name] for name in Entry._fields), strict=True)
        entries = (Entry._make([*row[:4], *map(Decimal, row[4:])]) for row in rows)
        return Schedule(self.instances[instance], tuple(entries))

    def _warn(self) -> None:
        """Report failed runs, and repeat once what the runs warned of."""
        noted = {
            tuple(each): run[1]
            for run, record in self.records.items()
            for each in record.get("warnings", ())
        }
        for (kind, message), variant in list(noted.items())[:MAX_WARNINGS]:
            category = getattr(builtins, kind, UserWarning)
            warnings.warn(f"{message} (variant {variant!r})", category, stacklevel=3)
        if failed := [(run, r["error"]) for run, r in self.records.items() if "error" in r]:
            run, error = failed[0]
            warnings.warn(f"{len(failed)} runs failed; the first, {run}: {error}", stacklevel=3)

    def _unfold(self, field: str, columns: tuple[str, ...]) -> pd.DataFrame:
        rows = [
            (*run, *row, *[None] * (len(columns) - len(row)))
            for run, record in self.records.items()
            for row in record.get(field, ())
        ]
        return pd.DataFrame(rows, columns=[*RUN, *columns])

    def _tasks(self) -> tuple[dict[tuple[str, str, int], Task], dict[str, Record]]:
        """Return each run's task, and by key the digests of the shop and the code behind it.

        A key stands for the instance's content, the settings and the code, but for no label.
        """
        shops = {
            label: (write_json(shop), digest(write_json(replace(shop, name="", note=""))))
            for label, shop in self.instances.items()
        }
        plans = {}
        for label, variant in self.variants.items():
            with naming(f"variant {label!r}"):
                plans[label] = variant.plan(self.budget)
        tasks, origins = {}, {}
        for shop, label, seed in product(shops, plans, self.seeds):
            (text, content), (options, pickled, code, needs) = shops[shop], plans[label]
            key = digest(json.dumps([content, options, code, needs, seed]))[:40]
            tasks[shop, label, seed] = Task(key, text, {**options, "seed": seed}, pickled, needs)
            origins[key] = {"shop_digest": content[:16], "code_digest": code[:16]}
        return tasks, origins


def _labelled(instances: Iterable[Any] | Mapping[str, Any]) -> dict[str, Instance]:
    if isinstance(instances, Mapping):
        return {label: load(source) for label, source in instances.items()}
    single = isinstance(instances, str | os.PathLike | Instance | pd.DataFrame)
    labelled: dict[str, Instance] = {}
    for shop in map(load, [instances] if single else instances):
        if labelled.setdefault(shop.name, shop) is not shop:
            raise InputError(f"two instances are named {shop.name!r}; label them in a dict")
    return labelled
