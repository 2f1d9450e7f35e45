"""Transport, and the circuit that says which operation is the very next."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations, product
from typing import Any

from mrfjsp_lib.algorithms.cpsat.data import ShopData
from mrfjsp_lib.algorithms.cpsat.variables import Name, Task, Variables

DEPOT = 0
"""The node at which a circuit begins and ends. Task ``i`` is the node ``i + 1``."""


def add_transport(new: Variables, shop: ShopData, first: Task, second: Task, follows: Any) -> int:
    """Keep the transport between two tasks if ``follows`` holds; return its least time."""
    gaps = {pair: shop.transport(*pair) for pair in product(first.runs_on, second.runs_on)}
    least = min(gaps.values())
    new.model.add(second.start - first.end >= least).only_enforce_if(follows)
    for (source, target), gap in gaps.items():
        if gap > least:
            chosen = [follows, first.runs_on[source], second.runs_on[target]]
            new.model.add(second.start - first.end >= gap).only_enforce_if(chosen)
    return least


def add_job_entry(new: Variables, task: Task, release: int, is_first: Any) -> None:
    """Let a job's first operation wait for the job to arrive from its frozen work."""
    for option, runs_here in task.runs_on.items():
        if option.job_entry > release:
            new.model.add(task.start >= option.job_entry).only_enforce_if([is_first, runs_here])


def add_job_circuit(
    new: Variables,
    shop: ShopData,
    tasks: Sequence[Task],
    precedence: dict[tuple[str, str], Any],
    hinted_order: Sequence[Name],
) -> None:
    """Keep the transport of a partly ordered job.

    ``precedence`` has a Boolean for each pair of operations that some route puts in order.
    """
    # Times cannot order operations of no time, so those get ranks that keep the route's pairs.
    hinted_ranks = {name: rank for rank, name in enumerate(hinted_order)}
    ranks = {
        task.operation: new.integer(0, len(tasks), hinted_ranks.get(task.name, 0))
        for task in tasks
        if any(option.time == 0 for option in task.runs_on)
    }

    def rank_in_order(first: str, second: str, condition: Any) -> None:
        if first in ranks and second in ranks:
            new.model.add(ranks[first] < ranks[second]).only_enforce_if(condition)

    for pair, applies in precedence.items():
        rank_in_order(*pair, applies)
    for first, second, follows in circuit(new, tasks, [task.runs for task in tasks], hinted_order):
        task = tasks[second]
        if first is None:
            add_job_entry(new, task, shop.jobs[task.job].release, follows)
        else:
            add_transport(new, shop, tasks[first], task, follows)
            rank_in_order(tasks[first].operation, task.operation, follows)


def circuit(
    new: Variables, tasks: Sequence[Task], present: Sequence[Any], hinted_order: Sequence[Name]
) -> Iterator[tuple[int | None, int, Any]]:
    """Chain the tasks that are present.

    Yields the indices of each possible pair of neighbours, with a Boolean for whether they are
    neighbours. A first index of ``None`` stands for the beginning of the chain.
    """
    hinted_arcs = set(pairwise([None, *hinted_order, None]))
    names = [None, *(task.name for task in tasks)]
    is_empty = new.boolean(not hinted_order)
    arcs = [(DEPOT, DEPOT, is_empty)]
    for node, is_present in enumerate(present, 1):
        arcs.append((node, node, ~is_present))  # a loop leaves a node out of the circuit
        new.model.add_implication(is_empty, ~is_present)
    for source, target in permutations(range(len(names)), 2):
        if DEPOT not in (source, target) and tasks[source - 1].excludes(tasks[target - 1]):
            continue
        new.check_time()
        follows = new.boolean((names[source], names[target]) in hinted_arcs)
        arcs.append((source, target, follows))
        if target != DEPOT:
            yield None if source == DEPOT else source - 1, target - 1, follows
    new.model.add_circuit(arcs)
