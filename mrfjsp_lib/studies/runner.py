"""Carry out runs, yielding each record as it finishes."""

import os
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import psutil
from joblib import Parallel, cpu_count, delayed

from mrfjsp_lib.io.formats.json_format import read_json
from mrfjsp_lib.studies.fingerprint import LIBRARY_DIGEST, source_digest, versions
from mrfjsp_lib.studies.records import record_of_run
from mrfjsp_lib.studies.store import Record

MAX_WARNINGS = 5  # kept with a run
_NOTING = threading.Lock()
_instance = lru_cache(maxsize=32)(read_json)
_EDITED: list[str] = []  # runs that may have imported newer code than the digest stands for


class Task(NamedTuple):
    """All that a worker needs for one run; it reads and writes no file of the study.

    Attributes
    ----------
    key
        Of the run's record.
    instance
        The shop, as JSON.
    options
        The keywords of `solve` or `pareto` as plain data, with names in place of code.
    code
        The keywords that are code. They are pickled, so that every run starts from the same state.
    versions
        Of the packages that the worker must have.
    """

    key: str
    instance: str
    options: dict[str, Any]
    code: bytes
    versions: dict[str, str]


def execute(task: Task) -> Record:
    """Return a run's record, or its key and ``error``."""
    try:
        if (here := versions(task.versions)) != task.versions:
            raise RuntimeError(
                f"the worker runs {here}, the study {task.versions}; "
                "install the same on both, or restart Python after editing the library"
            )
        loaded = len(sys.modules)
        options = task.options | cloudpickle.loads(task.code)
        with _noting_warnings() as caught:
            found = record_of_run(_instance(task.instance, "shop"), options)
        if len(sys.modules) != loaded and source_digest() != LIBRARY_DIGEST:
            _EDITED.append(task.key)
        if _EDITED:
            raise RuntimeError("the library was edited while it was in use; restart Python")
    except (Exception, SystemExit) as error:
        return failure(task, error)
    asked = {name: value for name, value in task.options.items() if name not in found["settings"]}
    record = {"key": task.key, "versions": task.versions, **asked, **found}
    noted = dict.fromkeys((each.category.__name__, str(each.message)) for each in caught)
    return record | {"warnings": [list(pair) for pair in noted][:MAX_WARNINGS]}


@contextmanager
def _noting_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect warnings, which nobody would see on a worker. Only one thread at a time can."""
    if not _NOTING.acquire(blocking=False):
        yield []
        return
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield caught
    finally:
        _NOTING.release()


def failure(task: Task, error: BaseException) -> Record:
    """Return the record of a run that failed."""
    return {"key": task.key, **task.options, "error": f"{type(error).__name__}: {error}"}


def run_locally(tasks: list[Task], workers: int | None) -> Iterator[Record]:
    """Run on ``workers`` processes, by default one per core. They end when this process does."""
    count = workers or cpu_count()
    if count == 1:
        yield from map(execute, tasks)
        return
    pending = {task.key: task for task in tasks}
    options = {"n_jobs": count, "initializer": _end_with, "initargs": (os.getpid(),)}
    with _safe_path():
        while pending:
            try:
                parallel = Parallel(return_as="generator_unordered", batch_size=1, **options)
                for record in parallel(delayed(execute)(task) for task in list(pending.values())):
                    del pending[record["key"]]
                    yield record
            except BrokenExecutor:  # a worker died: try those that were under way one by one
                for key in list(pending)[: 2 * count]:  # joblib sends two to each worker ahead
                    task = pending.pop(key)
                    try:
                        yield Parallel(**options)([delayed(execute)(task)])[0]
                    except BrokenExecutor:
                        yield failure(task, RuntimeError("the worker process died"))


def _end_with(study_process: int) -> None:
    """In a new worker, watch the study's process: if that is killed, nobody would end this one."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            study = psutil.Process(study_process)
            while study.is_running() and study.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keep a starting worker from taking a student's ``random.py`` for Python's own."""
    needed = {*sys.stdlib_module_names, "joblib", "numpy", "cloudpickle", "psutil"}
    hidden = any(path.stem in needed for path in Path().glob("*.py"))
    if hidden := hidden and "PYTHONSAFEPATH" not in os.environ:
        os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if hidden:
            del os.environ["PYTHONSAFEPATH"]
