"""Import paths of earlier releases, and the modules that they lead to."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "instances.formats.table_format": "instances.tables.shop",
    "instances.formats.table_machines": "instances.tables.layouts",
    "instances.formats.table_times": "instances.tables.times",
    "schedules.plant": "plant",
    "search.cpsat": "solver.cpsat",
    "search.genetic": "rivals.genetic",
    "search.genetic_operators": "rivals.genetic_operators",
    "search.plant": "plant.evaluator",
    "search.solve": "algorithms",
    "search.tabu": "solver.tabu",
}


def _target(name: str) -> str | None:
    for old, new in MOVED.items():
        if f"{name}.".startswith(f"mrfjsp_lib.{old}."):
            return name.replace(old, new, 1)
    return None


class Aliases:
    """An import hook that gives the very same module under its former name."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Answer for the paths in `MOVED` and for their submodules."""
        return ModuleSpec(name, self) if _target(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make a placeholder."""

    def exec_module(self, module: ModuleType) -> None:
        """Put the real module in the placeholder's place."""
        sys.modules[module.__name__] = importlib.import_module(str(_target(module.__name__)))
