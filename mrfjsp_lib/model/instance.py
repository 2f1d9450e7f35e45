"""The shop of eq. 1-9: jobs, their routes, and each operation's machines and times."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from html import escape
from itertools import pairwise

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model import feature_checks as checks
from mrfjsp_lib.model.calendar import Calendar
from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.model.read_only import ReadOnlyDict
from mrfjsp_lib.model.shifts import OffShift, WorkingWeek
from mrfjsp_lib.model.values import MAX_DECIMALS as MAX_DECIMALS
from mrfjsp_lib.model.values import MAX_TICKS as MAX_TICKS
from mrfjsp_lib.model.values import check_names, decimal_places
from mrfjsp_lib.model.values import exact_time as exact_time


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
    """A pool of operations, and the routes through it.

    A job cannot be edited; `dataclasses.replace` makes a changed copy.

    Attributes
    ----------
    name
        Unique within the shop.
    operations
        For each operation, its time on each machine that can run it. Times may be given as any
        kind of number, and are kept as exact decimals.
    routes
        The ways to make the job, of which a schedule takes one. A chain may be a list of names.
    release
        Its first operation starts no earlier.
    due
        When it should be done, or ``None`` if it is never late. A job that is overdue at time 0
        has a negative one.
    weight
        Its tardiness is ``weight * max(0, end - due)``.
    family
        What decides the set-ups before and after its operations; by default the job's name.
    families
        The operations that have a family of their own.

    Examples
    --------
    >>> pool = {"turn": {"Lathe": 4, "Mill": 7}, "slot": {"Mill": 2.5}, "both": {"Lathe": 9}}
    >>> shaft = Job("Shaft", pool, [["turn", "slot"], ["both"]], due=30)
    >>> [route.describe() for route in shaft.routes]
    ['turn → slot', 'both']
    """

    name: str
    operations: Mapping[str, Mapping[str, Decimal]]
    routes: tuple[Route, ...]
    release: Decimal = Decimal(0)
    due: Decimal | None = None
    weight: Decimal = Decimal(1)
    family: str | None = None
    families: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Make times exact, name the routes, and refuse what cannot be scheduled."""
        place = f"job {self.name!r}"
        check_names(self.operations, f"{place}: operation")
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
        check_names((route.name for route in routes), f"{place}: route")
        object.__setattr__(self, "operations", ReadOnlyDict(pool))
        object.__setattr__(self, "routes", tuple(routes))
        vars(self).update(checks.job_fields(self, place))

    def family_of(self, operation: str) -> str:
        """Return the operation's entry in ``families``, else ``family``, else the job's name."""
        return self.families.get(operation) or self.family or self.name


@dataclass(frozen=True, repr=False)
class Instance:
    """A multi-route flexible job shop. The paper's shops need only the first three fields.

    A shop cannot be edited; `dataclasses.replace` makes a changed copy.

    Attributes
    ----------
    name
        What results and charts call it.
    machines
        The machines' names, in the order in which charts show them.
    jobs
        The jobs, each a `Job`.
    note
        Where the shop comes from.
    setups
        ``setups[machine][a][b]``: the least gap between an operation of family a and the very
        next one, of family b.
    transport
        ``transport[a][b]``: the least gap between a job's operation on a and its next, on b.
    downtime
        Per machine, the spans (start, end) that no operation overlaps. The time between shifts is
        added for the first weeks; `downtime_until` gives it as far as you ask.
    calendar
        The date of time 0, and the unit of time.
    reading
        Lines that say how the shop's file was read; the first sums them up.
    shifts
        Per machine, its hours in every week, each as ``("Mon", "08:00", "16:00")``. They need a
        calendar. A machine without an entry never stops.
    left_out
        What the shop's file holds that could change the plan, but is no part of this shop.

    Examples
    --------
    >>> shaft = Job("Shaft", {"turn": {"Lathe": 4}, "slot": {"Mill": 3}}, [["turn", "slot"]])
    >>> shop = Instance("workshop", ["Lathe", "Mill"], [shaft])
    >>> replace(shop, downtime={"Mill": [(10, 14)]}).features
    ('downtime',)
    """

    name: str
    machines: tuple[str, ...]
    jobs: tuple[Job, ...]
    note: str = field(default="", compare=False)
    setups: checks.Setups = field(default_factory=dict)
    transport: checks.Gaps = field(default_factory=dict)
    downtime: checks.Downtime = field(default_factory=dict)
    calendar: Calendar | None = None
    reading: tuple[str, ...] = field(default=(), compare=False)
    shifts: checks.Shifts = field(default_factory=dict)
    left_out: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        """Refuse duplicate names, unknown machines and times that would overflow."""
        object.__setattr__(self, "machines", tuple(self.machines))
        object.__setattr__(self, "jobs", tuple(self.jobs))
        if not self.jobs:
            raise InputError("the shop has no jobs")
        check_names(self.machines, "machine")
        check_names((job.name for job in self.jobs), "job")
        vars(self).update(checks.shop_fields(self))
        known = set(self.machines)
        total = 0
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
        if self.features:
            checks.check_range(self)

    def __repr__(self) -> str:
        """Give the size in one line."""
        routes = sum(len(job.routes) for job in self.jobs)
        size = f"{len(self.jobs)} jobs, {len(self.machines)} machines, {routes} routes"
        return f"<Instance {self.name!r}: {size}>"

    def _repr_html_(self) -> str:
        rows = (
            (job.name, route.name, route.describe()) for job in self.jobs for route in job.routes
        )
        in_force = [f"in force: {', '.join(self.features)}"] if self.features else []
        notes = "".join(f"<p>{escape(line)}</p>" for line in (*in_force, *self.reading))
        return html_table(repr(self)[1:-1], ("job", "route", "operations"), rows) + notes

    @cached_property
    def decimals(self) -> int:
        """Decimal places of the finest time. Search counts in whole *ticks* of that size."""
        return max(decimal_places(time) for time in set(self._times()))

    def _times(self) -> Iterator[Decimal]:
        yield from (t for job in self.jobs for on in job.operations.values() for t in on.values())
        yield from checks.times_of(self)

    @cached_property
    def features(self) -> tuple[str, ...]:
        """Those in force of: release dates, due dates, set-ups, transport, downtime."""
        return checks.features_of(self)

    @property
    def is_plain(self) -> bool:
        """Whether the paper's rules are the only ones. Due dates forbid no schedule."""
        return self.features in ((), ("due dates",))

    @cached_property
    def working_weeks(self) -> Mapping[str, WorkingWeek]:
        """The shifts as times of the plan, for each machine whose shifts have a break."""
        return ReadOnlyDict(checks.working_weeks(self.shifts, self.calendar))

    @cached_property
    def dated_downtime(self) -> checks.Downtime:
        """The downtime that was given as such, without the time between shifts."""
        dated = {
            machine: tuple(span for span in spans if not isinstance(span, OffShift))
            for machine, spans in self.downtime.items()
        }
        return ReadOnlyDict({machine: spans for machine, spans in dated.items() if spans})

    def downtime_until(self, time: Decimal | float) -> checks.Downtime:
        """Return each machine's downtime, with the time between its shifts up to ``time``."""
        return checks.with_off_shift(self.dated_downtime, self.working_weeks, Decimal(str(time)))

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


def _exact_times(times: Mapping[str, object], place: str) -> Mapping[str, Decimal]:
    if not isinstance(times, Mapping):
        raise InputError(f"{place}: needs a dict of machines and times, not {type(times).__name__}")
    if not times:
        raise InputError(f"{place}: no machine can run it")
    exact = {name: exact_time(time, f"{place}, machine {name!r}") for name, time in times.items()}
    return ReadOnlyDict(exact)


def _checked_route(route: Route, name: str, pool: Mapping[str, object], place: str) -> Route:
    """Check a route. Pairs that leave only one order make it a chain."""
    operations = tuple(route.operations)
    if not operations:
        raise InputError(f"{place} is empty")
    check_names(operations, f"{place}: operation")
    for operation in operations:
        if operation not in pool:
            raise InputError(f"{place}: unknown operation {operation!r}")
    if route.precedence is None:
        return Route(operations, None, name)
    pairs = dict.fromkeys((before, after) for before, after in route.precedence)
    predecessors: dict[str, list[str]] = {operation: [] for operation in operations}
    for before, after in pairs:
        for operation in (before, after):
            if operation not in predecessors:
                raise InputError(f"{place}: precedence names {operation!r}, not on this route")
        predecessors[after].append(before)
    try:
        order = tuple(TopologicalSorter(predecessors).static_order())
    except CycleError as error:
        cycle = " -> ".join(error.args[1])
        raise InputError(f"{place}: the precedence has a cycle, {cycle}") from None
    if all(pair in pairs for pair in pairwise(order)):
        return Route(order, None, name)
    position = {operation: index for index, operation in enumerate(operations)}
    listed = sorted(pairs, key=lambda pair: (position[pair[0]], position[pair[1]]))
    return Route(operations, tuple(listed), name)
