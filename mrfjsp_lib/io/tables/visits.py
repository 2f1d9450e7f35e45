"""Tell a job's second visit to an operation from a second machine for it."""

from itertools import groupby
from typing import NamedTuple

from mrfjsp_lib.io.questions import Answer, Question
from mrfjsp_lib.io.tables.content import NUMBERED, runs
from mrfjsp_lib.io.tables.records import Record
from mrfjsp_lib.io.tables.roles.columns import Columns


class _Visit(NamedTuple):
    first: int  # the index of its first record
    times: dict[str, str]  # by machine, as typed


def name_visits(columns: Columns, records: list[Record]) -> None:
    """Rename a job's second visit to an operation, as ``wash (2)``; ask about what may be either.

    A row that repeats an operation's name gives another machine for it, or another visit.
    """
    keys = [(record.job, record.route, record.operation) for record in records]
    if len(set(keys)) == len(keys):
        return
    repeats = columns.reading.repeats
    machines = [record.options[0][0] if record.options else "" for record in records]
    jobs = [record.job for record in records]
    sorted_by_machine = runs(machines) == len(set(machines)) and runs(jobs) > len(set(jobs))
    # The rows of one route that stand together are a block.
    blocks = [n for n, (_, own) in enumerate(groupby(key[:2] for key in keys)) for _ in own]
    visits: dict[tuple[str, str, str], list[_Visit]] = {}
    for index, (key, record) in enumerate(zip(keys, records, strict=True)):
        own = visits.setdefault(key, [_Visit(index, {})])
        same_step = [n for n, v in enumerate(own) if record.step in ("", records[v.first].step)]
        number = same_step[-1] if same_step else len(own) - 1
        first, times = own[number]
        if first != index:
            is_apart = keys[index - 1] != key
            same_times = [cell == times[m] for m, cell, _ in record.options if m in times]
            has_machine_again = bool(same_times)
            if record.step:
                is_visit = not same_step
                is_unclear = is_visit and not is_apart and not has_machine_again
            elif NUMBERED.fullmatch(record.operation):
                is_visit = is_unclear = is_apart and has_machine_again
            else:  # further machines may be listed at the end, or the table sorted by them
                is_appended = blocks[index] != blocks[first] == blocks[first + 1]
                is_explained = (sorted_by_machine or is_appended) and not has_machine_again
                is_unclear = any(same_times) or (is_apart and not is_explained)
                is_visit = (has_machine_again or is_apart) and (is_unclear or bool(repeats))
            if is_unclear and not repeats:
                raise _which(columns, record, records[first])
            if is_visit and (repeats != "alternatives" or (record.step and not is_unclear)):
                number = len(own)
                own.append(_Visit(index, {}))
                columns.reading.remark("an operation that comes twice in a job is a second visit")
        own[number].times.update((machine, cell) for machine, cell, _ in record.options)
        if number:
            records[index] = record._replace(operation=f"{record.operation} ({number + 1})")


def _which(columns: Columns, record: Record, first: Record) -> Question:
    return Question(
        f"{columns.table.place(record.row)}: {record.job!r} has operation {record.operation!r} "
        f"already, at {columns.table.place(first.row)}; a second order or route needs a name of "
        "its own",
        Answer("for a second visit", {"repeats": "visits"}),
        Answer("for another machine", {"repeats": "alternatives"}),
    )
