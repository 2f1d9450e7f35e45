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

KINDS = ("other machine", "later", "earlier", "other length", "added", "removed")


class Change(NamedTuple):
    """An operation that is not as it was. ``change`` is one of `KINDS`."""

    job: str
    operation: str
    change: str
    old_machine: str | None
    new_machine: str | None
    old_start: Decimal | None
    new_start: Decimal | None

    def __str__(self) -> str:
        """Say where it was and where it is."""
        places = (self.old_machine, self.old_start), (self.new_machine, self.new_start)
        old, new = ("none" if at is None else f"{on} at {at.normalize():f}" for on, at in places)
        return f"{self.job} {self.operation}: {old} -> {new}"


@dataclass(frozen=True, repr=False)
class Changes:
    """The report of a replanning.

    Attributes
    ----------
    operations
        Those that changed, the soonest first.
    routes
        The old and the new route of each job that took another.
    frozen, unchanged
        How many operations start before ``freeze``, and how many of the others stayed.
    """

    operations: tuple[Change, ...]
    routes: dict[str, tuple[str, str]]
    freeze: Decimal | None
    frozen: int
    unchanged: int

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
    """Compare two schedules by the names of their jobs and operations."""
    old, new = ({(e.job, e.operation): e for e in each.entries} for each in (earlier, later))
    found = [
        Change._make((*key, kind, *(e and e.machine for e in pair), *(e and e.start for e in pair)))
        for key in old | new
        if (kind := _kind(*(pair := (old.get(key), new.get(key)))))
    ]
    found.sort(key=lambda change: min(start for start in change[-2:] if start is not None))
    before = earlier.routes
    routes = {j: (before[j], r) for j, r in later.routes.items() if before.get(j, r) != r}
    frozen = sum(entry.start < freeze for entry in later.entries) if freeze else 0
    return Changes(tuple(found), routes, freeze, frozen, len(old | new) - len(found) - frozen)


def _kind(old: Entry | None, new: Entry | None) -> str | None:
    if old is None or new is None:
        return "removed" if old else "added"
    if old.machine != new.machine:
        return "other machine"
    if old.start != new.start:
        return "later" if new.start > old.start else "earlier"
    return None if old.end == new.end else "other length"
