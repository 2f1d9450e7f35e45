"""Pin the running library, and the packages around it, for an author's project.

The library is in no package index, where its name could be a stranger's. So a project gets a wheel
of the very code that is running. No build tool can make that from an installed package, but a
wheel is only a zip file with three small lists (PEP 427).
"""

import base64
import hashlib
import io
import re
import tomllib
import zipfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from mrfjsp_lib import __version__
from mrfjsp_lib.paths import DATA, IN_CHECKOUT, PACKAGE, ROOT

WHEEL_NAME = f"mrfjsp-{__version__}-py3-none-any.whl"
_INFO = f"mrfjsp-{__version__}.dist-info"
_FIXED_DATE = (
    1980,
    1,
    1,
    0,
    0,
    0,
)  # the earliest in a zip file; the same code gives the same bytes
_BESIDE = ("nbval", "pytest", "jupyterlab", "ortools")  # what a project may well install too


def library_wheel() -> bytes:
    """Return a wheel of the library with its shops, but without the lessons and their figures."""
    files = {f"{PACKAGE.name}/{name}": path.read_bytes() for name, path in _library_files()}
    files |= {f"{_INFO}/{name}": text.encode() for name, text in _description().items()}
    record = [f'"{name}",sha256={_digest(data)},{len(data)}' for name, data in files.items()]
    files[f"{_INFO}/RECORD"] = "\n".join([*record, f"{_INFO}/RECORD,,\n"]).encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name, _FIXED_DATE)
            entry.external_attr = 0o100644 << 16  # a plain file that everyone may read
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _library_files() -> Iterator[tuple[str, Path]]:
    """Yield the library's files, each with its path within the installed package."""
    for folder, prefix in ((PACKAGE, ""), (DATA, "bundled/data/")):
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder)
            is_litter = any(part.startswith((".", "__pycache__")) for part in name.parts)
            if path.is_file() and not is_litter and name.parts[0] != "bundled":
                yield prefix + name.as_posix(), path


def _description() -> dict[str, str]:
    """Return the files that describe a wheel to an installer."""
    fields = [
        "Metadata-Version: 2.1",
        "Name: mrfjsp",
        f"Version: {__version__}",
        "Requires-Python: >=3.11",
        *(f"Requires-Dist: {line}" for line in _requirements()),
    ]
    if IN_CHECKOUT:
        licence = (ROOT / "LICENSE").read_text(encoding="utf-8")
    else:
        licence = metadata.distribution("mrfjsp").read_text("licenses/LICENSE") or ""
    return {
        "METADATA": "\n".join(fields) + "\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "[console_scripts]\nmrfjsp = mrfjsp_lib.commands.main:run\n",
        "licenses/LICENSE": licence,
    }


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def _requirements() -> list[str]:
    """Return what the library requires, without its extras."""
    if not IN_CHECKOUT:
        return _required_by(metadata.distribution("mrfjsp"))
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    return list(settings["project"]["dependencies"])


def _required_by(package: metadata.Distribution) -> list[str]:
    return [line for line in package.requires or () if not re.search(r"\bextra\s*==", line)]


def installed_versions() -> list[str]:
    """Return ``name==version`` for each installed package that a project needs, directly or not."""
    versions: dict[str, str] = {}
    waiting = [*_requirements(), *_BESIDE]
    while waiting:
        name = re.sub(r"[_.]", "-", re.split(r"[^\w.-]", waiting.pop())[0]).lower()
        if name in versions:
            continue
        try:
            package = metadata.distribution(name)
        except metadata.PackageNotFoundError:  # it is optional, or for another system
            continue
        versions[name] = package.version.partition("+")[0]  # an index has no local builds
        waiting += _required_by(package)
    return [f"{name}=={version}" for name, version in sorted(versions.items())]
