"""A Sphinx extension that tells the reader of a downloaded notebook how to get the library."""

import json
import os

from sphinx.application import Sphinx

NOTES = {
    "en": "> **To run this notebook** you need Python 3.11 or later and the library `mrfjsp_lib`,"
    " which comes with {repository} and is not on PyPI. In a copy of that, run"
    ' `pip install ".[exact,lab]"`. Then `mrfjsp notebooks course` copies all the notebooks,'
    " with the pages that they link to.",
    "zh_CN": "> **运行本笔记本**需要 Python 3.11 或更高版本，以及 `mrfjsp_lib` 库。"
    "该库随{repository}提供，不在 PyPI 上。请在仓库的副本中运行"
    ' `pip install ".[exact,lab]"`。之后，`mrfjsp notebooks course --language zh`'
    " 会复制全部笔记本及其链接的页面。",
}
REPOSITORY = {"en": "the repository of the project mrfjsp", "zh_CN": "mrfjsp 项目的代码仓库"}


def note(language: str) -> str:
    """Return the note. It links to the repository if GitHub Actions builds the site."""
    repository = REPOSITORY[language]
    server = os.environ.get("GITHUB_SERVER_URL")
    name = os.environ.get("GITHUB_REPOSITORY")
    if server and name:
        repository = f"[{repository}]({server}/{name})"
    return NOTES[language].format(repository=repository)


def _add_notes(app: Sphinx, error: Exception | None) -> None:
    cell = {
        "cell_type": "markdown",
        "id": "how-to-run",
        "metadata": {},
        "source": [note(app.config.language)],
    }
    for file in (app.outdir / "_sources").rglob("*.ipynb"):
        notebook = json.loads(file.read_bytes())
        if cell not in notebook["cells"]:
            notebook["cells"].insert(1, cell)  # after the title and the opening question
        text = json.dumps(notebook, indent=1, ensure_ascii=False)
        file.write_text(text, encoding="utf-8")
        script = f'dispatchEvent(new CustomEvent("notebook", {{detail: {json.dumps(text)}}}));'
        file.with_name(f"{file.name}.js").write_text(script, encoding="utf-8")  # see site.js


def setup(app: Sphinx) -> dict[str, bool]:
    """Add the notes once the pages are written."""
    app.connect("build-finished", _add_notes)
    return {"parallel_read_safe": True}
