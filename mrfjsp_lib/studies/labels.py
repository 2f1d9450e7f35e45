"""Runs under their labels, and labels for the runs of a store that mean one thing each."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike
from mrfjsp_lib.studies.parameters import Level
from mrfjsp_lib.studies.records import objective_of
from mrfjsp_lib.studies.store import Record, names, read_record

# Here ``None`` means "no limit", which differs from a limit. Elsewhere it means "not recorded".
LIMITS = ("max_iterations", "max_evaluations", "time_limit", "target")
Facts = dict[str, Any]


class LabelledRun(NamedTuple):
    """A record as one row of a table. The same record may serve several labels."""

    instance: Any
    variant: Any
    seed: int
    record: Record
    factors: Mapping[str, Level] = {}

    @property
    def key(self) -> tuple[Any, Any, int]:
        """The instance, variant and seed."""
        return self.instance, self.variant, self.seed


def stored_runs(store: PathLike) -> list[LabelledRun]:
    """Return the runs in a store without their schedules, sorted by their labels."""
    folder = Path(store).expanduser()
    runs = _as_recorded(folder)
    shop_facts = [{"shop": run.record.get("shop_digest")} for run in runs]
    shop_labels = [run.instance for run in runs]
    shops = _told_apart(shop_labels, shop_facts, scopes=shop_labels)

    # A label may stand for another budget on each shop; an algorithm's name is no such promise.
    unlabelled = {run.variant for run in runs if "variant" not in run.record}
    labels = [run.variant for run in runs]
    scopes = [
        None if label in unlabelled else shop for label, shop in zip(labels, shops, strict=True)
    ]
    variants = _told_apart(labels, [_facts(run.record) for run in runs], scopes)

    runs = [
        run._replace(instance=shop, variant=variant)
        for run, shop, variant in zip(runs, shops, variants, strict=True)
    ]
    if repeated := len(runs) - len({run.key for run in runs}):
        warnings.warn(
            f"{folder}: {repeated} runs repeat the instance, variant and seed of another; older "
            "records do not show that a stage or a shop was edited and kept its name",
            stacklevel=3,
        )
    return sorted(runs, key=lambda run: (str(run.instance), str(run.variant), run.seed))


def _as_recorded(folder: Path) -> list[LabelledRun]:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder, so no store")
    runs = []
    for path in sorted(folder.glob("*.json")):
        try:
            record = read_record(path)
        except (InputError, OSError) as error:
            warnings.warn(f"left out: {error}", stacklevel=4)
            continue
        for bulk in ("schedule", "schedules"):
            record.pop(bulk, None)
        for instance, variant in names(record):
            label = record["algorithm"] if variant is None else variant
            factors = record.get("factors", {}).get(str(label), {})
            runs.append(LabelledRun(instance, label, record["seed"], record, factors))
    if not runs:
        raise InputError(f"{folder}: holds no run records")
    return runs


def _facts(record: Record) -> Facts:
    """Return all that a record tells of its variant."""
    versions = dict(record["versions"])
    library = versions.pop("code")
    bound = record.get("parameters", {})
    return {
        "objective": objective_of(record),
        "algorithm": record["algorithm"],
        **{name: record.get(name) for name in LIMITS},
        **record["settings"],
        "stages": "+".join(count[0] for count in record.get("stages", [])[1:]),
        **{name: value for name, value in bound.items() if not name.startswith("settings.")},
        **versions,
        "library": library,
        "code": record.get("code_digest"),
    }


def _told_apart(labels: Sequence[Any], facts: Sequence[Facts], scopes: Sequence[Any]) -> list[Any]:
    """Add to each label those of its facts that vary within one scope."""
    seen = defaultdict[Any, set[str]](set)
    for label, known, scope in zip(labels, facts, scopes, strict=True):
        for name, value in known.items():
            if value is not None or name in LIMITS:
                seen[label, name, scope].add(repr(value))
    varying = {(label, name) for (label, name, _), values in seen.items() if len(values) > 1}
    told = []
    for label, known in zip(labels, facts, strict=True):
        parts = [
            f"{name}={value}"
            for name, value in known.items()
            if (label, name) in varying and value is not None
        ]
        told.append(f"{label} ({', '.join(parts)})" if parts else label)
    return told
