"""Carry out runs on a Dask cluster, and say so whenever it does no work."""

import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.studies.runner import Task, execute, failure
from mrfjsp_lib.studies.store import Record

LOOK_AFTER = 5.0  # seconds without a finished run, before the scheduler is asked why
ANSWER_WITHIN = 10.0  # seconds; a scheduler that takes longer counts as not answering


def run_on_cluster(tasks: list[Task], scheduler: str, patience: float | None) -> Iterator[Record]:
    """Run on the workers of a Dask scheduler, which repeats the runs of a worker that dies.

    Parameters
    ----------
    tasks
        The runs.
    scheduler
        Its address.
    patience
        The seconds for which no worker may be at work before the remaining runs fail; ``None``
        waits for ever.

    Yields
    ------
    Record
        Of each run as it finishes or fails.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install this package's extra 'cluster'") from None
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    try:
        pending = dict(zip(client.map(execute, tasks, pure=False), tasks, strict=True))
        try:
            yield from _collect(client, scheduler, pending, patience)
        except ConnectionError as error:
            yield from (failure(task, error) for task in pending.values())
    finally:
        with suppress(OSError):  # the scheduler is gone, which has been reported
            client.close(timeout=ANSWER_WITHIN)


def _collect(
    client: Any, scheduler: str, pending: dict[Any, Task], patience: float | None
) -> Iterator[Record]:
    """Take finished runs out of ``pending``. Raise `ConnectionError` if no more will come."""
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in pending:
        future.add_done_callback(finished.put)
    lost = ConnectionError(f"lost the Dask scheduler at {scheduler}; start it and run again")
    reported_cause = None
    last_seen_working = time.monotonic()
    while pending:
        try:
            future = finished.get(timeout=min(LOOK_AFTER, patience or LOOK_AFTER))
        except Empty:
            if client.status != "running":
                raise lost from None
            cause = _why_idle(client)
        else:
            try:
                record = future.result()
            except Exception as error:
                if client.status != "running":
                    raise lost from None
                record = failure(pending[future], error)
            del pending[future]
            yield record
            cause = None
        if cause is None:
            reported_cause = None
            last_seen_working = time.monotonic()
            continue
        message = f"the Dask scheduler at {scheduler} {cause}"
        if cause != reported_cause:
            reported_cause = cause
            warnings.warn(f"{len(pending)} runs are waiting: {message}", stacklevel=5)
        if patience and time.monotonic() - last_seen_working >= patience:
            raise ConnectionError(f"gave up after {patience:g} s: {message}")


def _why_idle(client: Any) -> str | None:
    """Say why no run can finish; ``None`` if some worker is at work."""
    try:
        workers = client.sync(client.scheduler.identity, callback_timeout=ANSWER_WITHIN)["workers"]
    except (OSError, AttributeError):  # the last: the connection has just been lost
        return "does not answer"
    states = sorted({worker["status"] for worker in workers.values()})
    if "running" in states:
        return None
    if not workers:
        return "has no worker; start one with 'dask worker', or see the logs of those that died"
    if "paused" in states:
        limit = max(worker["memory_limit"] or 0 for worker in workers.values()) / 1e6
        return (
            f"has no working worker: they have paused near their memory limit of {limit:.0f} MB; "
            "start workers with a higher --memory-limit"
        )
    return f"has no working worker: they are {' or '.join(states)}"
