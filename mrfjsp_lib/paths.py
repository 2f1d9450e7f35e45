"""Where the bundled data and notebooks are, and which project the current folder belongs to."""

import re
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (PACKAGE / "bundled").is_dir()
ROOT = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "bundled"
DATA = ROOT / "data"
NOTEBOOKS = ROOT / "notebooks"
_PROJECT_TABLE = re.compile(r"^\s*\[tool\.mrfjsp\]", re.MULTILINE)


def own_project() -> Path | None:
    """Return the author's project that the current folder is in, if there is one.

    A project is a folder whose ``pyproject.toml`` has the table ``[tool.mrfjsp]``, as
    ``mrfjsp new`` writes it. It has its own ``notebooks`` and ``figures``.
    """
    here = Path.cwd().resolve()
    for folder in (here, *here.parents):
        if folder == ROOT:
            break
        if _marks_a_project(folder / "pyproject.toml"):
            return folder
    return None


def _marks_a_project(settings: Path) -> bool:
    with suppress(OSError):
        return bool(_PROJECT_TABLE.search(settings.read_text("utf-8-sig", errors="replace")))
    return False


def default_figures() -> Path:
    """Return the ``figures`` of the project or checkout that we are in, else of this folder."""
    inside = IN_CHECKOUT and Path.cwd().resolve().is_relative_to(ROOT)
    return (own_project() or (ROOT if inside else Path.cwd())) / "figures"
