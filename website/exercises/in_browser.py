"""What the page asks of Python. This file runs in Pyodide, beside those of `bundle.SHARED`."""

import base64
import io
import json
import random
import shutil
import zipfile
from collections import namedtuple
from contextlib import redirect_stdout
from functools import cache
from itertools import combinations, pairwise
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace
from typing import Any

from mrfjsp_lib import reference
from mrfjsp_lib.course import judge
from mrfjsp_lib.course.messages import message
from mrfjsp_lib.course.own_parts import Parts, file_of
from mrfjsp_lib.course.solutions import EXERCISES

FEWEST_OPERATIONS = 4  # the mutation picks up to four keys


class Refusal(Exception):
    """What the reader typed cannot be run. The arguments say why, in English and in Chinese."""


class Course:
    """Answers the page's requests, for the data that `bundle.bundle` made."""

    def __init__(self, data: str) -> None:
        self.data = json.loads(data)
        self.language = "en"
        self.parts = Parts(self.data["cases"].get, lambda: self.language)

    def answer(self, request: str) -> str:
        """Carry out one request, with the answers that have passed as the folder ``my_parts``."""
        asked = json.loads(request)
        self.language = asked["language"]
        shutil.rmtree("my_parts", ignore_errors=True)
        Path("my_parts").mkdir()
        for name in asked["passed"].keys() & set(EXERCISES):
            file_of(name).write_text(asked["passed"][name], encoding="utf-8")
        self.parts.reload()
        try:
            return json.dumps(getattr(self, asked["task"])(**asked["arguments"]))
        except Refusal as refusal:
            return json.dumps({"fault": refusal.args[self.language == "zh"]})

    def check(self, name: str, code: str) -> dict[str, str]:
        """Judge an exercise."""
        with redirect_stdout(io.StringIO()) as printed:  # by the reader's lines outside a function
            _, fault = self.parts.read(name, code)
        before = printed.getvalue()[: judge.MOST_SHOWN]
        if fault:
            return {"fault": before + fault}
        total = len(self.data["cases"][name])
        return {"text": before + message("correct", self.language, total=total)}

    def archive(self) -> dict[str, str]:
        """Pack ``my_parts`` as a ZIP file, in Base64."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for file in sorted(Path("my_parts").glob("*.py")):
                archive.write(file)
        return {"zip": base64.b64encode(packed.getvalue()).decode()}

    def explore(self, keys: list[float]) -> dict[str, Any]:
        """Fit a vector of the workshop to its routes, and say what it means."""
        shop = self.data["workshop"]
        jobs = reference.read_jobs(shop)
        middle = (len(keys) + len(jobs)) // 2
        given = reference.Position(keys[: len(jobs)], keys[len(jobs) : middle], keys[middle:])
        position = reference.pad_or_trim(jobs, given, random.Random(0))
        rows = reference.build_schedule(jobs, position)
        return {
            "position": position._asdict(),
            "operations": reference.chosen_operations(jobs, position.routes),
            "rows": [(row.job, row.operation, row.machine, row.start, row.end) for row in rows],
            "jobs": [job["name"] for job in shop["jobs"]],
            "machines": shop["machines"],
        }

    def search(self, code: str) -> dict[str, Any]:
        """Run lesson 9's own cells with the reader's parts, on the shop that the code describes."""
        typed: dict[str, Any] = {}
        try:
            with judge.patience(typed):
                exec(compile(code, "shop", "exec"), typed)
        except (Exception, SystemExit, judge.Endless) as error:
            cause = judge.described(error, typed, self.language)
            return {"fault": message("does not run", self.language, error=cause)}
        jobs = _checked_jobs(typed.get("jobs"))
        size, rounds, seed = (_whole(typed, name) for name in ("size", "rounds", "seed"))
        if size == 0:
            raise Refusal("size must be at least 1.", "size 至少是 1。")

        glue: dict[str, Any] = {"namedtuple": namedtuple, "cache": cache, "fmean": fmean}
        glue["shop"] = SimpleNamespace(jobs=[_as_job(name, job) for name, job in jobs.items()])
        glue |= {"parts": self.parts, "bound": len(jobs), "dice": random.Random(seed)}
        used = [name for name in EXERCISES if f"parts.{name}" in self.data["glue"]]
        with redirect_stdout(io.StringIO()) as spoilt:
            authors = self.parts.authors(*used)
        exec(self.data["glue"], glue)
        energy = glue["energy"]
        curve = []
        with redirect_stdout(None):  # a forgotten print would run a million times
            for population in glue["iaos"](size, rounds):
                energies = [energy(candidate) for candidate in population]
                curve.append((min(energies), fmean(energies)))
            rows = glue["plan_of"](min(population, key=energy))
        if not is_valid(jobs, rows):
            raise Refusal(
                "The schedule breaks a rule of the shop, so one of your parts has a fault.",
                "这个方案违反了车间的规则，可见你的某个部件有错。",
            )
        times = [on for job in jobs.values() for on in job["operations"].values()]
        return {
            "text": spoilt.getvalue(),
            "authors": authors,
            "evaluations": energy.cache_info().misses,
            "curve": curve,
            "rows": rows,
            "jobs": list(jobs),
            "machines": list(dict.fromkeys(machine for on in times for machine in on)),
        }


def is_valid(jobs: dict[str, Any], rows: list[Any]) -> bool:
    """Hold (job, operation, machine, start, end) rows to the shop's rules, using no part."""
    for name, job in jobs.items():
        own = sorted((row for row in rows if row[0] == name), key=lambda row: row[3])
        if [row[1] for row in own] not in map(list, job["routes"]):
            return False
        for _, operation, machine, start, end in own:
            if start < 0 or job["operations"][operation].get(machine) != end - start:
                return False
        if any(before[4] > after[3] for before, after in pairwise(own)):
            return False
    return not any(
        one[2] == other[2] and one[3] < other[4] and other[3] < one[4]
        for one, other in combinations(rows, 2)
    )


def _as_job(name: str, job: dict[str, Any]) -> SimpleNamespace:
    """Give a job the attributes that lesson 9 reads of the library's."""
    routes = [SimpleNamespace(operations=route) for route in job["routes"]]
    return SimpleNamespace(name=name, operations=job["operations"], routes=routes)


def _whole(typed: dict[str, Any], name: str) -> int:
    if not isinstance(typed.get(name), int) or typed[name] < 0:
        raise Refusal(f"{name} must be a whole number.", f"{name} 必须是非负整数。")
    return typed[name]


def _checked_jobs(jobs: Any) -> dict[str, Any]:
    if not isinstance(jobs, dict):
        raise Refusal("jobs must be a dict of jobs by name.", "jobs 必须是以名称为键的工件字典。")
    for name, job in jobs.items():
        has_form = isinstance(job, dict) and job.keys() == {"operations", "routes"}
        if not (has_form and isinstance(job["operations"], dict) and _is_list(job["routes"])):
            raise Refusal(
                f'{name} needs a dict "operations" and a list "routes", and nothing else.',
                f'{name} 需要字典 "operations" 和列表 "routes"，不能有别的内容。',
            )
        for operation, times in job["operations"].items():
            hours = list(times.values()) if isinstance(times, dict) else []
            if not hours or not all(isinstance(each, int) and each > 0 for each in hours):
                raise Refusal(
                    f"{name} {operation} needs machines with whole hours, each at least 1.",
                    f"{name} 的 {operation} 需要给出机器和工时，工时须为正整数。",
                )
        known = list(job["operations"])
        for route in job["routes"]:
            if not _is_list(route) or any(step not in known for step in route):
                raise Refusal(
                    f"{name}: the route {route} must be a list of its operations {known}.",
                    f"{name}：路线 {route} 必须是由它的工序 {known} 组成的列表。",
                )
    if sum(min(map(len, job["routes"])) for job in jobs.values()) < FEWEST_OPERATIONS:
        raise Refusal(
            f"The mutation needs at least {FEWEST_OPERATIONS} operations, on any routes.",
            f"无论选哪些路线，变异都需要至少 {FEWEST_OPERATIONS} 道工序。",
        )
    return jobs


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0
