"""The shop of eq. 1-9: jobs, their routes, and each operation's machines and times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.files.display import html_table

MAX_TICKS = 10**18  # sums of a few path lengths must fit in 64 bits
MAX_DECIMALS = 18


@dataclass(frozen=True)
class Route:
    """One way to make a job.

    Attributes
    ----------
    operations
        Names from the job's pool. All of them run, one at a time.
    precedence
        ``None`` for a chain in the listed order, else the pairs (before, after) to keep.
    name
        A route without one is named by its position, from 1.
    """

    operations: tuple[str, ...]
    precedence: tuple[tuple[str, str], ...] | None = None
    name: str = ""

    @property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The (before, after) pairs, of a chain too."""
        return tuple(pairwise(self.operations)) if self.precedence is None else self.precedence

    def describe(self) -> str:
        """Spell out the operations and their order."""
        if self.precedence is None:
            return " → ".join(self.operations)
        pairs = ", ".join(f"{before} → {after}" for before, after in self.precedence)
        return f"{', '.join(self.operations)} in any order{' that keeps ' if pairs else ''}{pairs}"


@dataclass(frozen=True)
class Job:
    """A pool of operations, each a mapping from machine to time, and routes through it.

    Times may be given as any number, and a chain as a plain list of names.
    """

    name: str
    operations: Mapping[str, Mapping[str, Decimal]]
    routes: tuple[Route, ...]

    def __post_init__(self) -> None:
        """Make times exact, name the routes, and refuse what cannot be scheduled."""
        place = f"job {self.name!r}"
        _check_names(self.operations, f"{place}: operation")
        pool = {
            name: _exact_times(times, f"{place}, operation {name!r}")
            for name, times in self.operations.items()
        }
        if not self.routes:
            raise InputError(f"{place} has no route")
        routes = []
        for number, given in enumerate(self.routes, 1):
            route = given if isinstance(given, Route) else Route(tuple(given))
            name = route.name or str(number)
            routes.append(_checked_route(route, name, pool, f"{place}, route {name!r}"))
        _check_names((route.name for route in routes), f"{place}: route")
        object.__setattr__(self, "operations", pool)
        object.__setattr__(self, "routes", tuple(routes))


@dataclass(frozen=True, repr=False)
class Instance:
    """A multi-route flexible job shop. ``note`` says where it comes from."""

    name: str
    machines: tuple[str, ...]
    jobs: tuple[Job, ...]
    note: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        """Refuse duplicate names, unknown machines and times that would overflow."""
        object.__setattr__(self, "machines", tuple(self.machines))
        object.__setattr__(self, "jobs", tuple(self.jobs))
        if not self.jobs:
            raise InputError("the shop has no jobs")
        _check_names(self.machines, "machine")
        _check_names((job.name for job in self.jobs), "job")
        known, total = set(self.machines), 0
        for job in self.jobs:
            for operation, times in job.operations.items():
                place = f"job {job.name!r}, operation {operation!r}"
                if unknown := times.keys() - known:
                    raise InputError(f"{place}: unknown machine {min(unknown, key=str)!r}")
                total += self.to_ticks(max(times.values()))
                if total > MAX_TICKS:
                    raise InputError(
                        f"{place}: the times add up to more than 10^18 steps of "
                        f"{self.to_decimal(1):f}; use a larger unit or fewer decimals"
                    )

    def __repr__(self) -> str:
        """Give the size in one line."""
        routes = sum(len(job.routes) for job in self.jobs)
        size = f"{len(self.jobs)} jobs, {len(self.machines)} machines, {routes} routes"
        return f"<Instance {self.name!r}: {size}>"

    def _repr_html_(self) -> str:
        rows = (
            (job.name, route.name, route.describe()) for job in self.jobs for route in job.routes
        )
        return html_table(repr(self)[1:-1], ("job", "route", "operations"), rows)

    @cached_property
    def decimals(self) -> int:
        """Decimal places of the finest time. Search counts in whole *ticks* of that size."""
        times = {t for job in self.jobs for on in job.operations.values() for t in on.values()}
        return max(_decimal_places(time) for time in times)

    def to_ticks(self, time: Decimal) -> int:
        """Convert a time to ticks."""
        return int(time.scaleb(self.decimals))

    def to_decimal(self, ticks: int) -> Decimal:
        """Convert ticks to an exact time."""
        return Decimal(int(ticks)).scaleb(-self.decimals)

    def to_number(self, ticks: int) -> float:
        """Convert ticks to an ``int``, or to the nearest ``float`` if the shop has decimals."""
        return int(ticks) / 10**self.decimals if self.decimals else int(ticks)

    def first_routes(self) -> Instance:
        """Return the classic FJSP of the paper's comparison: each job's first route only."""
        jobs = tuple(replace(job, routes=job.routes[:1]) for job in self.jobs)
        return replace(self, name=f"{self.name} (first routes)", jobs=jobs)


def exact_time(value: object, place: str) -> Decimal:
    """Return ``value`` as an exact, finite, non-negative time, or raise naming ``place``."""
    try:
        time = Decimal(str(value))
    except (InvalidOperation, ValueError):
        raise InputError(f"{place}: the time {value!r} is not a number") from None
    if not time.is_finite():
        raise InputError(f"{place}: the time {value} is not a finite number")
    if time < 0:
        raise InputError(f"{place}: the time {value} is negative")
    if time > MAX_TICKS:
        raise InputError(f"{place}: the time {value} is above the limit of 10^18")
    if _decimal_places(time) > MAX_DECIMALS:
        raise InputError(f"{place}: the time {value} has more than {MAX_DECIMALS} decimals")
    return time if time else Decimal(0)


def _decimal_places(time: Decimal) -> int:
    _, digits, exponent = time.as_tuple()
    if int(exponent) >= 0 or not time:
        return 0
    trailing_zeros = len(digits) - len(bytes(digits).rstrip(b"\0"))
    return max(0, -int(exponent) - trailing_zeros)


def _exact_times(times: Mapping[str, object], place: str) -> dict[str, Decimal]:
    if not isinstance(times, Mapping):
        raise InputError(f"{place}: needs a dict of machines and times, not {type(times).__name__}")
    if not times:
        raise InputError(f"{place}: no machine can run it")
    return {name: exact_time(time, f"{place}, machine {name!r}") for name, time in times.items()}


def _check_names(names: Iterable[str], kind: str) -> None:
    for name, count in Counter(iter(names)).items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{kind} name {name!r} is blank or not text")
        if not name.isascii() and any("\ud800" <= character <= "\udfff" for character in name):
            raise InputError(f"{kind} name {name!r} is not valid Unicode")
        if count > 1:
            raise InputError(f"{kind} {name!r} appears more than once")


def _checked_route(route: Route, name: str, pool: Mapping[str, object], place: str) -> Route:
    """Check a route. Pairs that leave only one order make it a chain."""
    operations = tuple(route.operations)
    if not operations:
        raise InputError(f"{place} is empty")
    _check_names(operations, f"{place}: operation")
    for operation in operations:
        if operation not in pool:
            raise InputError(f"{place}: unknown operation {operation!r}")
    if route.precedence is None:
        return Route(operations, None, name)
    pairs = dict.fromkeys((before, after) for before, after in route.precedence)
    earlier: dict[str, list[str]] = {operation: [] for operation in operations}
    for before, after in pairs:
        for operation in (before, after):
            if operation not in earlier:
                raise InputError(f"{place}: precedence names {operation!r}, not on this route")
        earlier[after].append(before)
    try:
        order = tuple(TopologicalSorter(earlier).static_order())
    except CycleError as error:
        cycle = " -> ".join(error.args[1])
        raise InputError(f"{place}: the precedence has a cycle, {cycle}") from None
    if all(pair in pairs for pair in pairwise(order)):
        return Route(order, None, name)
    position = {operation: index for index, operation in enumerate(operations)}
    listed = sorted(pairs, key=lambda pair: (position[pair[0]], position[pair[1]]))
    return Route(operations, tuple(listed), name)
