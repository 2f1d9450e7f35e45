"""What moved between an earlier schedule and a later one."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.model.schedule import Entry, Schedule

if TYPE_CHECKING:
    import pandas as pd

MOVES = ("other machine", "later", "earlier")
KINDS = (*MOVES, "other length", "added", "removed")


class Change(NamedTuple):
    """An operation that is not as it was.

    Attributes
    ----------
    job, operation
        Its names.
    change
        One of `KINDS`: the first that applies.
    old_machine, new_machine, old_start, new_start
        Where it was and where it is; ``None`` in the schedule that lacks it.
    """

    job: str
    operation: str
    change: str
    old_machine: str | None
    new_machine: str | None
    old_start: Decimal | None
    new_start: Decimal | None

    def __str__(self) -> str:
        """Say where it was and where it is."""
        old = _place(self.old_machine, self.old_start)
        new = _place(self.new_machine, self.new_start)
        return f"{self.job} {self.operation}: {old} -> {new}"


def _place(machine: str | None, start: Decimal | None) -> str:
    return "none" if start is None else f"{machine} at {start.normalize():f}"


@dataclass(frozen=True, repr=False)
class Changes:
    """The report of a replanning.

    Attributes
    ----------
    operations
        Those that changed, the soonest first.
    routes
        The old and the new route of each job that took another.
    freeze
        The time before which operations stayed, if any.
    frozen
        How many operations start before it.
    unchanged
        How many of the others stayed.
    gone
        The jobs, and the operations of other jobs, that are history and no longer in the shop.
    """

    operations: tuple[Change, ...]
    routes: dict[str, tuple[str, str]]
    freeze: Decimal | None
    frozen: int
    unchanged: int
    gone: tuple[str, ...] = ()

    @property
    def moved(self) -> int:
        """How many operations of both schedules have another machine or start."""
        return sum(change.change in MOVES for change in self.operations)

    @property
    def restarted(self) -> tuple[Change, ...]:
        """The operations that had begun before the freeze, but whose machine was down at it."""
        freeze = self.freeze or 0
        return tuple(
            change
            for change in self.operations
            if change.old_start is not None and change.old_start < freeze
        )

    def __repr__(self) -> str:
        """Count the changes by kind."""
        kinds = Counter(change.change for change in self.operations)
        parts = [] if self.freeze is None else [f"{self.frozen} frozen before {self.freeze:f}"]
        parts += [f"{self.unchanged} unchanged", *(f"{kinds[k]} {k}" for k in KINDS if kinds[k])]
        switched = f"; {len(self.routes)} job(s) on another route" if self.routes else ""
        return f"operations: {', '.join(parts)}{switched}"

    def _repr_html_(self) -> str:
        rows = (["–" if cell is None else cell for cell in row] for row in self.operations)
        return html_table(repr(self), Change._fields, rows)

    def to_frame(self) -> pd.DataFrame:
        """Return the changed operations as a table."""
        import pandas as pd

        frame = pd.DataFrame(self.operations, columns=list(Change._fields))
        return frame.astype({"old_start": float, "new_start": float})


def changes(earlier: Schedule, later: Schedule, freeze: Decimal | None = None) -> Changes:
    """Compare two schedules by the names of their jobs and operations.

    Parameters
    ----------
    earlier, later
        The schedules. Their shops may differ.
    freeze
        Operations that start before this time are counted as frozen.

    Returns
    -------
    Changes
        It prints as counts by kind, and ``to_frame()`` lists every change.
    """
    old = {(entry.job, entry.operation): entry for entry in earlier.entries}
    new = {(entry.job, entry.operation): entry for entry in later.entries}
    found = []
    for names in old | new:
        pair = old.get(names), new.get(names)
        if kind := _kind(*pair):
            machines = [entry.machine if entry else None for entry in pair]
            starts = [entry.start if entry else None for entry in pair]
            found.append(Change._make((*names, kind, *machines, *starts)))
    found.sort(key=_soonest)
    old_routes = earlier.routes
    routes = {
        job: (old_routes[job], route)
        for job, route in later.routes.items()
        if old_routes.get(job, route) != route
    }
    frozen = [entry for entry in later.entries if freeze and entry.start < freeze]
    unchanged = len(old | new) - len(found) - len(frozen)
    return Changes(tuple(found), routes, freeze, len(frozen), unchanged, _gone(earlier, frozen))


def _soonest(change: Change) -> Decimal:
    return min(start for start in (change.old_start, change.new_start) if start is not None)


def _gone(earlier: Schedule, frozen: list[Entry]) -> tuple[str, ...]:
    pools = {job.name: job.operations for job in earlier.instance.jobs}
    names = (
        f"{entry.job} {entry.operation}" if entry.job in pools else entry.job
        for entry in frozen
        if entry.operation not in pools.get(entry.job, ())
    )
    return tuple(dict.fromkeys(names))


def _kind(old: Entry | None, new: Entry | None) -> str | None:
    if old is None or new is None:
        return "removed" if old else "added"
    if old.machine != new.machine:
        return "other machine"
    if old.start != new.start:
        return "later" if new.start > old.start else "earlier"
    return None if old.end == new.end else "other length"
