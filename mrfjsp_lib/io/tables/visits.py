"""Tell a job's second visit to an operation from a second machine for it."""

from itertools import groupby

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.tables.content import NUMBERED, runs
from mrfjsp_lib.io.tables.records import Record
from mrfjsp_lib.io.tables.roles import Columns


def name_visits(columns: Columns, records: list[Record]) -> None:
    """Rename a job's second visit to an operation, as ``wash (2)``; refuse what may be either.

    A row that repeats an operation's name gives another machine for it, or another visit.
    """
    keys = [(record.job, record.route, record.operation) for record in records]
    if len(set(keys)) == len(keys):
        return
    reading, sheet = columns.reading, columns.table.sheet
    machines = [record.options[0][0] if record.options else "" for record in records]
    by_machine = runs(machines) == len(set(machines)) and runs(k[0] for k in keys) > len(
        {key[0] for key in keys}
    )
    stretch = [n for n, (_, own) in enumerate(groupby(k[:2] for k in keys)) for _ in own]
    visits: dict[tuple[str, str, str], list[tuple[int, dict[str, str]]]] = {}
    for index, (key, record) in enumerate(zip(keys, records, strict=True)):
        own = visits.setdefault(key, [(index, {})])
        same = [n for n, (at, _) in enumerate(own) if record.step in ("", records[at].step)]
        number = same[-1] if same else len(own) - 1
        first, seen = own[number]
        if first != index:
            apart = keys[index - 1] != key
            again = [cell == seen[m] for m, cell, _ in record.options if m in seen]
            if record.step:
                visit, unclear = not same, not same and not apart and not again
            elif NUMBERED.fullmatch(record.operation):
                visit = unclear = apart and bool(again)
            else:  # further machines may be listed at the end, or the table sorted by them
                appended = stretch[first] != stretch[index] and stretch[first] == stretch[first + 1]
                visit = bool(again) or apart
                unclear = any(again) or (apart and bool(again or not (by_machine or appended)))
                visit &= unclear or bool(reading.repeats)
            if unclear and not reading.repeats:
                raise InputError(
                    f"{sheet.place(record.row)}: {record.job!r} has operation {record.operation!r} "
                    f"already, at {sheet.place(records[first].row)}; for a second visit set "
                    "--repeats visits, for another machine --repeats alternatives (repeats=); "
                    "a second order or route needs a name of its own"
                )
            if visit and (reading.repeats != "alternatives" or (record.step and not unclear)):
                number, seen = len(own), {}
                own.append((index, seen))
                reading.remark("an operation that comes twice in a job is a second visit")
        seen.update((machine, cell) for machine, cell, _ in record.options)
        if number:
            records[index] = record._replace(operation=f"{record.operation} ({number + 1})")
