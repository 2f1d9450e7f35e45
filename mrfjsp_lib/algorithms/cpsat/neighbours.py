"""Transport, and the circuit that says which operation is the very next."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations, product
from typing import Any

from mrfjsp_lib.algorithms.cpsat.options import Options
from mrfjsp_lib.algorithms.cpsat.variables import Task, Variables

Name = tuple[str, str]  # job and operation


def add_transport(new: Variables, shop: Options, before: Task, after: Task, follows: Any) -> int:
    """Keep the transport if ``after`` is the job's very next operation; return the least."""
    pairs = list(product(before.runs_on, after.runs_on))
    least = min(shop.transport(*pair) for pair in pairs)
    new.model.add(after.start - before.end >= least).only_enforce_if(follows)
    for source, target in pairs:
        if (gap := shop.transport(source, target)) > least:
            chosen = [follows, before.runs_on[source], after.runs_on[target]]
            new.model.add(after.start - before.end >= gap).only_enforce_if(chosen)
    return least


def add_job_entry(new: Variables, task: Task, release: int, is_first: Any) -> None:
    """Let a job's first operation wait for the job to arrive from its frozen work."""
    for option, here in task.runs_on.items():
        if option.job_entry > release:
            new.model.add(task.start >= option.job_entry).only_enforce_if([is_first, here])


def add_job_circuit(
    new: Variables,
    shop: Options,
    tasks: dict[str, Task],
    orders: dict[tuple[str, str], Any],
    hinted: Sequence[Name],
) -> None:
    """Keep the transport of a job whose order is partly free."""
    listed, model = list(tasks.values()), new.model
    # Among operations of no time, only a rank keeps the circuit to the route's pairs.
    place = {name: at for at, (_, name) in enumerate(hinted)}
    rank = {
        name: new.number(0, len(tasks), place.get(name, 0))
        for name, task in tasks.items()
        if not all(option.time for option in task.runs_on)
    }

    def rank_before(before: str, after: str, condition: Any) -> None:
        if before in rank and after in rank:
            model.add(rank[before] < rank[after]).only_enforce_if(condition)

    for pair, kept in orders.items():
        rank_before(*pair, kept)
    for before, after, follows in circuit(new, listed, [task.runs for task in listed], hinted):
        task = listed[after]
        if before is None:
            add_job_entry(new, task, shop.orders[task.job].release, follows)
        else:
            add_transport(new, shop, listed[before], task, follows)
            rank_before(listed[before].name, task.name, follows)


def circuit(
    new: Variables, tasks: Sequence[Task], present: Sequence[Any], hinted: Sequence[Name]
) -> Iterator[tuple[int | None, int, Any]]:
    """Chain the present tasks, and yield each possible (before, after, flag); None begins it."""
    following = dict(pairwise([None, *hinted, None]))
    names = [None, *(task[:2] for task in tasks)]
    empty = new.flag(not hinted)
    arcs = [(0, 0, empty)]
    for node, here in enumerate(present, 1):
        arcs.append((node, node, ~here))
        new.model.add_implication(empty, ~here)
    for a, b in permutations(range(len(names)), 2):
        if a and b and tasks[a - 1].excludes(tasks[b - 1]):
            continue
        new.go_on()
        arcs.append((a, b, new.flag(following.get(names[a], ()) == names[b])))
        if b:
            yield a - 1 if a else None, b - 1, arcs[-1][2]
    new.model.add_circuit(arcs)
