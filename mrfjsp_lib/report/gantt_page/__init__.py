"""A Gantt chart as one self-contained web page, with zoom, hover and a job chosen by a click."""

import html
import json
from datetime import datetime
from decimal import Decimal
from importlib.resources import files
from string import Template
from typing import Any

from mrfjsp_lib.io.files.writing import PathLike, check_output, write_text
from mrfjsp_lib.model.calendar import UNITS
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.report.gantt_marks import (
    COLOURS,
    INK,
    Marks,
    chart_title,
    job_text,
    length_text,
    moment_text,
)
from mrfjsp_lib.report.text import say, visible

PAGE_SUFFIXES = (".html", ".htm")


def save_gantt_page(
    schedule: Schedule,
    path: PathLike,
    *,
    title: str | None = None,
    freeze: Decimal | float | None = None,
) -> None:
    """Write a schedule as a page that needs no other file and no network.

    Parameters
    ----------
    schedule
        It may be partial or invalid.
    path
        A name that ends in ``.html``.
    title
        By default the instance, the makespan and any tardiness.
    freeze
        The time of a replanning's freeze, to mark.
    """
    target = check_output(path, PAGE_SUFFIXES)
    folder = files(__name__)
    data = json.dumps(
        _plan(schedule, Marks(schedule, freeze)), default=float, separators=(",", ":")
    )
    page = Template((folder / "page.html").read_text("utf-8")).substitute(
        language=say("en", "zh"),
        title=html.escape(chart_title(schedule) if title is None else visible(title)),
        data=data.replace("<", r"\u003c"),  # so that no name can end the script element
        script=(folder / "page.js").read_text("utf-8"),
    )
    write_text(target, page)


def _plan(schedule: Schedule, marks: Marks) -> dict[str, Any]:
    """Return what ``page.js`` draws. All its texts are written here, from the exact times."""
    shop = schedule.instance
    routes = schedule.routes
    key = marks.key()
    row = {name: index for index, name in enumerate(marks.machines)}
    number = {name: index for index, name in enumerate(marks.jobs)}
    about = {job: job_text(shop, marks, job, routes.get(job, "–")) for job in marks.jobs}
    for job, due in marks.due.items():
        about[job] += say(", due ", "，交货期 ") + moment_text(shop, due)

    def span(machine: str, start: Decimal, end: Decimal, what: str, *more: str) -> dict[str, Any]:
        when = f"{moment_text(shop, start)} – {moment_text(shop, end)}"
        lines = what, machine, f"{when} ({length_text(shop, end - start)})", *more
        return {
            "row": row[machine],
            "start": start,
            "end": end,
            "text": "\n".join(map(visible, lines)),
        }

    return {
        "machines": list(map(visible, marks.machines)),
        "jobs": [
            {
                "name": visible(job),
                "colour": COLOURS[index % len(COLOURS)],
                "due": marks.due.get(job),
                "late": job in marks.late,
                "text": about[job],
            }
            for job, index in number.items()
        ],
        "bars": [
            span(e.machine, e.start, e.end, f"{e.job} {e.operation}", about[e.job])
            | {"job": number[e.job], "operation": visible(e.operation)}
            for e in sorted(schedule.entries, key=lambda entry: (entry.start, entry.end))
        ],
        "setups": [span(*s[:3], f"{key['setup']} {s.detail}") for s in marks.setups],
        "downtime": [span(*s[:3], key["downtime"]) for s in marks.downtime if s.start < marks.end],
        "transports": [
            {"job": number[job], "to": row[target], "start": start, "end": end}
            for job, _, target, start, end in marks.transports
        ],
        "makespan": schedule.makespan,
        "freeze": marks.freeze,
        "end": marks.end or 1,
        "tick": shop.to_decimal(1),
        "calendar": shop.calendar
        and {
            "start": 1000 * (shop.calendar.start - datetime(1970, 1, 1)).total_seconds(),
            "unit": 1000 * UNITS[shop.calendar.unit],
        },
        "ink": INK,
        "key": key,
        "words": {
            "all": say("all jobs", "全部工件"),
            "late": key.get("late"),
            "in": say("zoom in", "放大"),
            "out": say("zoom out", "缩小"),
            "fit": say("fit", "全图"),
            "hint": say(
                "Click a bar to follow its job, and empty space to stop. "
                "Scroll or pinch to zoom, and drag to move.",
                "点击工序可突出显示其工件，点击空白处取消；滚轮或双指缩放，拖动平移。",
            ),
        },
    }
