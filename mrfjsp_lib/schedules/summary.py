"""What a planner asks of a schedule: the routes, the machines' use, and how good it is."""

from dataclasses import dataclass
from decimal import Decimal

from mrfjsp_lib.files.display import MAX_ROWS, html_table
from mrfjsp_lib.instances.bounds import lower_bound
from mrfjsp_lib.schedules.model import Schedule


@dataclass(frozen=True, repr=False)
class Summary:
    """A schedule's makespan and lower bound, and per job or machine its route and busy time."""

    makespan: float
    lower_bound: float
    routes: dict[str, str]
    busy: dict[str, Decimal]

    @property
    def gap(self) -> float:
        """Percent above the lower bound: no schedule can save more than that."""
        if self.makespan == self.lower_bound:
            return 0.0
        return 100 * (self.makespan / self.lower_bound - 1) if self.lower_bound else float("inf")

    @property
    def utilisation(self) -> dict[str, float]:
        """Percent of the makespan that each machine is busy."""
        return {name: 100 * float(time) / (self.makespan or 1) for name, time in self.busy.items()}

    def sheets(self) -> dict[str, list[list[object]]]:
        """Return the summary as three small tables, each with its header."""
        use = self.utilisation
        routes: list[list[object]] = [[job, route] for job, route in self.routes.items()]
        return {
            "Summary": [
                ["makespan", "lower bound", "gap %"],
                [self.makespan, self.lower_bound, round(self.gap, 2)],
            ],
            "Routes": [["job", "chosen route"], *routes],
            "Machines": [
                ["machine", "busy", "utilisation %"],
                *([name, time, round(use[name], 1)] for name, time in self.busy.items()),
            ],
        }

    def __repr__(self) -> str:
        """Give the summary in a few lines."""
        quality = "optimal" if self.gap == 0 else f"gap {self.gap:.2f} %"
        routes = [f"{job}: {route}" for job, route in self.routes.items()]
        use = [f"{machine}: {share:.0f} %" for machine, share in self.utilisation.items()]
        return (
            f"makespan {self.makespan} (lower bound {self.lower_bound}, {quality})\n"
            f"routes       {_shortened(routes)}\nutilisation  {_shortened(use)}"
        )

    def _repr_html_(self) -> str:
        tables = self.sheets().items()
        return "".join(html_table(t, list(map(str, rows[0])), rows[1:]) for t, rows in tables)


def _shortened(items: list[str]) -> str:
    more = [f"and {len(items) - MAX_ROWS} more"] if len(items) > MAX_ROWS else []
    return ", ".join(items[:MAX_ROWS] + more)


def summarise(schedule: Schedule, bound: float | None = None) -> Summary:
    """Summarise a valid schedule against ``bound``, or else against the cheap `lower_bound`."""
    instance, chosen = schedule.instance, schedule.routes
    busy = dict.fromkeys(instance.machines, Decimal(0))
    for entry in schedule.entries:
        busy[entry.machine] += entry.end - entry.start
    routes = {job.name: chosen[job.name] for job in instance.jobs}
    return Summary(
        schedule.makespan, lower_bound(instance) if bound is None else bound, routes, busy
    )
