"""One machine's set-ups, which hold only between an operation and the very next.

CP-SAT finds far better schedules with an order for each pair of operations than with a circuit.
Any two operations are apart by at least the shortest way from one family to the other. Where that
is a *shortcut*, less than the direct set-up, it needs an operation in between.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mrfjsp_lib.algorithms.cpsat.neighbours import Name, circuit
from mrfjsp_lib.algorithms.cpsat.options import Option, Options
from mrfjsp_lib.algorithms.cpsat.variables import Task, Variables

SHORTCUTS_PER_PAIR = 1  # with more, a circuit is the smaller model

Visits = Sequence[tuple[Task, Option]]
BEGINNING = -1  # in the place of the operation before a machine's first


def add_setups(new: Variables, shop: Options, visits: Visits, hinted: Sequence[Name]) -> list[Any]:
    """Keep a machine's set-ups, and return terms that they add to its load."""
    options = [option for _, option in visits]
    if all(not on.setup_column and on.machine_entry == options[0].machine_entry for on in options):
        for task, option in visits:
            new.model.add(task.start >= option.machine_entry).only_enforce_if(task.runs_on[option])
        return []
    ways = _Ways(new, shop, options)
    shortcuts = ways.shortcuts(SHORTCUTS_PER_PAIR * len(visits) ** 2)
    if shortcuts is None:
        return _add_circuit(new, shop, visits, hinted)
    _add_pairs(new, visits, ways, shortcuts, hinted)
    return []


class _Ways:
    """The ``direct`` and the ``least`` gap between a machine's options, and from `BEGINNING`."""

    def __init__(self, new: Variables, shop: Options, options: Sequence[Option]) -> None:
        _, self.times, _, entries, rows, columns = map(np.array, zip(*options, strict=True))
        self.direct = np.vstack((shop.setups[rows[:, None] + columns], entries))
        self.least = self.direct
        slowest_first = np.argsort(-self.times, kind="stable")
        quickest = {(columns[at], entries[at]): at for at in slowest_first}  # of each family
        for via in quickest.values():
            new.go_on()
            self.least = np.minimum(
                self.least, self.least[:, [via]] + self.times[via] + self.least[via]
            )

    def shortcuts(self, most: int) -> dict[tuple[int, int], list[int]] | None:
        """Return the options that fit into each direct set-up; ``None`` if a circuit is needed."""
        found = {}
        for row, after in np.argwhere(self.least < self.direct).tolist():
            through = self.least[row] + self.times + self.least[:-1, after]
            between = np.flatnonzero(through < self.direct[row, after])
            most -= len(between)
            # Times cannot tell whether an operation of no time is in between.
            if most < 0 or not self.times.all():
                return None
            found[row if row < len(self.times) else BEGINNING, after] = between.tolist()
        return found


def _add_pairs(
    new: Variables,
    visits: Visits,
    ways: _Ways,
    shortcuts: dict[tuple[int, int], list[int]],
    hinted: Sequence[Name],
) -> None:
    model, turn = new.model, {name: at for at, name in enumerate(hinted)}
    tasks, here = [task for task, _ in visits], [task.runs_on[on] for task, on in visits]
    # `BEGINNING` counts as an operation of no time at 0.
    starts, times = [*(task.start for task in tasks), 0], [*ways.times.tolist(), 0]
    places = [*(turn.get(task[:2], np.nan) for task in tasks), -1]
    least, direct = ways.least.tolist(), ways.direct.tolist()

    def keep(before: int, after: int, gaps: list[list[int]], *conditions: Any) -> None:
        distance = times[before] + gaps[before][after]
        model.add(starts[after] - starts[before] >= distance).only_enforce_if(conditions)

    def keep_order(before: int, after: int, *conditions: Any) -> None:
        keep(before, after, least, *conditions)
        if (before, after) not in shortcuts:
            return
        excuses = []
        for via in set(shortcuts[before, after]) - {before, after}:
            excuses.append(new.flag(places[before] < places[via] < places[after]))
            model.add_implication(excuses[-1], here[via])
            keep(before, via, least, excuses[-1])
            keep(via, after, least, excuses[-1])
        keep(before, after, direct, *conditions, *(~excuse for excuse in excuses))

    for first in np.flatnonzero(direct[BEGINNING]).tolist():
        keep_order(BEGINNING, first, here[first])
    for a, b in combinations(range(len(tasks)), 2):
        if (direct[a][b] or direct[b][a]) and not tasks[a].excludes(tasks[b]):
            new.go_on()
            leads = new.flag(places[a] < places[b])
            keep_order(a, b, leads, here[a], here[b])
            keep_order(b, a, ~leads, here[a], here[b])


def _add_circuit(
    new: Variables, shop: Options, visits: Visits, hinted: Sequence[Name]
) -> list[Any]:
    tasks, options = zip(*visits, strict=True)
    present, load = [task.runs_on[option] for task, option in visits], []
    for before, after, follows in circuit(new, tasks, present, hinted):
        if before is None:
            gap, free = options[after].machine_entry, 0
        else:
            gap = shop.setup(options[before], options[after])
            free = tasks[before].start + options[before].time
        new.model.add(tasks[after].start >= free + gap).only_enforce_if(follows)
        if gap:
            load.append(gap * follows)
    return load
