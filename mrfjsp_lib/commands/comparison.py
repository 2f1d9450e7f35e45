"""Whether the files of a reproduction equal the committed ones."""

import hashlib
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from mrfjsp_lib.paths import ROOT

PICTURES = (".png", ".pdf", ".svg", ".gif")


def checksum(path: Path) -> str:
    """Return the name that git gives to a file's content."""
    content = path.read_bytes()
    return hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False).hexdigest()


def committed() -> dict[str, str]:
    """Return the checksums of the results in the last commit, or else of those that came along."""
    command = ["git", "-C", str(ROOT), "ls-tree", "-z", "HEAD", "figures/"]
    try:
        listing = subprocess.run(command, capture_output=True, encoding="utf-8").stdout
    except OSError:
        listing = ""
    entries = (line.split(maxsplit=3) for line in listing.split("\0") if line)
    found = {Path(name).name: content for _, kind, content, name in entries if kind == "blob"}
    found = found or {f.name: checksum(f) for f in (ROOT / "figures").glob("*.*") if f.is_file()}
    return {name: content for name, content in found.items() if name != "README.md"}


def keep_committed_packing(picture: Path) -> None:
    """Give a PNG the committed file's bytes if it shows the same. Systems compress differently."""
    from PIL import Image

    known = ROOT / "figures" / picture.name
    with suppress(OSError):  # there is no such file, or it is no picture
        if checksum(known) == checksum(picture):
            return
        with Image.open(known) as old, Image.open(picture) as new:
            same = old.info == new.info and old.convert("RGBA") == new.convert("RGBA")
        if same:
            shutil.copyfile(known, picture)


def verdict(written: dict[str, str], expected: dict[str, str], complete: bool) -> str:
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
        more = f" and {len(others) - 5} more" if len(others) > 5 else ""
        lines.append(f"no committed file to compare with: {', '.join(others[:5])}{more}")
    return "\n".join(lines)
