"""What a table says of each machine: how many like ones there are, their speed and set-up."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import count, takewhile

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.formats.limits import check_limit
from mrfjsp_lib.io.questions import option
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import Reading
from mrfjsp_lib.io.tables.roles.columns import Columns
from mrfjsp_lib.io.tables.sums import Exact, Work, numbers_in, remark_roles, speed_in
from mrfjsp_lib.io.tables.times import Times


def like_machines(name: str, machines: Collection[str]) -> list[str]:
    """Return the machines that a name stands for: itself, or ``Kiln #1``, ``Kiln #2`` and so on."""
    if name in machines:
        return [name]
    return list(takewhile(machines.__contains__, (f"{name} #{number}" for number in count(1))))


class Machines:
    """Turns an operation's work on each kind of machine into its time on each machine.

    Parameters
    ----------
    kinds
        The machines that the times name.
    tables
        Those that may list each kind's machines, or their count, speed or set-up time.
    reading
        The options.

    Attributes
    ----------
    names
        The shop's machines, with one for each of several like ones.
    """

    def __init__(self, kinds: list[str], tables: list[Columns], reading: Reading) -> None:
        self.reading = reading
        self._members = {kind: [kind] for kind in kinds}
        for columns in tables:
            if columns["kind"]:
                self._take_members(columns)
        known = {member for own in self._members.values() for member in own}
        self._counts = _facts(tables, "count", known)
        self._speeds = _facts(tables, "speed", known)
        self._setups = _facts(tables, "setup", known)
        size = sum(int(self._counts.get(member, 1)) for member in known)
        check_limit("machines", size, tables[-1].table.place())
        members = (member for own in self._members.values() for member in own)
        self.names = list(dict.fromkeys(name for m in members for name in self._copies(m)))
        self._are_as_typed = self.names == kinds and not self._speeds and not self._setups
        self._times_made = 0

    def _take_members(self, columns: Columns) -> None:
        """Let each kind of machine stand for the machines that a table lists for it."""
        members = defaultdict(list)
        (kind_column,) = columns["kind"]
        rows = zip(columns.cells(kind_column), columns.cells(columns.one("machine")), strict=True)
        for kind, member in rows:
            members[kind].append(member)
        self._members |= {kind: own for kind, own in members.items() if kind in self._members}
        self.reading.remark(
            f"an operation may run on any machine of its {columns.label(kind_column)!r} "
            f"(else set {option('count', 'none')})"
        )

    def _copies(self, machine: str) -> list[str]:
        size = int(self._counts.get(machine, 1))
        return [f"{machine} #{n + 1}" for n in range(size)] if size > 1 else [str(machine)]

    def works(self, typed: Mapping[str, Work]) -> Iterator[tuple[str, Work]]:
        """Yield each machine of an operation's kinds, with its own speed and set-up time."""
        for kind, of_kind in typed.items():
            for machine in self._members[kind]:
                work = of_kind
                if (speed := self._speeds.get(machine)) is not None:
                    work = work._replace(speed=Fraction(work.speed) * Fraction(speed))
                if (setup := self._setups.get(machine)) is not None:
                    work = work._replace(setup=Fraction(work.setup) + Fraction(setup))
                yield machine, work

    def times(self, typed: Mapping[str, Work], ordered: Exact) -> dict[str, Decimal]:
        """Return an operation's time on each machine, for an order of ``ordered`` pieces."""
        if self._are_as_typed:
            times = {kind: work.total(ordered, self.reading) for kind, work in typed.items()}
        else:
            times = {}
            for machine, work in self.works(typed):
                times |= dict.fromkeys(self._copies(machine), work.total(ordered, self.reading))
        self._times_made += len(times)
        check_limit("times", self._times_made, "with all orders and like machines")
        return times


def _facts(tables: list[Columns], role: str, machines: Collection[str]) -> dict[str, Exact]:
    """Return each machine's count, speed or set-up time. A table of times may have the first."""
    facts: dict[str, Exact] = {}
    for columns in tables:
        column = columns.one(role)
        if column is None or (columns.layout != "machines" and role != "count"):
            continue
        if columns.layout not in ("long", "machines"):
            raise InputError(f"{columns.table.place()}: a count needs a column that names machines")
        remark_roles(columns)
        numbers = numbers_in(columns, role)
        names = columns.cells(columns.one("machine"))
        for row, name in zip(columns.table.rows, names, strict=True):
            if name not in machines:
                columns.reading.remark(f"no operation runs on {name!r}")
            elif not content.CANNOT_RUN.fullmatch(row.get(column)):
                value = _value(numbers, role, row, column)
                if facts.setdefault(name, value) != value:
                    place = columns.table.place(row)
                    raise InputError(f"{place}: {name!r} has another {role} above")
    return facts


def _value(numbers: Times, role: str, row: Row, column: int) -> Exact:
    cell, place = row.get(column), numbers.table.sheet.place(row, column)
    if role == "setup":
        return numbers.exact(cell, row, column, "set-up time")
    value = (
        speed_in(numbers, row, column)
        if role == "speed"
        else numbers.number(cell, row, column, role)
    )
    if not value or (role == "count" and value != int(value)):
        raise InputError(
            f"{place}: the {role} must be a {'whole ' * (role == 'count')}number above 0"
        )
    return value
