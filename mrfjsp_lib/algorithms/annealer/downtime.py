"""Starts that avoid a machine's downtime.

The builder finds the first span that matters by bisection. The annealer asks again and again about
nearly the same time, so each caller keeps the span of its last answer and the search walks from it.
"""

from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.records import NEVER, Records, record_type, records_of
from mrfjsp_lib.compiled import INDEX, Ints, inline
from mrfjsp_lib.model.feature_arrays import Plant, weeks_to_skip

SPAN = record_type(start=np.int64, end=np.int64)


class Downtime(NamedTuple):
    """All downtime of a shop.

    Attributes
    ----------
    spans
        Machine by machine. Each machine's lie between two sentinels, before and after all times.
    repeat_from
        For each span, the time from which its machine's downtime is the same in every week.
    first_repeat
        The least of those times. Most shops have no shifts, and never reach it.
    week
        In ticks.
    """

    spans: Records
    repeat_from: Ints
    first_repeat: int
    week: int


def make_downtime(plant: Plant) -> tuple[Downtime, Ints]:
    """Lay out a shop's downtime; also return the index of each machine's first span."""
    counts = np.diff(plant.first_down)
    machine_of_span = np.repeat(np.arange(len(counts)), counts)
    first_span = plant.first_down[:-1] + 2 * np.arange(len(counts)) + 1
    spans = records_of(SPAN, int((counts + 2).sum()))
    real = np.arange(len(plant.down_start)) + 2 * machine_of_span + 1
    for field, times in (("start", plant.down_start), ("end", plant.down_end)):
        spans[field][first_span - 1] = -2 * NEVER
        spans[field][real] = times
        spans[field][first_span + counts] = 2 * NEVER
    downtime = Downtime(
        spans=spans,
        repeat_from=np.repeat(plant.repeat_from, counts + 2),
        first_repeat=int(plant.repeat_from.min()),
        week=int(plant.week),
    )
    return downtime, first_span


@inline
def earliest_start(downtime: Downtime, span: Any, start: int, time: int) -> tuple[int, Any]:
    """Return the first start from ``start`` on that avoids downtime, and the span that follows.

    ``span`` is any span of the machine: the nearer to the answer, the quicker.
    """
    if start < downtime.first_repeat:
        return _earliest_among(downtime.spans, span, start, time)
    skipped = weeks_to_skip(start, downtime.repeat_from[span], downtime.week)
    start, span = _earliest_among(downtime.spans, span, start - skipped, time)
    return start + skipped, span


@inline
def latest_start(downtime: Downtime, span: Any, start: int, time: int) -> tuple[int, Any]:
    """Return the last start up to ``start`` that avoids downtime, and the span that follows."""
    if start < downtime.first_repeat:
        return _latest_among(downtime.spans, span, start, time)
    skipped = weeks_to_skip(start, downtime.repeat_from[span], downtime.week)
    start, span = _latest_among(downtime.spans, span, start - skipped, time)
    return start + skipped, span


@inline
def _earliest_among(spans: Records, span: Any, start: int, time: int) -> tuple[int, Any]:
    while spans[INDEX(span - 1)].end > start:
        span = INDEX(span - 1)
    while start + time > spans[span].start:
        start = max(start, spans[span].end)
        span = INDEX(span + 1)
    return start, span


@inline
def _latest_among(spans: Records, span: Any, start: int, time: int) -> tuple[int, Any]:
    while start + time > spans[span].start:
        span = INDEX(span + 1)
    while spans[INDEX(span - 1)].end > start:
        span = INDEX(span - 1)
        start = min(start, spans[span].start - time)
    return start, span
