"""Whether the files of a reproduction equal the committed ones."""

import hashlib
import os
import shutil
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mrfjsp_lib.paths import ROOT

PICTURES = (".png", ".pdf", ".svg", ".gif")
UNREPEATABLE = "timed/"  # the subfolder for run times
MAX_NAMED = 5  # of the files that have no committed one
Checksums = dict[str, str]
"""Of files, by their paths within ``figures``."""


def checksum(path: Path) -> str:
    """Return the name that git gives to a file's content."""
    content = path.read_bytes()
    return hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False).hexdigest()


def checksums(files: Iterable[Path], folder: Path) -> Checksums:
    """Return the checksums of those files of a folder that a rerun should repeat."""
    return _results({file.relative_to(folder).as_posix(): checksum(file) for file in files})


def _results(found: Checksums) -> Checksums:
    return {
        name: content
        for name, content in found.items()
        if name != "README.md" and not name.startswith(UNREPEATABLE)
    }


def _git(root: Path, *arguments: str) -> str:
    """Return what a git command prints; nothing if it fails, or if there is no git."""
    try:
        done = subprocess.run(["git", "-C", root, *arguments], capture_output=True)
    except OSError:
        return ""
    return os.fsdecode(done.stdout)


def in_last_commit(root: Path) -> Checksums:
    """Return the checksums of what git's last commit has in a project's ``figures``."""
    found = {}
    for line in filter(None, _git(root, "ls-tree", "-rz", "HEAD", "figures/").split("\0")):
        description, name = line.split("\t", 1)
        _, kind, content = description.split()
        if kind == "blob":
            found[name.removeprefix("figures/")] = content
    return _results(found)


def committed(root: Path) -> Checksums:
    """Return the checksums of the results in the last commit, or else of those that came along.

    Results come along in a wheel or a downloaded archive. An author's project under git has only
    what is committed: its last run is no evidence.
    """
    found = in_last_commit(root)
    if found or (root != ROOT and _git(root, "rev-parse", "--git-dir")):
        return found
    figures = root / "figures"
    files = figures.glob("*.*" if root == ROOT else "**/*.*")  # we commit no subfolder
    return checksums(filter(Path.is_file, files), figures)


def keep_committed_packing(picture: Path, known: Path) -> None:
    """Give a PNG the bytes of the known one if it shows the same. Systems compress differently."""
    from PIL import Image

    with suppress(OSError):  # there is no such file, or it is no picture
        if checksum(known) == checksum(picture):
            return
        with Image.open(known) as old, Image.open(picture) as new:
            same = old.info == new.info and old.convert("RGBA") == new.convert("RGBA")
        if same:
            shutil.copyfile(known, picture)


def verdict(written: Checksums, expected: Checksums, complete: bool) -> str:
    """Compare checksums by file name. A ``complete`` run should have written every file."""
    shared = sorted(written.keys() & expected.keys())
    differing = [name for name in shared if written[name] != expected[name]]
    findings = {
        "tables that differ": [name for name in differing if not name.endswith(PICTURES)],
        "pictures that differ": [name for name in differing if name.endswith(PICTURES)],
        "committed, but not written": sorted(expected.keys() - written.keys()) if complete else [],
    }
    if not shared:
        return "none of these files has a committed one to be compared with"
    if any(findings.values()):
        lines = [f"{len(shared) - len(differing)} of {len(shared)} files are as committed"]
        lines += [f"{title}: {', '.join(names)}" for title, names in findings.items() if names]
    else:
        lines = [f"the results equal the committed ones, in all {len(shared)} files"]
    if others := sorted(written.keys() - expected.keys()):
        more = f" and {len(others) - MAX_NAMED} more" if len(others) > MAX_NAMED else ""
        lines.append(f"no committed file to compare with: {', '.join(others[:MAX_NAMED])}{more}")
    return "\n".join(lines)
