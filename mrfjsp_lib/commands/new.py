"""``mrfjsp new``: a small project for a paper of one's own."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from mrfjsp_lib import __version__
from mrfjsp_lib.commands.pinning import WHEEL_NAME, installed_versions, library_wheel
from mrfjsp_lib.errors import InputError

TEMPLATE = Path(__file__).with_name("template")
FILES = {
    "README.md": "README.md.in",
    "notebooks/paper.ipynb": "paper.ipynb",
    "pyproject.toml": "pyproject.toml.in",
    "conftest.py": "conftest.py.in",
    "requirements.txt": "requirements.txt.in",
    "constraints.txt": "constraints.txt.in",
    "environment.yml": "environment.yml.in",
    ".github/workflows/reproduce.yml": "reproduce.yml.in",
    ".gitignore": "gitignore.in",
    ".gitattributes": "gitattributes.in",
}
"""A project's files, and their templates, in which a word between two ``@`` is filled in."""


def new_project_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of ``mrfjsp new``."""
    parser.add_argument("folder", metavar="DIR", help="it is made if need be")


def new_project(arguments: Namespace) -> int:
    """Write the project, or nothing at all if one of its files is already there."""
    folder = Path(arguments.folder).expanduser()
    files = _project_files(folder.resolve().name)
    written: list[Path] = []
    try:
        if taken := [name for name in files if (folder / name).exists()]:
            raise InputError(f"{folder}: already has {', '.join(taken)}; choose a new folder")
        for name, content in files.items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for path in written:
            with suppress(OSError):
                path.unlink()
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    print(f"wrote a project to {folder}; its README.md says how to go on")
    print("in that folder, start with: mrfjsp reproduce --update")
    return 0


def _project_files(name: str) -> dict[str, bytes]:
    """Return the content of each file of a project, by its path."""
    wheel = f"vendor/{WHEEL_NAME}"
    words = {
        "@VERSION@": __version__,
        "@PYTHON@": f"{sys.version_info.major}.{sys.version_info.minor}",
        "@WHEEL@": wheel,
        "@PINS@": "\n".join(installed_versions()),
        "@NAME@": name,
    }
    files = {wheel: library_wheel()}
    for path, template in FILES.items():
        text = (TEMPLATE / template).read_text(encoding="utf-8")
        for word, value in words.items():
            text = text.replace(word, value)
        files[path] = text.encode(errors="replace")
    return files
