"""Make an environment at the lower limits of pyproject.toml: ``python .ci/oldest.py FOLDER``."""

import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ("exact", "cluster", "optimisers", "test")
UNUSED = {"niapy"}  # its releases for Python 3.11 need a NumPy that mealpy does not take
ONLY_HERE = ["mealpy==3.0.3"]  # it needs numpy <= 1.26.0
FOLLOWERS = {"dask", "llvmlite", "protobuf", "cma"}  # tied to the version of a package above


def name_of(requirement: str) -> str:
    """Return a requirement's name in its normal form."""
    return re.split("[>=]", requirement)[0].lower().replace("_", "-")


def main(folder: Path) -> None:
    """Install every lower limit exactly, the rest as in constraints.txt, and the checkout."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = (line for extra in EXTRAS for line in project["optional-dependencies"][extra])
    listed = [*project["dependencies"], *extras]
    wanted = [line for line in listed if line not in UNUSED and "darwin" not in line]
    free = FOLLOWERS | {name_of(line) for line in wanted if ">=" in line}
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    if not (folder / "bin/pip").exists():
        venv.create(folder, with_pip=True, symlinks=True)
    (folder / "constraints.txt").write_text("\n".join(p for p in pins if name_of(p) not in free))
    exact = [line.replace(">=", "==") for line in wanted]
    install = [folder / "bin/python", "-m", "pip", "install", "--quiet", "--no-compile"]
    options = ["-c", folder / "constraints.txt", "-e", ROOT]
    sys.exit(subprocess.call([*install, *options, *exact, *ONLY_HERE]))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
