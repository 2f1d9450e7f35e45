"""Import paths of earlier releases, and the modules that they lead to."""

import importlib
import sys
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType

PREFIX = "mrfjsp_lib."

MOVED = {
    "files": "io.files",
    "files.display": "model.display",
    "instances.arrays": "model.arrays",
    "instances.bounds": "model.bounds",
    "instances.formats": "io.formats",
    "instances.formats.table_format": "io.tables.shop",
    "instances.formats.table_machines": "io.tables.layouts",
    "instances.formats.table_times": "io.tables.times",
    "instances.generator": "model.generator",
    "instances.load": "io.load",
    "instances.model": "model.instance",
    "instances.plant.arrays": "model.feature_arrays",
    "instances.plant.bounds": "model.feature_bounds",
    "instances.plant.calendar": "model.calendar",
    "instances.plant.checks": "model.feature_checks",
    "instances.plant.generator": "model.feature_generator",
    "instances.plant.remainder": "model.remainder",
    "instances.public": "io.public",
    "instances.save": "io.save",
    "instances.tables": "io.tables",
    "instances.values": "model.values",
    "plant.builder": "builders.features",
    "plant.changes": "model.changes",
    "plant.choices": "builders.inverse",
    "plant.dates": "model.dates",
    "plant.evaluator": "search.evaluator",
    "plant.freeze": "model.freeze",
    "plant.rules": "model.feature_rules",
    "replanning": "algorithms.replanning",
    "report.gantt_plant": "report.gantt_features",
    "rivals.genetic": "algorithms.genetic.stages",
    "rivals.genetic_operators": "algorithms.genetic.operators",
    "rivals.outside": "algorithms.outside",
    "rivals.recipes": "algorithms.recipes",
    "rivals.repair": "algorithms.repair.stages",
    "rivals.repair_operators": "algorithms.repair.operators",
    "schedules.builder": "builders.plain",
    "schedules.model": "model.schedule",
    "schedules.plant.builder": "builders.features",
    "schedules.plant.changes": "model.changes",
    "schedules.plant.choices": "builders.inverse",
    "schedules.plant.dates": "model.dates",
    "schedules.plant.evaluator": "search.evaluator",
    "schedules.plant.freeze": "model.freeze",
    "schedules.plant.rules": "model.feature_rules",
    "schedules.storage": "io.schedules",
    "schedules.summary": "model.summary",
    "schedules.uncounted": "builders.uncounted",
    "schedules.validator": "model.validator",
    "search.cpsat": "algorithms.cpsat",
    "search.genetic": "algorithms.genetic.stages",
    "search.genetic_operators": "algorithms.genetic.operators",
    "search.ledger": "search.tracker",
    "search.plant": "search.evaluator",
    "search.solve": "algorithms.run",
    "search.tabu": "algorithms.tabu",
    "solver.cpsat": "algorithms.cpsat",
    "solver.exchange": "algorithms.hybrid.exchange",
    "solver.hybrid": "algorithms.hybrid.run",
    "solver.plant": "algorithms.annealer",
    "solver.tabu": "algorithms.tabu",
    "stage_lists": "algorithms.stage_lists",
    "studies.benchmark": "experiments.benchmark",
    "studies.claims": "experiments.claims",
    "studies.diagnosis": "experiments.diagnosis",
    "studies.effects": "experiments.effects",
    "studies.ladder": "experiments.ladder",
    "studies.paper": "experiments.paper",
    "studies.peer": "experiments.peer",
    "studies.protocol": "experiments.protocol",
}
"""Former path → today's. A folder's entry holds for its modules too, unless they have their own."""

DISSOLVED = (
    "instances",
    "instances.plant",
    "plant",
    "rivals",
    "schedules",
    "schedules.plant",
    "solver",
)
"""Former folders whose modules went to different places."""


def _current_path(name: str) -> str | None:
    """Return where a module is today, or ``None`` if it has not moved."""
    for former in sorted(MOVED, key=len, reverse=True):
        if f"{name}.".startswith(f"{PREFIX}{former}."):
            return name.replace(PREFIX + former, PREFIX + MOVED[former], 1)
    return None


def _is_dissolved(name: str) -> bool:
    return name.startswith(PREFIX) and name.removeprefix(PREFIX) in DISSOLVED


def former_module(folder: str, name: str) -> ModuleType:
    """Import what a folder once held, for code such as ``mr.instances.generator``."""
    path = f"{folder}.{name}"
    if not (_current_path(path) or _is_dissolved(path)):
        raise AttributeError(f"module {folder!r} has no attribute {name!r}")
    return importlib.import_module(path)


class Aliases:
    """An import hook that gives the very same module under its former name."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Answer for the paths in `MOVED` and `DISSOLVED`."""
        if _is_dissolved(name) or _current_path(name):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make a placeholder."""

    def exec_module(self, module: ModuleType) -> None:
        """Put the real module in the placeholder's place. A dissolved folder stays empty."""
        if path := _current_path(module.__name__):
            sys.modules[module.__name__] = importlib.import_module(path)
        else:
            vars(module)["__getattr__"] = partial(former_module, module.__name__)
