"""Put the runtime into the site, and the markers into its pages."""

import ast
import json
import re
import shutil
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from mrfjsp_lib.course.shops import two_jobs
from website.exercises import bundle, runtime

INDEX = "00_index"
_VECTOR = re.compile(r"^vector = (?:np\.array\()?(\[[^]]*\])", re.MULTILINE)


def _folder(app: Sphinx) -> Path:
    return Path(app.outdir, "_static", "exercises")


def install(app: Sphinx) -> None:
    """Write the runtime, the scripts and the cases, unless there is no lesson or no runtime."""
    if not any(Path(app.srcdir).glob("notebooks/[01]*.ipynb")):
        return
    try:
        package = runtime.archive()
    except runtime.Unavailable as reason:
        logging.getLogger(__name__).info("the exercises will not run on the site: %s", reason)
        return
    runtime.unpack(package, _folder(app) / "pyodide")
    shutil.copytree(Path(__file__).with_name("static"), _folder(app), dirs_exist_ok=True)
    (_folder(app) / "course.json").write_text(json.dumps(bundle.bundle()), encoding="utf-8")
    app.add_css_file("exercises/exercises.css")
    for script in ("charts.js", "exercises.js"):  # not modules, which file:// would refuse
        app.add_js_file(f"exercises/{script}", loading_method="defer")


def mark(app: Sphinx, page: nodes.document, name: str) -> None:
    """Put a marker behind each cell that can come alive, and before the index's first table."""
    lesson = name.removeprefix("notebooks/")
    lessons = bundle.exercises_by_lesson() if lesson != name else {}
    if lesson not in lessons or not _folder(app).is_dir():
        return
    if lesson == INDEX:
        for table in page.findall(nodes.table):
            if any("02_" in link.get("refuri", "") for link in table.findall(nodes.reference)):
                table.parent.insert(table.parent.index(table), _marker("progress", lessons=lessons))
                return
    vector = None
    for cell in list(page.findall(nodes.container)):
        if cell.get("nb_element") != "cell_code":
            continue
        source = next((block.astext() for block in cell.findall(nodes.literal_block)), "")
        if found := _VECTOR.search(source):
            vector = ast.literal_eval(found[1])
        if found := bundle.EXERCISE.search(source):
            marker = _marker("exercise", name=found[1], stub=source[: found.start()])
        elif source.startswith("key_explorer("):
            marker = _marker("sliders", vector=vector, jobs=[job.name for job in two_jobs().jobs])
        elif "history = list(iaos(" in source:
            marker = _marker("search", stub=bundle.order_book_text())
        else:
            continue
        cell.parent.insert(cell.parent.index(cell) + 1, marker)


def _marker(kind: str, **details: Any) -> nodes.raw:
    data = escape(json.dumps({"kind": kind, **details}))
    return nodes.raw("", f'<div class="live live-{kind}" data-live="{data}"></div>', format="html")
