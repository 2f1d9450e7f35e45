"""One machine's set-ups, which hold only between an operation and the very next.

CP-SAT finds far better schedules with an order for each pair of operations than with a circuit.
Any two operations are apart by at least the shortest way from one family to the other. Where that
is a *shortcut*, less than the direct set-up, it needs an operation in between.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mrfjsp_lib.algorithms.cpsat.data import Option, ShopData
from mrfjsp_lib.algorithms.cpsat.neighbours import circuit
from mrfjsp_lib.algorithms.cpsat.variables import Name, Task, Variables

SHORTCUTS_PER_PAIR = 1
"""With more shortcuts than this, a circuit is the smaller model."""

BEGINNING = -1
"""The index of what comes before a machine's first operation: one of no time, at 0."""

Visits = Sequence[tuple[Task, Option]]
"""The operations that may run on a machine, each with its option there."""

Shortcuts = dict[tuple[int, int], list[int]]
"""For pairs of visits, the visits that fit into their direct set-up."""


def count_pairs(shop: ShopData) -> int:
    """Count the ordered pairs of operations that may need a variable for their set-up."""
    options = shop.all_options()
    visits = Counter(option.machine for option in options)
    machines_with_setups = {option.machine for option in options if option.family}
    return sum(visits[machine] ** 2 for machine in machines_with_setups)


def add_setups(
    new: Variables, shop: ShopData, visits: Visits, hinted_order: Sequence[Name]
) -> list[Any]:
    """Keep a machine's set-ups, and return terms that they add to its busy time."""
    options = [option for _, option in visits]
    entry = options[0].machine_entry
    if all(not option.family and option.machine_entry == entry for option in options):
        for task, option in visits:
            new.model.add(task.start >= entry).only_enforce_if(task.runs_on[option])
        return []
    gaps = _Gaps(new, shop, options)
    shortcuts = gaps.shortcuts(SHORTCUTS_PER_PAIR * len(visits) ** 2)
    if shortcuts is None:
        return _add_circuit(new, shop, visits, hinted_order)
    _add_pairs(new, visits, gaps, shortcuts, hinted_order)
    return []


class _Gaps:
    """The gaps between a machine's options. The last row of each table is for `BEGINNING`.

    Attributes
    ----------
    times
        The options' processing times.
    direct
        The set-up from one option to another.
    least
        The least time between the two, with any operations in between.
    """

    def __init__(self, new: Variables, shop: ShopData, options: Sequence[Option]) -> None:
        plant = shop.plant
        numbers = [option.number for option in options]
        self.times = np.array([option.time for option in options])
        setups = plant.setup[plant.setup_row[numbers][:, None] + plant.setup_column[numbers]]
        self.direct = np.vstack((setups, plant.machine_entry[numbers]))

        # Shortest paths (Floyd, 1962). Of each family only the quickest operation can be on one.
        slowest_first = np.argsort(-self.times, kind="stable")
        quickest = {(options[at].family, options[at].machine_entry): at for at in slowest_first}
        self.least = self.direct
        for via in quickest.values():
            new.check_time()
            through = self.least[:, [via]] + self.times[via] + self.least[via]
            self.least = np.minimum(self.least, through)

    def shortcuts(self, most: int) -> Shortcuts | None:
        """Return the shortcuts; ``None`` if there are too many, or a circuit is needed anyway."""
        found = {}
        for row, second in np.argwhere(self.least < self.direct).tolist():
            through = self.least[row] + self.times + self.least[:-1, second]
            between = np.flatnonzero(through < self.direct[row, second])
            most -= len(between)
            # Times cannot tell whether an operation of no time is in between.
            if most < 0 or not self.times.all():
                return None
            first = row if row < len(self.times) else BEGINNING
            found[first, second] = between.tolist()
        return found


def _add_pairs(
    new: Variables, visits: Visits, gaps: _Gaps, shortcuts: Shortcuts, hinted_order: Sequence[Name]
) -> None:
    """Give each pair of visits with a set-up a Boolean for which comes first."""
    model = new.model
    tasks = [task for task, _ in visits]
    runs_here = [task.runs_on[option] for task, option in visits]
    least = gaps.least.tolist()
    direct = gaps.direct.tolist()
    # These three end with an element for `BEGINNING`. NaN makes every hinted comparison false.
    starts = [*(task.start for task in tasks), 0]
    times = [*gaps.times.tolist(), 0]
    place_of = {name: place for place, name in enumerate(hinted_order)}
    hinted_places = [*(place_of.get(task.name, np.nan) for task in tasks), -1]

    def keep_gap(first: int, second: int, table: list[list[int]], *conditions: Any) -> None:
        distance = times[first] + table[first][second]
        model.add(starts[second] - starts[first] >= distance).only_enforce_if(conditions)

    def keep_order(first: int, second: int, *conditions: Any) -> None:
        keep_gap(first, second, least, *conditions)
        if (first, second) not in shortcuts:
            return
        none_between = []
        for via in set(shortcuts[first, second]) - {first, second}:
            hint = hinted_places[first] < hinted_places[via] < hinted_places[second]
            is_between = new.boolean(hint)
            model.add_implication(is_between, runs_here[via])
            keep_gap(first, via, least, is_between)
            keep_gap(via, second, least, is_between)
            none_between.append(~is_between)
        keep_gap(first, second, direct, *conditions, *none_between)

    for visit in np.flatnonzero(direct[BEGINNING]).tolist():
        keep_order(BEGINNING, visit, runs_here[visit])
    for one, other in combinations(range(len(tasks)), 2):
        if (direct[one][other] or direct[other][one]) and not tasks[one].excludes(tasks[other]):
            new.check_time()
            comes_first = new.boolean(hinted_places[one] < hinted_places[other])
            keep_order(one, other, comes_first, runs_here[one], runs_here[other])
            keep_order(other, one, ~comes_first, runs_here[one], runs_here[other])


def _add_circuit(
    new: Variables, shop: ShopData, visits: Visits, hinted_order: Sequence[Name]
) -> list[Any]:
    """Give each ordered pair of visits a Boolean for being neighbours; return the set-up terms."""
    tasks, options = zip(*visits, strict=True)
    runs_here = [task.runs_on[option] for task, option in visits]
    setup_terms = []
    for first, second, follows in circuit(new, tasks, runs_here, hinted_order):
        if first is None:
            machine_free = 0
            gap = options[second].machine_entry
        else:
            machine_free = tasks[first].start + options[first].time
            gap = shop.setup(options[first], options[second])
        new.model.add(tasks[second].start >= machine_free + gap).only_enforce_if(follows)
        if gap:
            setup_terms.append(gap * follows)
    return setup_terms
