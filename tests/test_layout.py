"""The paper's code stands alone, and what has moved can still be imported."""

import ast
import re
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name

import pytest
from shops import ROOT

from mrfjsp_lib.aliases import MOVED

PAPER = ("keys", "schedules", "search")
BEYOND = ("solver", "rivals", "algorithms", *(old for old in MOVED if old.startswith("search.")))
# Every module of release 0.1.0, and as module:name what its docs and notebooks took from them.
RELEASED = (ROOT / "tests/inputs/released-names.txt").read_text().split()


def is_beyond(module):
    return f"{module}.".startswith(tuple(f"mrfjsp_lib.{name}." for name in BEYOND))


def imported(path):
    """Yield all that a file may import, also inside functions."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{name.name}" for name in node.names)


def test_the_papers_folders_name_neither_the_solver_nor_the_rivals():
    paths = [path for folder in PAPER for path in (ROOT / "mrfjsp_lib" / folder).rglob("*.py")]
    assert len(paths) > 15
    assert not [(path.name, name) for path in paths for name in imported(path) if is_beyond(name)]


def test_nor_do_they_load_them_by_way_of_another_folder():
    modules = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for folder in PAPER
        for path in (ROOT / "mrfjsp_lib" / folder).rglob("[a-z]*.py")
    ]
    code = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "mrfjsp_lib.search.stages" in loaded
    assert not list(filter(is_beyond, loaded))


def test_the_papers_code_stays_an_evenings_reading():
    def lines(paths):
        return sum(len(path.read_bytes().splitlines()) for path in paths)

    library = ROOT / "mrfjsp_lib"
    listed = re.findall(r"`(\w+/\w+\.py)`", (ROOT / "docs/paper.md").read_text("utf-8"))
    assert len(listed) == 8
    assert lines(library / name for name in listed) < 900
    assert lines(path for folder in PAPER for path in (library / folder).rglob("*.py")) < 2500


def test_every_released_module_and_documented_name_is_still_there():
    missing = []
    for line in RELEASED:
        module, _, name = line.partition(":")
        try:
            found = import_module(f"mrfjsp_lib.{module}".rstrip("."))
            getattr(found, name or "__name__")
        except (ImportError, AttributeError):
            missing.append(line)
    assert not missing


@pytest.mark.parametrize("suffix", MOVED)
def test_an_old_path_gives_the_very_same_module(suffix):
    old, new = (import_module(f"mrfjsp_lib.{name}") for name in (suffix, MOVED[suffix]))
    assert old is new
    assert new.__spec__.name == f"mrfjsp_lib.{MOVED[suffix]}"


def test_a_submodule_is_not_loaded_twice_and_a_wrong_one_is_refused():
    from mrfjsp_lib.search.tabu import walk
    from mrfjsp_lib.search.tabu.stages import IAOS_TS

    assert walk is import_module("mrfjsp_lib.solver.tabu.walk")
    assert IAOS_TS is import_module("mrfjsp_lib.solver.tabu.stages").IAOS_TS
    with pytest.raises(ModuleNotFoundError):
        import_module("mrfjsp_lib.search.tabu.nothing")
