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


def saved(tmp_path, table, **options):
    shown = mr.Output(tmp_path).table(table, "t", **options)
    return shown, *((tmp_path / f"t.{end}").read_text("utf-8") for end in ("csv", "md", "tex"))


RUNS = pd.DataFrame({"shop": ["a", "a", "b"], "time": [1.0, 2.0, 4.25]})


def test_an_index_is_kept_unless_it_only_numbers_the_rows(tmp_path):
    assert saved(tmp_path, RUNS.groupby("shop").max())[1] == "shop,time\na,2.0\nb,4.25\n"
    assert saved(tmp_path, RUNS.groupby("shop")["time"].max())[1] == "shop,time\na,2.0\nb,4.25\n"
    assert saved(tmp_path, RUNS.describe().head(1))[1] == ",time\ncount,3.0\n"
    assert saved(tmp_path, RUNS.set_index(["shop", "time"]).tail(1))[1] == "shop,time\nb,4.25\n"
    for same in (RUNS.tail(1), RUNS.set_index("shop", drop=False).tail(1)):
        assert saved(tmp_path, same)[1] == "shop,time\nb,4.25\n"


def test_a_header_of_two_levels(tmp_path):
    table = RUNS.groupby("shop").agg(["min", "max"])
    shown, csv, markdown, latex = saved(tmp_path, table, hide=[("time", "min")])
    assert csv.startswith("shop,time min,time max\n")
    assert markdown.startswith("| shop | time min | time max |")
    assert "\\multicolumn{2}{c}{time} \\\\\n\\cmidrule(lr){2-3}\nshop & min & max" in latex
    assert repr(shown).startswith("| shop | time max |")


def test_a_styler_keeps_its_formats_and_its_bold_type(tmp_path):
    pytest.importorskip("jinja2")
    styler = RUNS.assign(secret=1).set_index("shop").iloc[1:].style.format("{:.1f}%")
    styler.hide(["secret"], axis=1).highlight_min(["time"], props="font-weight: bold")
    shown, csv, markdown, latex = saved(tmp_path, styler)
    assert csv == "shop,time\na,2.0\nb,4.25\n"
    assert "| a | **2.0%** |\n| b | 4.2% |" in markdown
    assert r"a & \textbf{2.0\%} \\" in latex
    assert shown._repr_html_().count("bold") == 1
    assert saved(tmp_path, styler.hide())[1] == "time\n2.0\n4.25\n"
    with pytest.warns(UserWarning, match="background-color"):
        saved(tmp_path, RUNS.style.highlight_max(["time"]))


def test_mathematics_is_asked_for(tmp_path):
    table = pd.DataFrame({mr.Math(r"$\alpha_1$ in %"): [r"$\alpha_1$"]})
    assert (
        "$\\alpha_1$ in \\% \\\\\n\\midrule\n\\$\\textbackslash{}alpha" in saved(tmp_path, table)[3]
    )
    with pytest.raises(mr.InputError, match="pairs"):
        mr.Math("$x")
    with pytest.raises(mr.InputError, match="not list"):
        saved(tmp_path, [1, 2])


def test_saved_runs_keep_their_columns_and_the_returned_ones_gain_the_parameters(tmp_path):
    variants = {"few": mr.Variant("aos", population=10), "many": mr.Variant("aos", population=20)}
    study = mr.Study(["small"], variants, seeds=1, max_evaluations=100)
    runs = mr.Output(tmp_path).study(study, "mine", workers=1)
    header = (tmp_path / "mine_runs.csv").read_text().splitlines()[0]
    assert header == "instance,variant,seed,makespan,evaluations,iterations,converged_at,design"
    assert runs["population"].tolist() == [10, 20]
