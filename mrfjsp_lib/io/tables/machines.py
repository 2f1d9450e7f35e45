"""What a table says of each machine: how many like ones there are, their speed and set-up."""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import count, takewhile

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.formats.limits import check_limit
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
        Those that may have a count, a speed or a set-up time for each of them.
    reading
        The options.

    Attributes
    ----------
    names
        The shop's machines, with one for each of several like ones.
    """

    def __init__(self, kinds: list[str], tables: list[Columns], reading: Reading) -> None:
        self.reading = reading
        self._facts: dict[str, dict[str, Exact]] = {"count": {}, "speed": {}, "setup": {}}
        self._alternatives = 0
        known = set(kinds)
        for columns in tables:
            if columns.layout == "machines":
                remark_roles(columns)
            for role in self._facts if columns.layout == "machines" else ["count"]:
                for row, kind, value in _values(columns, role, known):
                    if self._facts[role].setdefault(kind, value) != value:
                        place = columns.table.place(row)
                        raise InputError(f"{place}: {kind!r} has another {role} above")
        counts = {kind: int(self._facts["count"].get(kind, 1)) for kind in kinds}
        check_limit("machines", sum(counts.values()), tables[-1].table.place())
        self._copies = {
            kind: [f"{kind} #{number + 1}" for number in range(size)] if size > 1 else [kind]
            for kind, size in counts.items()
        }
        self.names = [str(name) for copies in self._copies.values() for name in copies]

    def work_on(self, kind: str, work: Work) -> Work:
        """Add a machine's own speed and set-up time to some work."""
        if (speed := self._facts["speed"].get(kind)) is not None:
            work = work._replace(speed=Fraction(work.speed) * Fraction(speed))
        if (setup := self._facts["setup"].get(kind)) is not None:
            work = work._replace(setup=Fraction(work.setup) + Fraction(setup))
        return work

    def times(self, works: Mapping[str, Work], ordered: Exact) -> dict[str, Decimal]:
        """Return an operation's time on each machine, for an order of ``ordered`` pieces."""
        if not any(self._facts.values()):
            return {kind: work.total(ordered, self.reading) for kind, work in works.items()}
        times: dict[str, Decimal] = {}
        for kind, work in works.items():
            time = self.work_on(kind, work).total(ordered, self.reading)
            times |= dict.fromkeys(self._copies[kind], time)
        self._alternatives += len(times)
        check_limit("times", self._alternatives, "with all like machines")
        return times


def _values(
    columns: Columns, role: str, kinds: Collection[str]
) -> Iterator[tuple[Row, str, Exact]]:
    """Yield each machine's count, speed or set-up time."""
    for column in columns[role]:
        if columns.layout not in ("long", "machines"):
            raise InputError(f"{columns.table.place()}: a count needs a column that names machines")
        numbers = numbers_in(columns, role)
        for row, kind in zip(
            columns.table.rows, columns.cells(columns.one("machine")), strict=True
        ):
            if content.CANNOT_RUN.fullmatch(row.get(column)):
                continue
            if kind in kinds:
                yield row, kind, _value(numbers, role, row, column)
            else:
                columns.reading.remark(f"no operation runs on {kind!r}")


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
