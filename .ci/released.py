"""Run the notebooks of the last release with today's library: people keep their copies."""

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASES = {"0.2.1": "4094525"}  # and their commits


def run_release(version: str, commit: str, scratch: Path) -> bool:
    """Run one release's notebooks at their quick parameters; return whether none failed."""
    try:
        command = ["git", "archive", "--format=zip", commit, "notebooks"]
        archive = subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        print(f"skipped: the notebooks of {version} are at commit {commit}, which this copy lacks")
        return "GITHUB_ACTIONS" not in os.environ  # the workflow fetches the whole history
    zipfile.ZipFile(io.BytesIO(archive)).extractall(scratch)
    notebooks = sorted(scratch.glob("notebooks/*.ipynb"))
    reproduce = [sys.executable, "-m", "mrfjsp_lib", "reproduce", "--quick", "--out", "figures"]
    return subprocess.call([*reproduce, *notebooks], cwd=scratch) == 0


if __name__ == "__main__":
    for version, commit in RELEASES.items():
        with tempfile.TemporaryDirectory() as folder:
            if not run_release(version, commit, Path(folder)):
                sys.exit(f"the notebooks of release {version} do not all run")
