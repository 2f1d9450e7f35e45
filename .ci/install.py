"""Install the checkout for make: ``python .ci/install.py FOLDER [EXTRA ...]``.

It takes the versions of constraints.txt where they have builds, and says so where they have none.
Any Python 3 must be able to start this file, if only to be told that it is too old.
"""

import os
import platform
import subprocess
import sys
import venv

ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
OLDEST_PYTHON = (3, 11)
NEWEST_PINNED_PYTHON = (3, 14)  # constraints.txt and OR-Tools have builds up to this one
NEWEST_ON_INTEL_MACS = (3, 13)  # numba 0.62 was the last to be built for them
NEED_ORTOOLS = ("exact", "peer")
ADVICE = "use Python 3.11 to 3.13, as in: rm -rf {folder} && make PYTHON=python3.13 ..."


def pip_arguments(extras: "list[str]", python: "tuple[int, ...]", intel_mac: bool) -> "list[str]":
    """Return what pip is to install on such a machine, and print what that machine goes without."""
    if python < OLDEST_PYTHON or (intel_mac and python > NEWEST_ON_INTEL_MACS):
        raise ValueError("Python {}.{} cannot run this project on this machine".format(*python))
    options = ["-c", os.path.join(ROOT, "constraints.txt")]
    if intel_mac or python > NEWEST_PINNED_PYTHON:
        options = ["--prefer-binary"]
        note = "The pinned versions have no builds for this machine, so pictures may differ"
        if python > NEWEST_PINNED_PYTHON and set(extras) & set(NEED_ORTOOLS):
            extras = [extra for extra in extras if extra not in NEED_ORTOOLS]
            note += "; nor has OR-Tools, so CP-SAT is left out: for that, make PYTHON=python3.14"
        extras = [extra for extra in extras if extra != "bbob"]  # ioh might have to be compiled
        print(note + ".", file=sys.stderr)
    return [*options, "-e", ROOT + (f"[{','.join(extras)}]" if extras else "")]


def main(folder: str, extras: "list[str]") -> None:
    """Make the environment unless it is there, and install into it."""
    python = os.path.join(folder, "bin", "python")
    if os.path.exists(python) and os.path.realpath(sys.prefix) != os.path.realpath(folder):
        os.execv(python, [python, *sys.argv])  # its version counts, not that of today's python3
    intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
    try:
        arguments = pip_arguments(extras, sys.version_info[:2], intel_mac)
    except ValueError as error:
        sys.exit(f"{error}; {ADVICE.format(folder=folder)}")
    if not (os.path.exists(python) and os.path.exists(os.path.join(folder, "bin", "pip"))):
        venv.create(folder, with_pip=True, symlinks=True)
    print(f"installing into {folder}: {', '.join(['the library', *extras])}", flush=True)
    if subprocess.call([python, "-m", "pip", "install", "--quiet", *arguments]):
        sys.exit(f"pip failed. If it found no build of a package, {ADVICE.format(folder=folder)}")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
