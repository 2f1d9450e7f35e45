"""One language of the site: gather its sources in a scratch folder, and run Sphinx on them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from mrfjsp_lib.paths import ROOT
from mrfjsp_lib.translation.edition import edition
from website.gallery import with_tables
from website.reference import reference

HOME = Path("website/home.md")
OVERVIEW = Path("README.md")
GALLERY = Path("figures/README.md")
INDEX = Path("index.md")
API = Path("api.rst")
HOME_MARK = '\n<div class="home"></div>\n'  # by which site.css knows the home page


def _docs(names: str) -> list[str]:
    return [f"docs/{name}.md" for name in names.split()]


# The side bar, in the order of the README's tables: English caption, Chinese caption, pages.
# A page stands where it first matches, so a new page lands in the last part.
CONTENTS = (
    ("The course", "课程", ["notebooks/[01]*.ipynb", *_docs("glossary teachers")]),
    ("The paper", "论文", [*_docs("paper findings"), "figures/README.md"]),
    ("Our experiments", "我们的实验", ["notebooks/*.ipynb"]),
    (
        "To do research",
        "做研究",
        _docs("own-paper methods views objectives fronts studies designs results"),
    ),
    (
        "To plan a shop",
        "为车间排产",
        _docs("solving formats tables plant replanning benchmarks solver"),
    ),
    (
        "To work on the project",
        "参与本项目",
        [*_docs("notebooks website *"), "data/README.md", "*.md"],
    ),
)


def build(language: str, out: Path, root: Path = ROOT) -> str:
    """Write the HTML pages, and return Sphinx's warnings and errors."""
    with TemporaryDirectory() as scratch:
        source = Path(scratch).resolve() / "source"
        for name, content in sources(language, root).items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content)
        command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--no-color"]
        command += ["-c", str(Path(__file__).parent), "-d", f"{scratch}/trees", "-t", language]
        done = subprocess.run(
            [*command, str(source), f"{scratch}/html"],
            cwd=ROOT,
            env=os.environ | {"PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode:
            return done.stderr.replace(f"{source}{os.sep}", "") or f"status {done.returncode}"
        shutil.copytree(f"{scratch}/html", out)
    return ""


def sources(language: str, root: Path) -> dict[Path, bytes]:
    """Return every file that Sphinx reads."""
    pages = [HOME, OVERVIEW]
    overview = "概览与安装" if language == "zh" else "Overview and installation"
    contents = f"{HOME_MARK}\n```{{toctree}}\n:hidden:\n\n{overview} <{OVERVIEW.stem}>\n```\n"
    for english, chinese, patterns in CONTENTS:
        found = (page.relative_to(root) for each in patterns for page in sorted(root.glob(each)))
        listed = [page for page in dict.fromkeys(found) if page not in pages]
        pages += listed
        contents += _toctree(chinese if language == "zh" else english, listed)
    files = edition(pages, language, lambda file: INDEX if file == HOME else file, root=root)
    files[INDEX] += (contents + _toctree("Python", [API])).encode()
    if GALLERY in files:
        files[GALLERY] = with_tables(files[GALLERY].decode(), root).encode()
    files[API] = reference(language).encode()
    return files


def _toctree(caption: str, pages: list[Path]) -> str:
    names = "".join(f"{page.with_suffix('').as_posix()}\n" for page in pages)
    return f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{names}```\n" if pages else ""
