"""Reading time against a file's size. Each part yields (target, measured, whether it is met)."""

import random
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import mrfjsp_lib as mr

# Headers that must be worked out, beside columns that must be examined and passed over.
HEADERS = {
    "long": "WO Number,Item,Oper. Seq.,Station,Run mins,Drawing",
    "wide": "Job,Operation,Drawing,Saw,Lathe,Mill,Oven",
    "orders": "Product,Operation,Machine,Set-up (min),Min per piece",
}


def _lines(layout: str, rows: int) -> Iterator[str]:
    rng = random.Random(0)
    yield HEADERS[layout]
    if layout == "orders":  # products as the long layout has jobs, and an order for each
        for row in range(rows):
            product, step, machine = row // 10, row // 2 % 5, 10 * (row % 2) + rng.randrange(10)
            yield f"P{product},{step + 1},M{machine},{rng.randint(5, 60)},{rng.randint(1, 99) / 10}"
        yield "\nOrder,Product,Quantity"
        yield from (f"S{n},P{n},{rng.randint(1, 500)}" for n in range(rows // 10))
        return
    for row in range(rows):
        if layout == "long":  # five operations for each job, and two machines for each operation
            job, step, machine = row // 10, row // 2 % 5, 10 * (row % 2) + rng.randrange(10)
            yield f"W{job},P{job // 3},{10 * step + 10},M{machine},{rng.randint(1, 99)},D-{job}"
        else:
            times = rng.sample([str(rng.randint(1, 99)), str(rng.randint(1, 99)), "-", "-"], 4)
            yield f"J{row // 5},O{row % 5 + 1},D-{row // 5},{','.join(times)}"


def reading(sizes: tuple[int, int] = (50_000, 500_000)) -> Iterator[tuple[str, str, bool]]:
    """Load a small and a large CSV file of each layout; of orders, a fifth the size."""
    with tempfile.TemporaryDirectory() as folder:
        for layout in HEADERS:
            seconds = []
            own_sizes = [rows // 5 if layout == "orders" else rows for rows in sizes]
            for rows in own_sizes:
                path = Path(folder, f"{layout}{rows}.csv")
                path.write_text("\n".join(_lines(layout, rows)), encoding="utf-8")
                began = time.process_time()
                shop = mr.load(path)
                seconds.append(time.process_time() - began)
                assert len(shop.jobs) == rows // (5 if layout == "wide" else 10)
            growth = seconds[1] / seconds[0] * sizes[0] / sizes[1]
            measured = ", ".join(
                f"{n:,} rows in {s:.1f} s" for n, s in zip(own_sizes, seconds, strict=True)
            )
            yield (
                f"{layout}: the time per row grows at most 1.5-fold",
                measured,
                growth <= 1.5,
            )


PARTS = {"reading": reading}
