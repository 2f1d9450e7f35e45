"""The machines and times that one row offers, in columns, lists or pairs."""

import re
from collections import Counter
from collections.abc import Collection

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.hints import words
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.reading import option
from mrfjsp_lib.io.tables.roles import Columns

_LIST = re.compile(r"\s*[,;/、，；|或]\s*| or ")
_VAGUE = re.compile(r"(?i)[-–—?]|any|all|任意|全部|([^\W\d]+)\d+ ?[-–~] ?\1\d+")
ARROW = re.compile(r"-+>|=+>|[→⇒➝⟶>]|(?<=[)\]）])\s*[-–—]")
Option = tuple[str, str, int]  # a machine, the text of its time, and that text's column


def between_pairs(cell: str) -> list[str]:
    """Split a route without arrows; a slash or a bar joins one operation's machines."""
    parts, end = list[str](), 0
    for pair in content.PACKED.finditer(cell):
        if parts and re.search("[/|]", cell[end : pair.start()]):
            parts[-1] += f"/{pair[0]}"
        else:
            parts.append(pair[0])
        end = pair.end()
    return parts


def unpacked(cell: str, column: int) -> list[Option]:
    """Return the machines and times of a cell such as ``M1(3)/M2(4)``."""
    pairs = ([part for part in pair if part] for pair in content.PACKED.findall(cell))
    return [(machine.strip("'\" "), time, column) for machine, time in pairs]


def look_like_lists(machines: Collection[str]) -> bool:
    """Tell whether some machine's name would be read as several machines, or as none."""
    return any(
        _items(name) != [name]
        or _VAGUE.fullmatch(name)
        or (" " in name and all(part in machines or part.isdecimal() for part in name.split()))
        for name in machines
    )


class RowOptions:
    """Reads the machines and times of a row."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.machines, self.times = columns.roles["machine"], columns.roles["time"]
        self.lists: dict[str, list[str]] = {}
        self.vague: set[str] = set()
        if columns.layout in ("long", "pairs") and columns.reading.layout != "literal":
            cells = {cell for n in self.machines for cell in columns.cells(n)}
            self.split = _items if columns.roles["operation"] + columns.roles["step"] else _chained
            self.lists = {cell: self.split(cell) for cell in cells if self.split(cell) != [cell]}
            for cell in cells:  # "Saw Mill", beside "Saw" and "Mill"; or "1 3"
                if cell.split()[1:] and all(n in cells or n.isdecimal() for n in cell.split()):
                    spaced = cell.split()
                    if {n.isdecimal() for n in spaced} != {True, False}:
                        self.lists[cell] = spaced
            self.counts = Counter(name for c in cells for name in self.lists.get(c, [c]))
            self.vague = {c for c in cells if _VAGUE.fullmatch(c) and c not in self.lists}
            header = words(columns.header[self.machines[0]])
            self.plural = columns.lists or re.search(
                r"s$|eligible|list|alt|可选|可用|候选|集", header
            )

    def __call__(self, row: Row) -> list[Option]:
        """Return the row's machines, each with the text of its time."""
        columns = self.columns
        if columns.layout == "wide":
            cells = ((n, row.get(n)) for n in self.machines)
            return [(columns.header[n], cell, n) for n, cell in cells if cell]
        if columns.layout == "ticks":
            ticked = (n for n in self.machines if content.TICKS.fullmatch(row.get(n)))
            return [(columns.header[n], row.get(self.times[0]), self.times[0]) for n in ticked]
        if columns.layout == "packed":
            for column in self.machines:
                cell = row.get(column)
                left = re.search(r"\w", content.PACKED.sub("", cell))
                stray = columns.roles["operation"] and ARROW.search(cell)
                if stray or (left and not content.CANNOT_RUN.fullmatch(cell)):
                    place = columns.table.sheet.place(row, column)
                    raise InputError(f"{place}: {cell!r} is not machines with times, as M1(5)")
            return [option for n in self.machines for option in unpacked(row.get(n), n)]
        pairs = zip(self.machines, self.times, strict=False)
        return [option for machine, time in pairs for option in self._pair(row, machine, time)]

    def _pair(self, row: Row, machine_column: int, column: int) -> list[Option]:
        machine, cell, sheet = row.get(machine_column), row.get(column), self.columns.table.sheet
        if not machine and self.times.count(column) > 1:
            return []
        if bool(machine) != bool(cell):
            missing, at = ("time", column) if machine else ("machine", machine_column)
            raise InputError(f"{sheet.place(row, at)}: the {missing} is missing")
        if not machine or (machine == cell and content.CANNOT_RUN.fullmatch(cell)):
            return []
        if machine in self.vague:
            raise InputError(
                f"{sheet.place(row, machine_column)}: {machine!r} names no machine; list them, as "
                "M1/M2, or if it is a name, set --layout literal (layout=)"
            )
        if machine not in self.lists:
            return [(machine, cell.strip("[]") if cell[0] == "[" else cell, column)]
        names, times = self.lists[machine], self.split(cell)
        if len(times) == 1 and not re.search(r"[^\W\d]", cell):
            times = times[0].split() or times
        decimal = len(names) != len(times) and re.fullmatch(r"\d+,\d+", cell)
        if len(names) > 1 and len(times) > 1 and not decimal:
            if len(names) != len(times):
                place = sheet.place(row, column)
                raise InputError(f"{place}: {len(times)} times for {len(names)} machines")
            return [(name, time, column) for name, time in zip(names, times, strict=True)]
        if _items(machine) == [machine] and " " not in machine:  # a hyphen, and only one time
            names = [machine]
        elif not self._is_list(machine, names):
            advice = option("machines", self.columns.table.label(machine_column))
            self.columns.reading.remark(f"{machine!r} is one machine (a list with {advice})")
            names = [machine]
        return [(name, cell.strip("[]") if cell[0] == "[" else cell, column) for name in names]

    def _is_list(self, cell: str, names: list[str]) -> bool:
        """Tell ``Lathe;Mill`` from one machine called ``Mill/Turn``."""
        if len(names) == 1:
            return cell[0] == "["
        elsewhere = [self.counts[name] > 1 for name in names]
        numbered = all(re.search(r"\d", name) for name in names)
        only_lists = re.search("[;；、|]", cell) or ("/" not in cell and any(elsewhere))
        return bool(self.plural or cell[0] in "[{" or all(elsewhere) or numbered or only_lists)


def _chained(cell: str) -> list[str]:
    """Split a list that may also be a sequence, as ``M2-M1-M3``."""
    return _items(cell) if _items(cell) != [cell] else re.split(r"\s*(?:-*[>→]|(?<=\w)-)\s*", cell)


def _items(cell: str) -> list[str]:
    bare = cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "{}", "()") else cell
    if re.fullmatch(r"M\d+( +M\d+)+", bare) or (bare != cell and re.fullmatch(r"[\d. ]+", bare)):
        return bare.split()
    return [name.strip("'\" ") if bare != cell else name for name in _LIST.split(bare) if name] or [
        cell
    ]
