import warnings

import pandas as pd
import pytest
from matplotlib import font_manager
from shops import GOOD

import mrfjsp_lib as mr
from mrfjsp_lib.report import text
from mrfjsp_lib.report.images import save_figure
from mrfjsp_lib.report.study_plots import plot_convergence
from mrfjsp_lib.report.tables import to_latex, to_markdown


def chart_of(shop):
    schedule = mr.solve(shop, max_evaluations=300).schedule
    return schedule, mr.plot_gantt(schedule)


@pytest.mark.parametrize("jobs", [6, 20, 100])
def test_the_chart_holds_every_operation_and_route(jobs):
    schedule, ax = chart_of(mr.generate(jobs, max(6, jobs // 5), seed=0))
    boxes = [path.get_extents() for bars in ax.collections[::2] for path in bars.get_paths()]
    drawn = sorted((box.x0, box.x1, round((box.y0 + box.y1) / 2)) for box in boxes)
    row = schedule.instance.machines.index
    assert drawn == sorted((e.start, e.end, row(e.machine)) for e in schedule.entries)
    legend = {entry.get_text() for entry in ax.get_legend().get_texts()}
    assert legend == {f"{job}: route {route}" for job, route in schedule.routes.items()}
    assert len(ax.texts) >= 0.9 * len(schedule.entries)


def test_names_are_not_read_as_mathematics(tmp_path):
    names = ["$\\nonsense$", "_a_b$", "<b>"]
    jobs = [mr.Job(name, {name: {name: 1}}, [[name]]) for name in names]
    _, ax = chart_of(mr.Instance(names[0], names, jobs))
    save_figure(ax, tmp_path / "chart.svg")
    assert [label.get_text() for label in ax.get_yticklabels()] == names
    assert len(ax.get_legend().get_texts()) == 3


def test_chinese_names_render_with_an_installed_font(tmp_path):
    if not any("CJK" in path for path in font_manager.findSystemFonts()):
        pytest.skip("needs a Noto CJK font")
    with warnings.catch_warnings(action="error"):
        _, ax = chart_of(mr.load(GOOD / "long-chinese-gbk.csv"))
        for suffix in ("png", "pdf", "svg"):
            save_figure(ax, tmp_path / f"chart.{suffix}")
    assert len(ax.get_yticklabels()[0].get_fontfamily()) == 2


def test_without_such_a_font_one_warning_says_what_to_install(tmp_path, monkeypatch):
    own = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    monkeypatch.setattr(text, "_fallback", text._fallback.__wrapped__)
    text._warn_once.cache_clear()
    with pytest.warns(UserWarning, match="Noto Sans CJK") as warned:
        save_figure(chart_of(mr.load(GOOD / "long-chinese-gbk.csv"))[1], tmp_path / "chart.png")
    assert len(warned) == 1


def test_tables_escape_names():
    frame = pd.DataFrame({"job": ["a_b$|<b>%"], "time": [2.70], "gap": [None]})
    assert r"a\_b\$\textbar{}\textless{}b\textgreater{}\% & 2.7 & – \\" in to_latex(frame)
    assert r"| a\_b\$\|\<b\>% | 2.7 | – |" in to_markdown(frame)


def test_the_convergence_line_is_the_median_of_the_best_so_far():
    steps = [(0, 1, 9), (0, 3, 4), (1, 1, 7), (1, 2, 5), (2, 1, 8), (2, 3, 8)]
    histories = pd.DataFrame(steps, columns=["seed", "evaluations", "makespan"])
    line = plot_convergence(histories.assign(instance="s", variant="v")).lines[0]
    assert line.get_xydata().tolist() == [[1, 8], [2, 8], [3, 5]]
