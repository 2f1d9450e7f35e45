"""The machines and times that one row offers, in columns, lists or pairs."""

import re
from collections import Counter
from collections.abc import Collection

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import suggests
from mrfjsp_lib.io.files.sheets import Row
from mrfjsp_lib.io.files.tables import sheet_name
from mrfjsp_lib.io.questions import Answer, Question, option
from mrfjsp_lib.io.tables import content
from mrfjsp_lib.io.tables.roles.columns import Columns

_LIST = re.compile(r"\s*[,;/、，；|或]\s*| or ")
_VAGUE = re.compile(r"(?i)[-–—?]|any|all|tb[ad]|任意|全部|待定|([^\W\d]+)\d+ ?[-–~] ?\1\d+")
ARROW = re.compile(r"-+>|=+>|[→⇒➝⟶>]|(?<=[)\]）])\s*[-–—]")
Option = tuple[str, str, int]  # a machine, the text of its time, and that text's column


def between_pairs(cell: str) -> list[str]:
    """Split a route without arrows; a slash or a bar joins one operation's machines."""
    parts: list[str] = []
    end = 0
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
        list_items(name) != [name]
        or _VAGUE.fullmatch(name)
        or (" " in name and all(part in machines or part.isdecimal() for part in name.split()))
        for name in machines
    )


def list_items(cell: str) -> list[str]:
    """Split a cell such as ``Saw/Mill``, ``M1 M2`` or ``['Saw', 'Mill']``."""
    is_bracketed = cell[:1] + cell[-1:] in ("[]", "{}", "()")
    bare = cell[1:-1] if is_bracketed else cell
    if re.fullmatch(r"M\d+( +M\d+)+", bare) or (is_bracketed and re.fullmatch(r"[\d. ]+", bare)):
        return bare.split()
    items = [item.strip("'\" ") if is_bracketed else item for item in _LIST.split(bare) if item]
    return items or [cell]


def _chained(cell: str) -> list[str]:
    """Split a list that may also be a sequence, as ``M2-M1-M3``."""
    items = list_items(cell)
    return items if items != [cell] else re.split(r"\s*(?:-*[>→]|(?<=\w)-)\s*", cell)


class RowOptions:
    """Reads the machines and times of a table's rows."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.machines = columns["machine"]
        self.times = columns["time"]
        self.split = list_items if columns.of("operation", "step") else _chained
        has_names = columns.layout in ("long", "pairs") and columns.reading.layout != "literal"
        cells = {cell for n in self.machines if has_names for cell in columns.cells(n)}
        self.lists = {
            cell: names for cell in cells if (names := self._names(cell, cells)) != [cell]
        }
        self.mentions = Counter(name for cell in cells for name in self.lists.get(cell, [cell]))
        self.vague = {cell for cell in cells if _VAGUE.fullmatch(cell) and cell not in self.lists}

    def _names(self, cell: str, cells: Collection[str]) -> list[str]:
        """Split a cell; also at spaces in "1 3", or in "Saw Mill" beside "Saw" and "Mill"."""
        spaced = cell.split()
        are_known = all(name in cells or name.isdecimal() for name in spaced)
        if spaced[1:] and are_known and len({name.isdecimal() for name in spaced}) == 1:
            return spaced
        return self.split(cell)

    def __call__(self, row: Row) -> list[Option]:
        """Return the row's machines, each with the text of its time."""
        layout = self.columns.layout
        if layout == "wide":
            return [
                (self.columns.header[n], cell, n) for n in self.machines if (cell := row.get(n))
            ]
        if layout == "ticks":
            return self._ticked(row)
        if layout == "packed":
            return [option for column in self.machines for option in self._packed(row, column)]
        if layout == "single":
            machine = sheet_name(self.columns.table.sheet) or "Machine"
            return [(machine, cell, n) for n in self.times if (cell := row.get(n))]
        pairs = zip(self.machines, self.times, strict=False)
        return [option for machine, time in pairs for option in self._pair(row, machine, time)]

    def _place(self, row: Row, column: int) -> str:
        return self.columns.table.sheet.place(row, column)

    def _ticked(self, row: Row) -> list[Option]:
        options = []
        for column in self.machines:
            if content.TICKS.fullmatch(cell := row.get(column)):
                options.append((self.columns.header[column], row.get(self.times[0]), self.times[0]))
            elif not content.NO_TICKS.fullmatch(cell):
                raise InputError(f"{self._place(row, column)}: {cell!r} is no tick, such as x")
        return options

    def _packed(self, row: Row, column: int) -> list[Option]:
        cell = row.get(column)
        has_rest = re.search(r"\w", content.PACKED.sub("", cell))
        is_route = self.columns["operation"] and ARROW.search(cell)
        if is_route or (has_rest and not content.CANNOT_RUN.fullmatch(cell)):
            place = self._place(row, column)
            raise InputError(f"{place}: {cell!r} is not machines with times, as M1(5)")
        return unpacked(cell, column)

    def _pair(self, row: Row, machine_column: int, column: int) -> list[Option]:
        machine, cell = row.get(machine_column), row.get(column)
        if not machine and self.times.count(column) > 1:
            return []
        if bool(machine) != bool(cell):
            missing, at = ("time", column) if machine else ("machine", machine_column)
            raise InputError(f"{self._place(row, at)}: the {missing} is missing")
        if not machine or (machine == cell and content.CANNOT_RUN.fullmatch(cell)):
            return []
        if machine in self.vague:
            raise Question(
                f"{self._place(row, machine_column)}: {machine!r} names no machine; list them, "
                "as M1/M2",
                Answer("if it is the name of one", {"layout": "literal"}),
            )
        time = cell.strip("[]") if cell[0] == "[" else cell
        if machine not in self.lists:
            return [(machine, time, column)]
        names, times = self.lists[machine], self.split(cell)
        if len(times) == 1 and not re.search(r"[^\W\d]", cell):
            times = times[0].split() or times
        is_decimal = len(names) != len(times) and re.fullmatch(r"\d+,\d+", cell)
        if len(names) > 1 and len(times) > 1 and not is_decimal:
            if len(names) != len(times):
                place = self._place(row, column)
                raise InputError(f"{place}: {len(times)} times for {len(names)} machines")
            return [(name, own, column) for name, own in zip(names, times, strict=True)]
        if list_items(machine) == [machine] and " " not in machine:  # a hyphen, and only one time
            names = [machine]
        elif not self._is_list(machine, names):
            advice = option("machines", self.columns.label(machine_column))
            self.columns.reading.remark(f"{machine!r} is one machine (a list with {advice})")
            names = [machine]
        return [(name, time, column) for name in names]

    def _is_list(self, cell: str, names: list[str]) -> bool:
        """Tell ``Lathe;Mill`` from one machine called ``Mill/Turn``."""
        if len(names) == 1:
            return cell[0] == "["
        header = self.columns.header[self.machines[0]]
        if "machines" in self.columns.reading.columns or suggests(header, "several"):
            return True
        elsewhere = [self.mentions[name] > 1 for name in names]
        are_numbered = all(re.search(r"\d", name) for name in names)
        has_list_mark = re.search(r"^[\[{]|[;；、|]", cell) or ("/" not in cell and any(elsewhere))
        return bool(all(elsewhere) or are_numbered or has_list_mark)
