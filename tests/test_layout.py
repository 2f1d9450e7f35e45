"""What earlier releases offered is still there, wherever it has moved."""

import inspect
import json
import subprocess
import sys
from functools import reduce
from importlib import import_module

import pytest
from shops import ROOT

from mrfjsp_lib.aliases import MOVED

# A line names a module, or as module:name an export or what a release's docs and notebooks used.
RELEASED = sorted(ROOT.glob("tests/inputs/released-names*.txt"))
# The parameters of those names, in order. A star marks one that is given by keyword only.
PARAMETERS = json.loads((ROOT / "tests/inputs/released-parameters-0.2.1.json").read_text())


def released(line):
    """Find a name as ``from module import name`` would."""
    module, _, name = line.partition(":")
    path = name.split(".") if name else []
    found = __import__(f"mrfjsp_lib.{module}".rstrip("."), fromlist=path[:1] or ["__name__"])
    return reduce(getattr, path, found)


@pytest.mark.parametrize("record", RELEASED, ids=lambda path: path.stem)
def test_every_released_module_and_documented_name_is_still_there(record):
    missing = []
    for line in record.read_text().split():
        try:
            released(line)
        except (ImportError, AttributeError):
            missing.append(line)
    assert not missing


def test_every_released_call_still_binds():
    broken = []
    for line, listed in PARAMETERS.items():
        function = released(line)
        signature = inspect.signature(getattr(function, "py_func", function))
        by_position = [name for name in listed.split() if not name.startswith("*")]
        by_keyword = {name[1:]: None for name in listed.split() if name.startswith("*")}
        try:
            signature.bind(*by_position, **by_keyword)
        except TypeError:
            broken.append(line)
        if list(signature.parameters)[: len(by_position)] != by_position:
            broken.append(line)
    assert not broken


@pytest.mark.parametrize("suffix", MOVED)
def test_an_old_path_gives_the_very_same_module(suffix):
    old, new = (import_module(f"mrfjsp_lib.{name}") for name in (suffix, MOVED[suffix]))
    assert old is new
    assert new.__spec__.name == f"mrfjsp_lib.{MOVED[suffix]}"


def test_a_submodule_is_not_loaded_twice_and_a_wrong_one_is_refused():
    from mrfjsp_lib.search.tabu import walk
    from mrfjsp_lib.solver.tabu.stages import IAOS_TS

    assert walk is import_module("mrfjsp_lib.algorithms.tabu.walk")
    assert IAOS_TS is import_module("mrfjsp_lib.algorithms.tabu.stages").IAOS_TS
    for wrong in ("search.tabu.nothing", "solver.nothing"):
        with pytest.raises(ModuleNotFoundError):
            import_module(f"mrfjsp_lib.{wrong}")


def test_a_former_folder_is_reached_as_an_attribute():
    code = "import mrfjsp_lib as mr; assert mr.instances.model.Job is mr.Job; mr.nothing"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stderr.endswith("module 'mrfjsp_lib' has no attribute 'nothing'\n")
