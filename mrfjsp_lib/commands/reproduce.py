"""``mrfjsp reproduce``: run the notebooks, and publish the files of each one that succeeds."""

import os
import shutil
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from joblib import Parallel, delayed

from mrfjsp_lib.commands import comparison
from mrfjsp_lib.commands.comparison import Checksums
from mrfjsp_lib.commands.notebook import Kernels, Notebook, NotebookFailure, kernels
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import check_output, replacing
from mrfjsp_lib.paths import NOTEBOOKS, ROOT, default_figures, own_project
from mrfjsp_lib.report.parameters import check_parameters

LENT = 1_000_000_000  # the date that marks a file as given to a notebook, not written by it
AT_ONCE = 2  # notebooks; each study in them already uses every core
PLACE_PARAMETERS = {"store", "scheduler", "workers"}  # they say where to compute, not what


class _Job(NamedTuple):
    """What all notebooks of one command share.

    Attributes
    ----------
    kernels
        Where they get their kernels.
    out
        The folder that their files are published in.
    project
        The folder whose ``figures`` hold the committed results.
    update
        Whether their outputs are stored in them.
    """

    kernels: Kernels
    out: Path
    project: Path
    update: bool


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
    """Run the chosen notebooks, of the author's project if we are in one, else of this one.

    One failure does not stop the others.
    """
    paths = _chosen(arguments.notebooks, (own_project() or ROOT) / "notebooks")
    notebooks = [Notebook(path) for path in paths]
    given = _given_parameters(arguments, notebooks)
    for notebook in notebooks:
        notebook.set_parameters(given)
    out = _output_folder(arguments.out)
    project = _project_of(paths)
    expected = comparison.committed(project)  # before anything is overwritten

    # Forking pays from the third notebook on. Stored outputs come from a kernel like Jupyter's own.
    fork = len(notebooks) > AT_ONCE and not arguments.update
    with kernels(_environment(arguments), fork) as provided:
        results = _run_all(notebooks, _Job(provided, out, project, arguments.update))
    done = [files for files in results if files is not None]
    how = " at quick settings" if arguments.quick else ""
    print(f"{len(done)} of {len(results)} notebooks wrote to {out}{how}", file=sys.stderr)
    all_done = len(done) == len(results)
    if done and given.keys() <= PLACE_PARAMETERS:
        written = {name: content for files in done for name, content in files.items()}
        print(comparison.verdict(written, expected, complete=all_done and not arguments.notebooks))
    return 0 if all_done else 1


def _chosen(names: list[str], folder: Path) -> list[Path]:
    """Find notebooks by their paths, or in a folder by how their names start."""
    available = sorted(folder.glob("*.ipynb"))
    if not names and not available:
        raise InputError(f"{folder}: there is no notebook to run")
    paths = []
    for name in names or [""]:
        if name.endswith(".ipynb") and os.path.isfile(name):
            paths.append(Path(name))
        elif found := [path for path in available if path.name.startswith(name)]:
            paths += found
        else:
            raise InputError(
                f"{name}: no such notebook; give a path, or the start of a name in {folder}"
            )
    return list(dict.fromkeys(paths))


def _project_of(paths: list[Path]) -> Path:
    """Return the folder whose ``figures`` the results are to be compared with."""
    if project := own_project():
        return project
    # An author may have set up a repository without `mrfjsp new`.
    are_ours = any(path.resolve().parent == NOTEBOOKS for path in paths)
    here = default_figures().parent
    return here if not are_ours and comparison.in_last_commit(here) else ROOT


def _given_parameters(arguments: Namespace, notebooks: list[Notebook]) -> dict[str, Any]:
    given = {name: _value(name, text) for name, text in arguments.parameters}
    defaults = {name: value for each in notebooks for name, value in each.defaults.items()}
    check_parameters(given, defaults)
    if "out_dir" in given:
        raise InputError("use --out to set the output folder")
    if arguments.update and (given or arguments.quick):
        raise InputError(
            "--update stores outputs at the notebooks' own settings: drop --quick and -p"
        )
    if arguments.quick:
        given["quick"] = True
    return given


def _value(name: str, text: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        raise InputError(f"-p {name}: {text!r} is not a YAML value") from None


def _output_folder(given: str | None) -> Path:
    out = Path(given or default_figures()).expanduser().resolve()
    _make_folder(out)
    check_output(out / "probe.csv", [".csv"])
    return out


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None


def _environment(arguments: Namespace) -> dict[str, str]:
    variables = {"MRFJSP_RERUN": os.environ.get("MRFJSP_RERUN", "1")}
    if not arguments.update:
        variables["MPLBACKEND"] = "agg"  # nobody will see the inline pictures
    if arguments.quick:
        variables["LOKY_MAX_CPU_COUNT"] = "1"  # to start workers would take longer than the runs
    return variables


def _run_all(notebooks: list[Notebook], job: _Job) -> list[Checksums | None]:
    """Run the studies first, as they take longest, and last those that read the others' runs."""
    import papermill  # noqa: F401  # once, before two threads ask for it

    first = [each for each in notebooks if not each.reads_others]
    first.sort(key=lambda notebook: "scheduler" not in notebook.defaults)
    # Only this thread hears Ctrl-C, so it runs no notebook itself.
    parallel = Parallel(AT_ONCE, backend="threading", batch_size=1)
    results = list(parallel(delayed(_run)(notebook, job) for notebook in first))
    for notebook in (each for each in notebooks if each.reads_others):
        if None in results:
            print(f"{notebook.path.name}: skipped, as it reads the others' runs", file=sys.stderr)
            results.append(None)
        else:
            results += parallel([delayed(_run)(notebook, job)])
    return results


def _run(notebook: Notebook, job: _Job) -> Checksums | None:
    """Run a notebook in a folder of its own, and publish its files; ``None`` if it fails."""
    began = time.perf_counter()
    staging = Path(tempfile.mkdtemp(dir=job.kernels.scratch))
    if notebook.reads_others:
        for file in (*job.out.glob("*_runs.csv"), *job.out.glob("*_histories.csv")):
            os.utime(shutil.copy(file, staging), (LENT, LENT))
    try:
        notebook.execute(job.kernels, staging, job.update)
    except NotebookFailure as failure:
        print(f"{notebook.path.name}: {failure}", file=sys.stderr)
        return None
    present = sorted(file for file in staging.rglob("*") if file.is_file())
    written = [file for file in present if file.stat().st_mtime != LENT]
    for file in written:
        name = file.relative_to(staging)
        if file.suffix == ".png":
            comparison.keep_committed_packing(file, job.project / "figures" / name)
        _make_folder((job.out / name).parent)
        with replacing(job.out / name) as temporary:
            shutil.copyfile(file, temporary)
    print(f"{notebook.path.name}: {time.perf_counter() - began:.0f} s", file=sys.stderr, flush=True)
    return comparison.checksums(written, staging)
