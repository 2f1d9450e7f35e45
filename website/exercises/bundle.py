"""All that the reader's browser needs of the project, as one JSON object."""

import json
import re
from pathlib import Path
from typing import Any

from mrfjsp_lib.course.cases import cases
from mrfjsp_lib.course.shops import two_jobs
from mrfjsp_lib.course.solutions import EXERCISES
from mrfjsp_lib.model.instance import Job
from mrfjsp_lib.paths import NOTEBOOKS, ROOT

SHARED = (
    "mrfjsp_lib/reference.py",
    *(f"mrfjsp_lib/course/{name}.py" for name in ("judge", "messages", "own_parts", "solutions")),
)
EXERCISE = re.compile(r"\s*^check_rule\((\w+)\)\s*\Z", re.MULTILINE)


def code_cells(lesson: Path) -> list[str]:
    """Return the sources of a notebook's code cells."""
    cells = json.loads(lesson.read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def exercises_by_lesson() -> dict[str, list[str]]:
    """Map the name of each lesson to those of its exercises."""
    return {
        lesson.stem: [found[1] for cell in code_cells(lesson) if (found := EXERCISE.search(cell))]
        for lesson in sorted(NOTEBOOKS.glob("[01]*.ipynb"))
    }


def bundle() -> dict[str, Any]:
    """Return the Python files by their paths, the cases, lesson 9's glue and the workshop."""
    files = {name: (ROOT / name).read_text(encoding="utf-8") for name in SHARED}
    files["mrfjsp_lib/__init__.py"] = ""
    files["in_browser.py"] = Path(__file__).with_name("in_browser.py").read_text(encoding="utf-8")
    shop = two_jobs()
    workshop = {
        "format": "mrfjsp/1",
        "machines": shop.machines,
        "jobs": [{"name": job.name, **_plain(job)} for job in shop.jobs],
    }
    all_cases = {name: cases(name) for name in EXERCISES}
    # As text, since a case may hold Infinity, which only Python reads as JSON.
    data = json.dumps({"cases": all_cases, "glue": _glue(), "workshop": workshop})
    return {"files": files, "data": data}


def order_book_text() -> str:
    """Return lesson 9's shop and settings as code for the reader to change."""
    lines = []
    for job in two_jobs().jobs:
        plain = _plain(job)
        lines += [f"{job.name.lower()} = {{", '    "operations": {']
        lines += [
            f'        "{name}": {json.dumps(on)},' for name, on in plain["operations"].items()
        ]
        lines += ["    },", f'    "routes": {json.dumps(plain["routes"])},', "}"]
    lines.append("jobs = {")
    lines += [f'    "Shaft {n}": shaft, "Gear {n}": gear,' for n in (1, 2, 3)]
    return "\n".join([*lines, "}", "size = 30", "rounds = 60", "seed = 1"])


def _plain(job: Job) -> dict[str, Any]:
    operations = {
        name: {machine: int(time) for machine, time in times.items()}
        for name, times in job.operations.items()
    }
    return {"operations": operations, "routes": [route.operations for route in job.routes]}


def _glue() -> str:
    """Return the cells of lesson 9 that join the reader's parts, from the candidate to the loop."""
    cells = code_cells(NOTEBOOKS / "09_iaos.ipynb")
    first = next(n for n, cell in enumerate(cells) if cell.startswith("Candidate ="))
    last = next(n for n, cell in enumerate(cells) if cell.startswith("def iaos"))
    return "\n\n".join(cells[first : last + 1])
