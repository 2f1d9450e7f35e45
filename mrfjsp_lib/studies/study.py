"""A study: instances × variants × seeds under a budget."""

import builtins
import json
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd
from tqdm import tqdm

from mrfjsp_lib.algorithms.base import FirstKeys
from mrfjsp_lib.algorithms.budget import Budget, Count, Seconds, checked_budget
from mrfjsp_lib.algorithms.fronts.front import Front
from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.errors import InputError, naming
from mrfjsp_lib.io.files.writing import PathLike
from mrfjsp_lib.io.formats.json_format import write_json
from mrfjsp_lib.io.load import load
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import Objective, objective_name
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.settings import whole_number
from mrfjsp_lib.studies import table as tables
from mrfjsp_lib.studies.cluster import run_on_cluster
from mrfjsp_lib.studies.columns import RESERVED
from mrfjsp_lib.studies.columns import RUN as RUN
from mrfjsp_lib.studies.fingerprint import Fingerprint, digest
from mrfjsp_lib.studies.labels import LabelledRun
from mrfjsp_lib.studies.records import front_from, is_front, schedule_from
from mrfjsp_lib.studies.runner import MAX_WARNINGS, Task, run_locally
from mrfjsp_lib.studies.store import Record, Store
from mrfjsp_lib.studies.variant import Target, checked_aims, named_variants, target_for
from mrfjsp_lib.studies.variant import Variant as Variant

KEY_LENGTH = 40  # of a record's file name: 160 bits, so that no two runs ever share one
ORIGIN_LENGTH = 16  # of the digests in a record, which only tell apart what shares a label
Run = tuple[str, str, int]


class Study:
    """Every variant on every instance with every seed.

    A variant's own budget, objective, first population or target replaces the study's.

    Parameters
    ----------
    instances
        Whatever `load` takes: a list, or a dict from label to instance.
    variants
        A dict from label to `Variant` or algorithm, or a list of algorithms. An algorithm is a
        name or a function of ``(problem, rng)``.
    seeds
        Shared by all variants, so that their runs pair up. A number n means ``range(n)``.
    max_iterations
        A limit on each run: a number, or a function of the shop that gives it.
    max_evaluations
        Likewise.
    time_limit
        Likewise, in seconds.
    objective
        What the runs minimise: a name or a function of a view. By default the makespan.
    objectives
        Two or three of those. Every run is then one of `pareto`, and finds a front.
    initialise
        A function of the `Search` that returns the rows of the first population.
    target
        A run ends once it reaches this value: a number, a dict by the shops' labels, or a function
        of the shop.

    Attributes
    ----------
    records
        After `run`, each run's record by instance, variant and seed.

    Examples
    --------
    >>> study = Study(["small"], {"IAOS": "iaos", "GA": "ga"}, seeds=2, max_evaluations=500)
    >>> study.run(workers=1)[["instance", "variant", "seed", "evaluations"]]
      instance variant  seed  evaluations
    0    small    IAOS     0          500
    1    small    IAOS     1          500
    2    small      GA     0          500
    3    small      GA     1          500
    """

    def __init__(
        self,
        instances: Iterable[Any] | Mapping[str, Any],
        variants: Mapping[str, Variant | str | Optimiser] | Iterable[str | Optimiser],
        seeds: int | Iterable[int] = 10,
        *,
        max_iterations: Count = None,
        max_evaluations: Count = None,
        time_limit: Seconds = None,
        objective: Objective | None = None,
        objectives: Sequence[Objective] | None = None,
        initialise: FirstKeys | None = None,
        target: Target = None,
    ) -> None:
        objective, objectives = checked_aims(objective, objectives)
        self.instances = _labelled(instances)
        self.variants = named_variants(
            variants,
            objective=objective,
            objectives=objectives,
            initialise=initialise,
            target=target,
        )
        listed = seeds if isinstance(seeds, Iterable) else range(whole_number("seeds", seeds, 1))
        self.seeds = list(dict.fromkeys(whole_number("seed", seed, 0) for seed in listed))
        self.budget = checked_budget(max_iterations, max_evaluations, time_limit)
        if not (self.instances and self.variants and self.seeds):
            raise InputError("a study needs at least one instance, one variant and one seed")
        self._check_objectives()
        self._check_training_shops()
        self.records: dict[Run, Record] = {}

    def run(
        self,
        store: PathLike | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        patience: float | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Carry out the runs that the store lacks.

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
        progress
            Whether to show a progress bar.

        Returns
        -------
        DataFrame
            The `table` of all runs. One that fails has no value and says why under ``error``; it
            is not stored.
        """
        workers = None if workers is None else whole_number("workers", workers, 1)
        if patience is not None and not (scheduler and isinstance(patience, Real) and patience > 0):
            raise InputError("patience is a positive number of seconds, and needs a scheduler")
        tasks, descriptions = self._tasks()
        folder = store or os.environ.get("MRFJSP_STORE")
        kept = Store(folder) if folder else None
        found = _stored(kept, descriptions) if kept else {}
        distinct = {task.key: task for task in tasks.values()}
        if missing := [task for key, task in distinct.items() if key not in found]:
            if scheduler:
                finished = run_on_cluster(missing, scheduler, patience)
            else:
                finished = run_locally(missing, workers)
            if progress:
                finished = iter(tqdm(finished, initial=len(found), total=len(distinct), unit="run"))
            for record in finished:
                key = record["key"]
                found[key] = record | descriptions[key]
                if kept and "error" not in record:
                    kept.put(found[key])
        self.records = {run: found[task.key] for run, task in tasks.items()}
        self._warn()
        return self.table()

    def table(self, parameters: bool = True) -> pd.DataFrame:
        """Return a row for each run that `run` has carried out.

        Parameters
        ----------
        parameters
            Whether to add a column for each factor, and for each setting or bound argument that
            any variant changes.

        Returns
        -------
        DataFrame
            With ``instance``, ``variant``, ``seed``, ``makespan``, ``evaluations``,
            ``iterations``, ``converged_at``, ``seconds`` and ``error``. Any other objective has a
            column under its name, and ``objective`` then says what each run minimised. Fronts have
            ``hypervolume``, ``IGD+`` and ``points`` in place of ``makespan`` and ``converged_at``.
        """
        if not self.records:
            raise InputError("the study has no runs yet; call its run() first")
        runs = tables.runs_table(self._runs())
        return self.with_parameters(runs) if parameters else runs

    def with_parameters(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Add the columns of factors and parameters to any table of this study's variants."""
        parameters = {str(label): each.parameters for label, each in self.variants.items()}
        if unknown := [
            label for label in frame["variant"].unique() if str(label) not in parameters
        ]:
            raise InputError(f"the study has no variant {unknown[0]!r}")
        return tables.with_parameters(frame, [parameters[str(label)] for label in frame["variant"]])

    def histories(self) -> pd.DataFrame:
        """Return each run's best value and its makespan wherever they changed, and at the end."""
        return tables.histories_table(self._runs())

    def improvements(self) -> pd.DataFrame:
        """Return every new best value of each run, with the ``evaluations`` spent until then."""
        return tables.improvements_table(self._runs())

    def stage_counts(self) -> pd.DataFrame:
        """Return each run's evaluations, tries and improvements per stage."""
        return tables.stages_table(self._runs())

    def points(self) -> pd.DataFrame:
        """Return every point of each run's front, with a column for each objective."""
        return tables.points_table(self._runs())

    def schedule(self, instance: str, variant: str, seed: int) -> Schedule:
        """Return the schedule of the run with these labels and this seed."""
        record = self._finished(instance, variant, seed)
        if is_front(record):
            raise InputError("this run found a front; its schedules are in front(...).schedules")
        return schedule_from(record["schedule"], self.instances[instance])

    def front(self, instance: str, variant: str, seed: int) -> Front:
        """Return the front of the run with these labels and this seed, as `pareto` gave it."""
        record = self._finished(instance, variant, seed)
        if not is_front(record):
            raise InputError("this run had one objective; give the study objectives=[...]")
        return front_from(record, self.instances[instance], self.variants[variant].settings)

    def _finished(self, instance: str, variant: str, seed: int) -> Record:
        record = self.records.get((instance, variant, seed))
        if record is None or "error" in record:
            raise InputError(f"no finished run of {variant!r} on {instance!r} with seed {seed}")
        return record

    def _runs(self) -> list[LabelledRun]:
        return [LabelledRun(*run, record) for run, record in self.records.items()]

    def _check_objectives(self) -> None:
        """Refuse or point out objectives that a table of runs would confuse."""
        variants = self.variants.values()
        fronts = {frozenset(map(objective_name, each.objectives or ())) for each in variants}
        if len(fronts) > 1:
            raise InputError("fronts are compared on the same objectives; give them to the Study")
        factors = {factor for variant in variants for factor in variant.factors}
        meanings = defaultdict[str, set[str]](set)
        for function in filter(callable, (aim for variant in variants for aim in variant.aims)):
            name = objective_name(function)
            if name in RESERVED or name in factors:
                raise InputError(f"the runs have another column {name!r}; rename the objective")
            meanings[name].add(Fingerprint(function).digest)
        for name, digests in meanings.items():
            if len(digests) > 1:
                warnings.warn(
                    f"the variants minimise different functions that are all named {name!r}, so "
                    "the values in that column cannot be compared",
                    stacklevel=3,
                )

    def _check_training_shops(self) -> None:
        tuned = {label: each.tuned_on for label, each in self.variants.items() if each.tuned_on}
        digests = {label: shop_digest(shop) for label, shop in self.instances.items() if tuned}
        for variant, training in tuned.items():
            if seen := [label for label, shop in digests.items() if shop in training]:
                warnings.warn(
                    f"{variant!r} was tuned on {seen[0]!r}, which flatters it there; "
                    "judge it on other shops",
                    stacklevel=3,
                )

    def _warn(self) -> None:
        """Report failed runs, and repeat once what the runs warned of."""
        noted = {
            (kind, message): variant
            for (_, variant, _), record in self.records.items()
            for kind, message in record.get("warnings", ())
        }
        for (kind, message), variant in list(noted.items())[:MAX_WARNINGS]:
            category = getattr(builtins, kind, UserWarning)
            warnings.warn(f"{message} (variant {variant!r})", category, stacklevel=3)
        if failed := [run for run, record in self.records.items() if "error" in record]:
            error = self.records[failed[0]]["error"]
            warnings.warn(
                f"{len(failed)} runs failed; the first, {failed[0]}: {error}", stacklevel=3
            )

    def _tasks(self) -> tuple[dict[Run, Task], dict[str, Record]]:
        """Return each run's task, and by key what its record needs that a worker does not know.

        A key stands for the instance's content, the settings and the code, but for no label.
        """
        plans = {}
        for label, variant in self.variants.items():
            with naming(f"variant {label!r}"):
                plans[label] = variant.plan(self.budget)
        parameters = {label: variant.parameters for label, variant in self.variants.items()}
        tasks = {}
        descriptions: dict[str, Record] = {}
        for shop_label, shop in self.instances.items():
            text = write_json(shop)
            content = shop_digest(shop)
            for label, plan in plans.items():
                with naming(f"variant {label!r} on {shop_label!r}"):
                    options = _on_shop(plan.options, self.variants[label].target, shop_label, shop)
                for seed in self.seeds:
                    identity = [content, options, plan.code_digest, plan.versions, seed]
                    key = digest(json.dumps(identity))[:KEY_LENGTH]
                    tasks[shop_label, label, seed] = Task(
                        key, text, options | {"seed": seed}, plan.code, plan.versions
                    )
                    if key in descriptions:
                        descriptions[key]["other_names"].append([_json(shop_label), _json(label)])
                    else:
                        descriptions[key] = {
                            "instance": _json(shop_label),
                            "variant": _json(label),
                            "other_names": [],
                            "factors": {},
                            "parameters": parameters[label].given,
                            "defaults": parameters[label].defaults,
                            "shop_digest": content[:ORIGIN_LENGTH],
                            "code_digest": plan.code_digest[:ORIGIN_LENGTH],
                        }
                    if factors := parameters[label].factors:
                        descriptions[key]["factors"][str(label)] = factors
        return tasks, descriptions


def shop_content(shop: Instance) -> str:
    """Return all that bears on a run, as text: the shop without its name and note."""
    return write_json(replace(shop, name="", note=""))


def shop_digest(shop: Instance) -> str:
    """Return a digest of `shop_content`."""
    return digest(shop_content(shop))


def _on_shop(options: dict[str, Any], target: Target, label: Any, shop: Instance) -> dict[str, Any]:
    """Return a plan's options with numbers for the budget and the target on one shop."""
    budget = Budget(*(options[name] for name in Budget._fields)).for_shop(shop)
    value = target_for(target, label, shop)
    return options | budget._asdict() | ({} if value is None else {"target": value})


def _stored(store: Store, descriptions: dict[str, Record]) -> dict[str, Record]:
    """Return the records that a store has already, and note this study's labels in them."""
    found = {}
    for key, description in descriptions.items():
        if record := store.get(key):
            store.add_names(record, description)
            found[key] = record
    return found


def _json(label: Any) -> str | int | float:
    return label if isinstance(label, str | int | float) else str(label)


def _labelled(instances: Iterable[Any] | Mapping[str, Any]) -> dict[str, Instance]:
    if isinstance(instances, Mapping):
        return {label: load(source) for label, source in instances.items()}
    single = isinstance(instances, str | os.PathLike | Instance | pd.DataFrame)
    labelled: dict[str, Instance] = {}
    for shop in map(load, [instances] if single else instances):
        if labelled.setdefault(shop.name, shop) is not shop:
            raise InputError(f"two instances are named {shop.name!r}; label them in a dict")
    return labelled
