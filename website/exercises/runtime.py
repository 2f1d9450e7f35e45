"""Pyodide's core, fetched once with npm and held to its checksum."""

import base64
import hashlib
import shutil
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from platformdirs import user_cache_path

VERSION = "314.0.8"
# As `npm view pyodide@VERSION dist.integrity` prints it, after "sha512-".
SHA512 = "74Wq1kXOC+CCEzAfxuRAO701nAcCMLjf8NrwvWpu8S41dVMXwXmLQ05dYB+F4e46AdnGo0oq7YHSVUpHsoarLQ=="
FILES = (
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "pyodide-lock.json",
    "python_stdlib.zip",
    "package.json",  # it names the licence, MPL-2.0, and where the source is
)
FETCH_SECONDS = 180  # for 6.5 MB; without a network, npm would go on trying for longer


class Unavailable(Exception):
    """The runtime cannot be had here, so the site does without it."""


def archive() -> Path:
    """Return the package's archive in the user's cache, fetching it if need be."""
    cached = user_cache_path("mrfjsp") / f"pyodide-{VERSION}.tgz"
    if cached.is_file() and _is_pinned(cached):
        return cached
    npm = shutil.which("npm")
    if not npm:
        raise Unavailable("npm is not installed")
    try:
        cached.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=cached.parent) as scratch:  # two builds may fetch at once
            command = [npm, "pack", f"pyodide@{VERSION}", "--ignore-scripts", "--silent"]
            subprocess.run(
                command, cwd=scratch, check=True, capture_output=True, timeout=FETCH_SECONDS
            )
            fetched = Path(scratch, cached.name)
            if not _is_pinned(fetched):
                raise ValueError(f"the {cached.name} that npm fetched has another checksum")
            fetched.replace(cached)
    except (OSError, subprocess.SubprocessError) as error:
        raise Unavailable(f"npm could not fetch pyodide {VERSION}: {error}") from None
    return cached


def unpack(package: Path, folder: Path) -> None:
    """Write the files that a browser needs."""
    folder.mkdir(parents=True, exist_ok=True)
    with tarfile.open(package) as tar:
        for name in FILES:
            member = tar.extractfile(f"package/{name}")
            assert member is not None  # the checksum vouches for it
            (folder / name).write_bytes(member.read())


def _is_pinned(file: Path) -> bool:
    return base64.b64encode(hashlib.sha512(file.read_bytes()).digest()).decode() == SHA512
