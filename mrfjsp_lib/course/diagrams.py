"""Boxes and arrows: the flow chart (Fig. 7) and a job's network."""

from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.text import Text

from mrfjsp_lib.model.instance import Job
from mrfjsp_lib.report.gantt import COLOURS
from mrfjsp_lib.report.text import literal, say
from mrfjsp_lib.search.result import Result

_STAGES_IN_CHINESE = {
    "random_population": "初始化种群",
    "position_update": "位置更新",
    "self_crossover": "自体交叉",
    "neighbourhood_mutation": "变邻域变异",
    "elite_retention": "变工序数精英保留",
}


def _node(ax: Axes, x: float, y: float, text: str, colour: str) -> Text:
    box = {"boxstyle": "round,pad=0.45", "fc": colour, "ec": "0.2"}
    return ax.text(x, y, literal(text), ha="center", va="center", bbox=box)


def _arrow(ax: Axes, source: Text, target: Text, **style: Any) -> None:
    patches = {"patchA": source.get_bbox_patch(), "patchB": target.get_bbox_patch()}
    look = {"arrowstyle": "-|>", "color": "0.2", **patches, **style}
    ax.annotate("", target.get_position(), source.get_position(), arrowprops=look, zorder=4)


def draw_flow(result: Result) -> Axes:
    """Draw a run's stages as a flow chart, each with its share of the evaluations (Fig. 7)."""
    boxes = []
    for stage, spent, _, _ in result.stage_counts:
        title = say(stage.replace("_", " "), _STAGES_IN_CHINESE.get(stage, stage))
        share = f"{spent / result.evaluations:.1%}"
        boxes.append(say(f"{title}\n{share} of evaluations", f"{title}\n占评价次数的 {share}"))
    boxes += [say("budget spent?", "满足终止条件？"), say("best schedule", "输出最优调度")]
    ax = plt.subplots(figsize=(2.8, 0.72 * len(boxes)))[1]
    in_loop = len(boxes) - 3  # all but the first population, the question and the end
    colours = ["white", *[COLOURS[0]] * in_loop, COLOURS[1], "white"]
    nodes = [_node(ax, 0, y, text, colours[y]) for y, text in enumerate(boxes)]
    for source, target in pairwise(nodes):
        _arrow(ax, source, target)
    _arrow(ax, nodes[-2], nodes[1], connectionstyle="bar,fraction=0.4")
    ax.text(0.05, len(boxes) - 1.5, say("yes", "是"), va="center")
    ax.text(0.35, len(boxes) - 2.1, say("no", "否"))
    ax.set(xlim=(-0.5, 0.6), ylim=(len(boxes) - 0.6, -0.5))
    ax.axis("off")
    return ax


def _predecessors(job: Job) -> dict[str, list[str]]:
    """List for each operation those that come just before it on any of the routes."""
    found: dict[str, list[str]] = {name: [] for route in job.routes for name in route.operations}
    for route in job.routes:
        for before, after in route.pairs:
            if before not in found[after]:
                found[after].append(before)
    return found


def draw_network(job: Job) -> Axes:
    """Draw all of a job's routes as one network; what only some routes use is dashed or white."""
    predecessors = _predecessors(job)
    depth: dict[str, int] = {}
    for name in TopologicalSorter(predecessors).static_order():
        depth[name] = max((depth[before] + 1 for before in predecessors[name]), default=0)
    columns: list[list[str]] = [[] for _ in range(max(depth.values()) + 1)]
    for name in predecessors:
        columns[depth[name]].append(name)
    tallest = max(map(len, columns))

    nodes = {}
    ax = plt.subplots(figsize=(7, 0.7 * tallest + 0.4))[1]
    for x, column in enumerate(columns):
        for y, name in enumerate(column):
            always = all(name in route.operations for route in job.routes)
            nodes[name] = _node(ax, x, y - len(column) / 2, name, COLOURS[0] if always else "white")
    for after, befores in predecessors.items():
        for before in befores:
            always = all((before, after) in route.pairs for route in job.routes)
            skips_a_column = depth[after] - depth[before] > 1
            bend = f"arc3,rad={0.15 if skips_a_column else 0}"
            _arrow(
                ax, nodes[before], nodes[after], ls="-" if always else "--", connectionstyle=bend
            )
    ax.set(xlim=(-0.5, len(columns) - 0.5), ylim=(tallest / 2 - 0.5, -tallest / 2 - 0.5))
    count = len(job.routes)
    ax.set_title(literal(say(f"{job.name}: {count} routes", f"{job.name}：{count} 条工艺路线")))
    ax.axis("off")
    return ax
