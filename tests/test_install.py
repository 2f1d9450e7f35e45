"""What each make target installs, and what happens on machines without the pinned builds."""

import runpy
import shutil
import subprocess

import pytest
from shops import ROOT

pip_arguments = runpy.run_path(ROOT / ".ci/install.py")["pip_arguments"]


@pytest.mark.parametrize(
    ("python", "intel_mac", "pinned", "extras", "said"),
    [
        ((3, 11), False, True, "[exact,lab]", ""),
        ((3, 14), False, True, "[exact,lab]", ""),
        ((3, 15), False, False, "[lab]", "CP-SAT is left out"),
        ((3, 13), True, False, "[exact,lab]", "pictures may differ"),
    ],
)
def test_a_machine_gets_what_has_builds_for_it(capsys, python, intel_mac, pinned, extras, said):
    arguments = pip_arguments(["exact", "lab"], python, intel_mac)
    assert ("-c" in arguments, arguments[-1]) == (pinned, f"{ROOT}{extras}")
    lines = capsys.readouterr().err.splitlines()
    assert [said in line for line in lines] == ([True] if said else [])


@pytest.mark.parametrize(("python", "intel_mac"), [((3, 9), False), ((3, 14), True)])
def test_a_machine_that_cannot_run_the_project_is_told_so(python, intel_mac):
    with pytest.raises(ValueError, match=rf"Python 3\.{python[1]} cannot run"):
        pip_arguments([], python, intel_mac)


@pytest.mark.unix
@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_a_target_installs_its_own_extras_and_only_once(tmp_path):
    def installed_by(target):
        # With echo for Python and for the programs, nothing is installed or run.
        command = ["make", "-s", target, f"VENV={tmp_path}", "PYTHON=echo", "BIN=true "]
        lines = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
        return [line.split()[2:] for line in lines]

    assert installed_by("figures") == [["exact", "optimisers", "bbob"]]
    assert installed_by("notebooks") == []
    assert installed_by("lint") == [["lint"]]
    assert len(installed_by("install")) == 1
    assert installed_by("test") == installed_by("site") == installed_by("lab") == []
