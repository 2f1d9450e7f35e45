"""``mrfjsp reproduce``: run the notebooks, and publish the files of each one that succeeds."""

import os
import shutil
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import yaml
from joblib import Parallel, cpu_count, delayed

from mrfjsp_lib.commands.notebook import Notebook, NotebookFailure
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.files.writing import check_output, replacing
from mrfjsp_lib.paths import NOTEBOOKS, default_figures
from mrfjsp_lib.report.parameters import check_parameters


def reproduce(arguments: Namespace) -> int:
    """Run the chosen notebooks, two at a time. One failure does not stop the others."""
    notebooks = [Notebook(path) for path in _chosen(arguments.notebooks)]
    given = {name: _value(name, text) for name, text in arguments.parameters}
    check_parameters(given, {k: v for each in notebooks for k, v in each.defaults.items()})
    if "out_dir" in given:
        raise InputError("use --out to set the output folder")
    if arguments.update and (given or arguments.quick):
        raise InputError(
            "--update stores outputs at the notebooks' own settings: drop --quick and -p"
        )
    if arguments.quick:
        given["quick"] = True
    for notebook in notebooks:
        notebook.set_parameters(given)
    out = Path(arguments.out or default_figures()).expanduser().resolve()
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot be made a folder: {error.strerror}") from None
    check_output(out / "probe.csv", [".csv"])

    with tempfile.TemporaryDirectory(prefix="mrfjsp-") as scratch:
        common = out, Path(scratch), arguments.update
        first = [each for each in notebooks if not each.reads_others]
        parallel = Parallel(max(1, min(2, cpu_count(), len(first))), batch_size=1)
        done = parallel(delayed(_run)(notebook, *common) for notebook in first)
        for notebook in (each for each in notebooks if each.reads_others):
            if not all(done):
                print(
                    f"{notebook.path.name}: skipped, as it reads the others' runs", file=sys.stderr
                )
            done.append(all(done) and parallel([delayed(_run)(notebook, *common)])[0])
    settings = " at quick settings" if arguments.quick else ""
    print(f"{sum(done)} of {len(done)} notebooks wrote to {out}{settings}", file=sys.stderr)
    return 0 if all(done) else 1


def _chosen(names: list[str]) -> list[Path]:
    paths = []
    for name in names or [""]:
        own = [Path(name)] if name.endswith(".ipynb") and os.path.isfile(name) else []
        found = own or [p for p in sorted(NOTEBOOKS.glob("*.ipynb")) if p.name.startswith(name)]
        if not found:
            raise InputError(f"{name}: no such notebook; give a path, or a number such as 21")
        paths.extend(found)
    return list(dict.fromkeys(paths))


def _value(name: str, text: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        raise InputError(f"-p {name}: {text!r} is not a YAML value") from None


def _run(notebook: Notebook, out: Path, scratch: Path, update: bool) -> bool:
    began, staging = time.perf_counter(), Path(tempfile.mkdtemp(dir=scratch))
    for runs in out.glob("*_runs.csv") if notebook.reads_others else ():
        shutil.copy(runs, staging)
    try:
        notebook.execute(staging, scratch / "store", update)
    except NotebookFailure as failure:
        print(f"{notebook.path.name}: {failure}", file=sys.stderr)
        return False
    for file in sorted(filter(Path.is_file, staging.rglob("*"))):
        target = out / file.relative_to(staging)
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as temporary:
            shutil.copyfile(file, temporary)
    print(f"{notebook.path.name}: {time.perf_counter() - began:.0f} s", file=sys.stderr, flush=True)
    return True
