"""Try the wheel outside the checkout, in an environment that has only its own dependencies.

Those are linked from the environment that runs this script, which spares installing them again.
"""

import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from importlib.metadata import Distribution, distribution
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]


def link_dependencies(package: Distribution, extras: set[str], site: Path, seen: set[str]) -> None:
    """Link into ``site`` all that a package requires, directly or not."""
    for need in map(Requirement, package.requires or ()):
        applies = not need.marker or any(need.marker.evaluate({"extra": e}) for e in {"", *extras})
        if applies and str(need) not in seen:
            seen.add(str(need))
            found = distribution(need.name)
            if not need.specifier.contains(found.version, prereleases=True):
                sys.exit(f"{package.name} needs {need}, but {found.version} is installed")
            for name in {file.parts[0] for file in found.files or ()} - {"..", "__pycache__"}:
                if not (site / name).exists():
                    (site / name).symlink_to(str(found.locate_file(name)))
            link_dependencies(found, need.extras, site, seen)


def main(scratch: Path) -> None:
    """Build and install the wheel, and use it as a newcomer would."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}

    def run(*command: str | Path, folder: Path = scratch) -> None:
        if subprocess.call(command, cwd=folder, env=environment):
            sys.exit(f"failed: {' '.join(map(str, command))}")

    pip = sys.executable, "-m", "pip", "--quiet"
    run(*pip, "wheel", "--no-deps", ROOT)
    wheel = next(scratch.glob("*.whl"))
    tracked = subprocess.check_output(["git", "ls-files", "-z", "mrfjsp_lib"], cwd=ROOT, text=True)
    if missing := set(tracked.split("\0")) - {"", *zipfile.ZipFile(wheel).namelist()}:
        sys.exit(f"the wheel lacks {sorted(missing)}")
    venv.create(scratch / "env", symlinks=True)
    run(*pip, "--python", scratch / "env/bin/python", "install", "--no-deps", wheel)
    site = next(scratch.glob("env/lib/*/site-packages"))
    link_dependencies(Distribution.at(next(site.glob("mrfjsp-*.dist-info"))), set(), site, set())

    command = scratch / "env/bin/mrfjsp"
    (scratch / "random.py").write_text("raise SystemExit('a student has a file of this name')")
    run(command, "solve", "medium", "--out", "schedule.csv", "--gantt", "chart.png")
    run(command, "check", "medium", "schedule.csv")
    run(command, "notebooks", "course")
    run(command, "new", "paper")
    run(command, "reproduce", "--quick", folder=scratch / "paper")
    run(command, "reproduce", "--quick")
    written, committed = (
        {path.name for path in (folder / "figures").iterdir() if path.is_file()} - {"README.md"}
        for folder in (scratch, ROOT)
    )
    if written != committed:
        sys.exit(f"either written or committed, but not both: {sorted(written ^ committed)}")
    print("The wheel works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
