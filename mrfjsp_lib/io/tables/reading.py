"""What the user has settled about a table, and what the reader has to tell in return."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.headers import JOB_FACTS, unit_named
from mrfjsp_lib.io.files.tables import Table
from mrfjsp_lib.io.questions import Answer, Options, Question, combined

SHOP_ROLES = ("job", "route", "operation", "step", "after", "machine", "machines", "time")
FACTORS = ("quantity", "setup", "speed", "count")  # what turns the times given into the shop's
ROLES = (*SHOP_ROLES, "extra-machine", *FACTORS, *JOB_FACTS, "ignore")
CHOICES = {"layout": ("flow", "choice", "literal"), "repeats": ("visits", "alternatives")}
NEEDS_CALENDAR = "needs a plan start and a time unit"
Names = str | int | Sequence[str | int]


@dataclass
class Reading:
    """The table options of `load`, which explains them, and what there is to tell.

    Attributes
    ----------
    remarks
        The choices that the reader made.
    warnings
        What may have been meant otherwise.
    left_out
        What could change the plan and is not used, in a few words each.
    no_calendar
        What to say of a date, if there is no calendar.
    """

    columns: Mapping[str, Any] = field(default_factory=dict)
    sheet: Any = ()
    time_unit: str = ""
    cannot_run: Any = None
    plan_start: Any = None
    layout: str = ""
    repeats: str = ""
    decimal: str | None = None
    remarks: dict[str, None] = field(default_factory=dict, init=False)
    warnings: list[str] = field(default_factory=list, init=False)
    left_out: dict[str, None] = field(default_factory=dict, init=False)
    no_calendar: str = (
        f"{NEEDS_CALENDAR}; set --plan-start and --time-unit (plan_start=, time_unit=)"
    )

    def __post_init__(self) -> None:
        """Refuse unknown values, and make every name a list of texts."""
        if not isinstance(self.columns, Mapping):
            raise InputError("columns must map roles to headers, as in {'job': 'Order'}")
        if unknown := self.columns.keys() - {*ROLES}:
            raise InputError(f"unknown role {min(unknown, key=str)!r}; use {', '.join(ROLES)}")
        self.columns = {role: _texts(names) for role, names in self.columns.items()}
        self.sheet = _texts(self.sheet)
        for option, values in CHOICES.items():
            if (value := getattr(self, option)) not in ("", *values):
                raise InputError(f"{option} must be one of {', '.join(values)}, not {value!r}")
        if self.time_unit and not unit_named(str(self.time_unit)):
            raise InputError(f"time_unit must be s, min, h or day, not {self.time_unit!r}")
        self.time_unit = unit_named(self.time_unit)

    def anew(self, options: Options) -> Reading:
        """Return a reading with further options, and with nothing to tell yet."""
        return replace(self, **combined({"columns": self.columns}, options))

    def named(self, table: Table, role: str) -> list[int]:
        """Return the table's columns that the user gave a role, by header or by number from 1."""
        header = [cell.casefold() for cell in table.header.cells]
        found = []
        for name in self.columns.get(role, ()):
            if name.casefold() in header:
                found.append(header.index(name.casefold()))
            elif name.isdecimal() and 0 < int(name) <= len(header):
                found.append(int(name) - 1)
        return found

    def declined(self, role: str) -> bool:
        """Tell whether the user has said that no column has a role."""
        return self.columns.get(role) == ["none"]

    def remark(self, text: str) -> None:
        """Note a choice that the reader made, for the line that says how the file was read."""
        self.remarks[text] = None

    def warn(self, text: str) -> None:
        """Note something that may have been meant otherwise, to be told once the shop is read."""
        self.warnings.append(text)

    def leave_out(self, what: str, warning: str) -> None:
        """Warn of something that could change the plan and is not used; a summary names `what`."""
        self.left_out[what] = None
        self.warn(warning)

    def leave_out_jobs(self, jobs: Iterable[str], place: str) -> None:
        """Warn of jobs that are named but have no times."""
        names = listed(map(repr, jobs), 6)
        self.leave_out(
            f"the jobs without times ({names})",
            f"{place}: jobs without times are passed over: {names}",
        )


def _texts(names: Any) -> list[str]:
    return [str(name).strip() for name in (names if isinstance(names, list | tuple) else [names])]


def listed(names: Iterable[str], most: int = 12) -> str:
    """Join the first few names."""
    names = [name[:40].replace("\n", " ") for name in names]
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def refusal(table: Table, cause: str, *answers: Answer) -> InputError:
    """Make the error for a table whose columns are unclear: with answers, or else its headers."""
    if answers:
        return Question(f"{table.place()}: {cause}", *answers)
    seen = listed((repr(cell) for cell in table.header.cells), 20)
    return InputError(f"{table.place()}: {cause} (columns=). The headers are {seen}")
