"""Earlier releases, unpacked from the git history, for ratios within one run."""

import atexit
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from shutil import rmtree

RELEASE_0_1_0 = "4833c4d"
RELEASE_0_2_1 = "4094525"
ROOT = Path(__file__).parents[1]


@cache
def released_command(commit: str = RELEASE_0_1_0) -> tuple[list[str], dict[str, str]]:
    """Return the command and the environment of a Python that imports a commit's library."""
    folder = tempfile.mkdtemp(prefix="mrfjsp-released-")
    atexit.register(rmtree, folder, ignore_errors=True)
    archive = subprocess.check_output(["git", "archive", commit, "mrfjsp_lib", "data"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in files:
            if content := files.extractfile(member):
                Path(folder, member.name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, member.name).write_bytes(content.read())
    return [sys.executable, "-P"], os.environ | {"PYTHONPATH": folder}
