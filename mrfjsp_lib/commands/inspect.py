"""``mrfjsp inspect``."""

from argparse import ArgumentParser, Namespace

from mrfjsp_lib.commands.reading import add_shop_arguments, load_shop
from mrfjsp_lib.io.tables.reading import listed

MAX_SHOWN = 30


def inspect_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of ``mrfjsp inspect``."""
    add_shop_arguments(parser)


def inspect(arguments: Namespace) -> int:
    """Print how a shop's file is read, what it holds, and its first job."""
    shop = load_shop(arguments, quiet=True)
    operations = sum(len(job.operations) for job in shop.jobs)
    routes = sum(len(job.routes) for job in shop.jobs)
    job = shop.jobs[0]
    facts = {"release": job.release, "due": job.due, "family": job.family}
    lines = [
        *shop.reading,
        f"{shop.name}: {len(shop.jobs)} jobs, {operations} operations, "
        f"{len(shop.machines)} machines, {routes} routes",
        f"machines: {listed(shop.machines, MAX_SHOWN)}",
        *([f"in force: {', '.join(shop.features)}"] if shop.features else []),
        *([f"left out: {'; '.join(shop.left_out)}"] if shop.left_out else []),
        ", ".join([f"first job: {job.name}", *(f"{k} {v}" for k, v in facts.items() if v)]),
        *(f"  route {route.name}: {route.describe()}" for route in job.routes[:MAX_SHOWN]),
    ]
    for name, times in list(job.operations.items())[:MAX_SHOWN]:
        lines.append(f"  {name}: {', '.join(f'{time:f} on {on}' for on, time in times.items())}")
    print("\n".join(lines))
    return 0
