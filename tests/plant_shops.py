"""Tiny shops with the features of a real plant, and their optima by brute force."""

from dataclasses import replace
from decimal import Decimal
from itertools import combinations, pairwise, permutations, product

from hypothesis import strategies as st

import mrfjsp_lib as mr

TIMES = st.sampled_from([0, 0, 1, 2, 3, 5, Decimal("2.7")])
GAPS = st.sampled_from([0, 0, 1, 9, Decimal("0.25")])  # they break the triangle inequality
MOMENTS = st.sampled_from([0, 1, 2, 3, 5, 8, Decimal("3.5")])
FEATURES = ("release", "due", "setups", "transport", "downtime")


@st.composite
def plant_shops(draw, size=5, zeros=True):
    """Shops whose schedules have at most ``size`` operations, each feature in most of them."""
    times = TIMES if zeros else TIMES.filter(bool)
    machines = [f"M{n}" for n in range(draw(st.integers(1, 3)))]
    options = st.dictionaries(st.sampled_from(machines), times, min_size=1, max_size=2)
    uses = {feature for feature in FEATURES if draw(st.integers(0, 3)) < 3}
    families, jobs = st.sampled_from("abc"), []
    while size and (len(jobs) < 2 or draw(st.booleans())):
        longest = draw(st.integers(1, min(size, 3)))
        size -= longest
        pool = {f"O{n}": draw(options) for n in range(longest + draw(st.integers(0, 1)))}
        routes = []
        for _ in range(draw(st.integers(1, 2))):
            names = draw(st.permutations(list(pool)))[: longest - draw(st.integers(0, longest - 1))]
            pairs = tuple(pair for pair in combinations(names, 2) if draw(st.booleans()))
            routes.append(mr.Route(tuple(sorted(names)), pairs) if draw(st.booleans()) else names)
        job = mr.Job(f"J{len(jobs)}", pool, routes)
        if "release" in uses:
            job = replace(job, release=draw(MOMENTS))
        if "due" in uses:
            weight = draw(st.sampled_from([1, 3, 0, Decimal("0.5")]))
            job = replace(job, due=draw(MOMENTS | st.sampled_from([None, None, -2])), weight=weight)
        if "setups" in uses:
            own = draw(st.dictionaries(st.sampled_from(list(pool)), families))
            job = replace(job, family=draw(families | st.none()), families=own)
        jobs.append(job)

    def table(names):
        return {first: {second: draw(GAPS) for second in names} for first in names}

    present = sorted({job.family_of(name) for job in jobs for name in job.operations})
    spans = st.lists(st.tuples(MOMENTS, MOMENTS).map(sorted), max_size=2)
    return mr.Instance(
        "drawn",
        machines,
        jobs,
        setups={m: table(present) for m in machines if "setups" in uses},
        transport=table(machines) if "transport" in uses else {},
        downtime={m: draw(spans) for m in machines if "downtime" in uses},
    )


@st.composite
def shift_shops(draw):
    """Shops whose few, short shifts make a plan take more weeks than the arrays list."""
    machines = ["M0", "M1"]
    shift = st.tuples(
        st.sampled_from(["Mon", "Tue", "Sun"]),
        st.sampled_from([("07:20", "15:20"), ("22:00", "06:00"), ("12:40", "24:00")]),
    ).map(lambda drawn: (drawn[0], *drawn[1]))
    times = st.dictionaries(st.sampled_from(machines), st.sampled_from([3, 7.5, 8]), min_size=1)
    jobs = [
        mr.Job(
            f"J{number}",
            {"a": draw(times), "b": draw(times)},
            [["a", "b"]],
            release=draw(st.sampled_from([0, 0, 2000])),
            due=draw(st.sampled_from([None, -30, 900])),
        )
        for number in range(draw(st.integers(1, 8)))
    ]
    return mr.Instance(
        "shifts",
        machines,
        jobs,
        calendar=mr.Calendar(draw(st.sampled_from(["2026-03-02", "2026-03-08 23:10"])), "hour"),
        shifts={machine: draw(st.lists(shift, min_size=1, max_size=2)) for machine in machines},
        downtime={"M0": draw(st.lists(st.sampled_from([(5, 9), (100, 700)]), max_size=2))},
    )


def rank(schedule, objective):
    """What `best_ranks` gives for an optimal schedule."""
    return (schedule.tardiness if objective == "tardiness" else 0, schedule.makespan)


def best_ranks(shop, frozen=(), freeze=0):
    """For each objective the least (tardiness, makespan); the tardiness is 0 for "makespan"."""
    found = [(s.tardiness, s.makespan) for s in all_schedules(shop, frozen, freeze)]
    return {"makespan": (0, min(makespan for _, makespan in found)), "tardiness": min(found)}


def all_schedules(shop, frozen=(), freeze=0):
    """The earliest schedule of every choice of routes, machines, job orders and machine orders.

    The ``frozen`` entries stay as they are, and all others start at ``freeze`` or later.
    """
    pinned = {(entry.job, entry.operation): entry for entry in frozen}
    for ways in product(*(list(_ways(job, pinned)) for job in shop.jobs)):
        steps = [step for way in ways for step in way]
        queues = [[n for n, step in enumerate(steps) if step[3] == m] for m in shop.machines]
        in_jobs = [
            (n, n + 1, shop.transport.get(one[3], {}).get(other[3], 0))
            for n, (one, other) in enumerate(pairwise(steps))
            if one[0] is other[0]
        ]
        for orders in product(*map(permutations, queues)):
            neighbours = [pair for order in orders for pair in pairwise(order)]
            arcs = in_jobs + [(a, b, _setup(shop, steps[a], steps[b])) for a, b in neighbours]
            if entries := _earliest(shop, steps, arcs, pinned, freeze):
                yield mr.Schedule(shop, entries)


def _ways(job, pinned):
    """Every list of (job, route, operation, machine) that makes the job."""
    fixed = {name: [entry.machine] for (owner, name), entry in pinned.items() if owner == job.name}
    for route in job.routes:
        for order in permutations(route.operations) if fixed.keys() <= {*route.operations} else ():
            if all(order.index(before) < order.index(after) for before, after in route.pairs):
                for machines in product(*(fixed.get(n, job.operations[n]) for n in order)):
                    yield [(job, route.name, *step) for step in zip(order, machines, strict=True)]


def _setup(shop, one, other):
    first, second = (job.families.get(n) or job.family or job.name for job, _, n, _ in (one, other))
    return shop.setups.get(one[3], {}).get(first, {}).get(second, 0)


def _earliest(shop, steps, arcs, pinned, freeze):
    """Push operations later until every rule holds; `None` if the orders contradict each other."""
    times = [job.operations[name][machine] for job, _, name, machine in steps]
    pins = [pinned.get((job.name, name)) for job, _, name, _ in steps]
    starts = [
        pin.start if pin else max(step[0].release, Decimal(freeze))
        for step, pin in zip(steps, pins, strict=True)
    ]
    spans = [(n, *span) for n, step in enumerate(steps) for span in shop.downtime.get(step[3], ())]
    for _ in range(len(spans) + 1):
        for _ in range(len(steps) + 1):
            before = list(starts)
            for a, b, gap in arcs:
                starts[b] = max(starts[b], starts[a] + times[a] + gap)
            if starts == before:
                break
        else:
            return None
        for n, start, end in spans:
            if starts[n] < end and start < starts[n] + times[n]:
                starts[n] = end
        if starts == before:
            break
    if any(pin and pin.start != start for pin, start in zip(pins, starts, strict=True)):
        return None
    return tuple(
        mr.Entry(job.name, *names, start, start + time)
        for (job, *names), start, time in zip(steps, starts, times, strict=True)
    )
