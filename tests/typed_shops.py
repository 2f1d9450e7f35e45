"""Random shops, typed into tables in the ways that people do it."""

import csv
import io
import random
from decimal import Decimal

HEADERS = {
    "job": ["job", "Job ID", "Part", "工件", "Order no.", "WO", "生产订单", "Auftrag", "Kennung"],
    "route": ["route", "Process plan", "工艺路线"],
    "operation": ["operation", "Op", "Task", "工序", "Activity", "工序名称"],
    "step": ["step", "Seq", "顺序", "operation_sequence", "加工顺序号"],
    "machine": ["machine", "Work centre", "设备", "Station", "机台", "Platz"],
    "time": ["time", "Duration (min)", "加工时间", "std_run_mins", "标准工时", "Kesto"],
}
MACHINES = [
    ["M1", "M2", "M3", "M4"],
    ["Saw", "Lathe", "Mill", "Oven"],
    ["车床", "铣床", "磨床", "钻床"],
]
WORDS = ["cut", "turn", "drill", "wash", "polish"]
LAYOUTS = ["long", "long", "wide", "wide", "lists", "pairs", "packed"]


def outline(shop):
    """Each job's routes as the machines and times of their operations."""
    return {
        job.name: sorted(
            [sorted(job.operations[name].items()) for name in route.operations]
            for route in job.routes
        )
        for job in shop.jobs
    }


def spelt(shop):
    """Spell a shop as "A: M1 3 or M2 4, M1 5; B: …", with a bar between routes."""

    def steps(job, route):
        options = (job.operations[name].items() for name in route.operations)
        return ", ".join(" or ".join(f"{m} {t.normalize():f}" for m, t in on) for on in options)

    return "; ".join(f"{j.name}: {' | '.join(steps(j, r) for r in j.routes)}" for j in shop.jobs)


def typed_shop(seed):
    """Return the text of a CSV file, and the `outline` of the shop that it means."""
    rng = random.Random(seed)
    layout, usual = rng.choice(LAYOUTS), rng.random() < 0.5
    name = {role: rng.choice(words[:3] if usual else words) for role, words in HEADERS.items()}
    machines = rng.choice(MACHINES + [["1", "2", "3", "4"]] * (layout != "wide"))[
        : rng.randint(2, 4)
    ]
    has_routes, has_steps = rng.random() < 0.3, rng.random() < 0.4
    labels = rng.choice([WORDS, ["1", "2", "3", "4", "5"], ["O1", "O2", "O3", "O4", "O5"]])
    mark = rng.choice(["", "-", "/", "", "-", "0", "-1", "inf", "9999"])
    if mark == "0" and len(machines) == 2:
        mark = "-"  # a few zeros in a full table are real
    zeros = [0] * 2 * (mark != "0" and rng.random() < 0.3)
    times = [*range(1, 30), Decimal("2.5"), Decimal("0.75"), *zeros]
    products = [
        _product(rng, labels, machines, times, has_routes) for _ in range(rng.randint(2, 5))
    ]
    jobs = {f"P-{n}": product for n, product in enumerate(products, 1)}
    ordered = rng.random() < 0.2  # several orders for a product, whose name stands beside theirs
    if ordered:
        jobs = {f"45{n:03}": products[max(n - 1, 0)] for n in range(len(products) + 1)}
        name["job"] = rng.choice(["Order", "Sales doc", "销售单", "工单号"])
    extras = {
        "Note": lambda job: rng.choice(["", "rush", "see drawing"]),
        "Qty": lambda job: 10 + len(job),
        "Cost": lambda job: rng.randint(1, 50),
        "备注": lambda job: "急",
        "Drawing": lambda job: f"D/{job}",
    }
    extras = {key: extras[key] for key in rng.sample(sorted(extras), rng.randint(0, 3))}
    rows = []
    for job, routes in jobs.items():
        for route, steps in enumerate(routes, 1):
            for step, (operation, on) in enumerate(steps, 1):
                keys = {name["job"]: job}
                keys |= {"Product": f"P-{products.index(routes)}"} if ordered else {}
                keys |= {name["route"]: route} if has_routes else {}
                keys |= {name["step"]: 10 * step} if has_steps else {}
                keys |= {name["operation"]: operation}
                for cells in _cells(layout, on, machines, name, mark):
                    rows.append((step, keys | cells | {k: make(job) for k, make in extras.items()}))
    if has_steps and rng.random() < 0.5:
        rng.shuffle(rows)
    elif rng.random() < 0.2:
        rows.sort(key=lambda row: row[0])  # the jobs' rows interleave
    text = io.StringIO()
    writer = csv.writer(text, delimiter=rng.choice(",;\t"))
    writer.writerows(rng.choice([[], [], [["Week 12"], []], [["生产计划"]]]))
    writer.writerows([list(rows[0][1]), *(row.values() for _, row in rows)])
    meant = {
        job: sorted([sorted(on.items()) for _, on in steps] for steps in routes)
        for job, routes in jobs.items()
    }
    return text.getvalue(), meant


def _product(rng, labels, machines, times, has_routes):
    pool = [
        (label, {m: rng.choice(times) for m in rng.sample(machines, rng.randint(1, 2))})
        for label in labels[: rng.randint(2, 5)]
    ]
    others = [rng.sample(pool, rng.randint(1, len(pool))) for _ in range(rng.randint(0, 2))]
    return [pool, *others] if has_routes else [pool]


def _cells(layout, on, machines, name, mark):
    if layout == "long":
        return [{name["machine"]: m, name["time"]: time} for m, time in on.items()]
    if layout == "wide":
        return [{machine: on.get(machine, mark) for machine in machines}]
    if layout == "lists":
        return [{name["machine"]: "/".join(on), name["time"]: "/".join(map(str, on.values()))}]
    if layout == "packed":
        return [{name["machine"]: ", ".join(f"{m}({time})" for m, time in on.items())}]
    (first, second), *_ = [[*on.items(), ("", "")][:2]]
    return [dict(zip(["Machine 1", "Time 1", "Machine 2", "Time 2"], first + second, strict=True))]
