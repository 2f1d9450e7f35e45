"""``mrfjsp reproduce``: run the notebooks, and publish the files of each one that succeeds."""

import os
import shutil
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import yaml
from joblib import Parallel, delayed

from mrfjsp_lib.commands.comparison import checksum, committed, keep_committed_packing, verdict
from mrfjsp_lib.commands.notebook import Kernels, Notebook, NotebookFailure, kernels
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import check_output, replacing
from mrfjsp_lib.paths import NOTEBOOKS, default_figures
from mrfjsp_lib.report.parameters import check_parameters

LENT = 1_000_000_000  # the date that marks a file as given to a notebook, not written by it


def reproduce_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of ``mrfjsp reproduce``."""
    add = parser.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a number or path; default all")
    add("--quick", action="store_true", help="small budgets, to try the pipeline")
    add("--out", metavar="DIR", help="default: figures")
    add(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter; the value is YAML",
    )
    add("--update", action="store_true", help="store the outputs in the notebooks")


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

    expected = committed()  # before anything is overwritten
    settings = {"MRFJSP_RERUN": os.environ.get("MRFJSP_RERUN", "1")}
    if not arguments.update:
        settings["MPLBACKEND"] = "agg"  # nobody will see the inline pictures
    if arguments.quick:
        settings["LOKY_MAX_CPU_COUNT"] = "1"  # to start workers would take longer than the runs
    # Stored outputs come from a kernel like Jupyter's own.
    with kernels(settings, fork=len(notebooks) > 2 and not arguments.update) as provided:
        results = _run_all(notebooks, provided, out, arguments.update)
    done = [files for files in results if files is not None]
    how = " at quick settings" if arguments.quick else ""
    print(f"{len(done)} of {len(results)} notebooks wrote to {out}{how}", file=sys.stderr)
    if done and not given.keys() - {"store", "scheduler", "workers"}:
        written = {name: content for files in done for name, content in files.items()}
        print(verdict(written, expected, not arguments.notebooks and len(done) == len(results)))
    return 0 if len(done) == len(results) else 1


def _run_all(notebooks: list[Notebook], *common: Any) -> list[dict[str, str] | None]:
    """Run the studies first, as they take longest, and last those that read the others' runs."""
    import papermill  # noqa: F401  # once, before two threads ask for it

    first = [each for each in notebooks if not each.reads_others]
    first.sort(key=lambda notebook: "scheduler" not in notebook.defaults)
    parallel = Parallel(2, backend="threading", batch_size=1)
    results = list(parallel(delayed(_run)(notebook, *common) for notebook in first))
    for notebook in (each for each in notebooks if each.reads_others):
        if None in results:
            print(f"{notebook.path.name}: skipped, as it reads the others' runs", file=sys.stderr)
            results.append(None)
        else:
            results += parallel([delayed(_run)(notebook, *common)])
    return results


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


def _run(notebook: Notebook, provided: Kernels, out: Path, update: bool) -> dict[str, str] | None:
    """Return the checksums of the notebook's files outside subfolders; ``None`` if it fails."""
    began, staging = time.perf_counter(), Path(tempfile.mkdtemp(dir=provided.scratch))
    saved = [*out.glob("*_runs.csv"), *out.glob("*_histories.csv")] if notebook.reads_others else []
    for file in saved:
        os.utime(shutil.copy(file, staging), (LENT, LENT))
    try:
        notebook.execute(provided, staging, update)
    except NotebookFailure as failure:
        print(f"{notebook.path.name}: {failure}", file=sys.stderr)
        return None
    files = [f for f in sorted(staging.rglob("*")) if f.is_file() and f.stat().st_mtime != LENT]
    for file in files:
        if file.suffix == ".png":
            keep_committed_packing(file)
        target = out / file.relative_to(staging)
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as temporary:
            shutil.copyfile(file, temporary)
    print(f"{notebook.path.name}: {time.perf_counter() - began:.0f} s", file=sys.stderr, flush=True)
    return {file.name: checksum(file) for file in files if file.parent == staging}
