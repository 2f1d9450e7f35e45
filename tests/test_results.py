"""The results section: its numbers, its files, and what it refuses."""

import json
import re
import shutil
import subprocess
import zipfile

import docx
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from run_tables import ODD_NAMES, improvements_of, noisy_runs, runs_of

import mrfjsp_lib as mr
from mrfjsp_lib.report import text
from mrfjsp_lib.report.ioh import save_ioh

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def three_outcomes(seeds=8):
    """B beats A on the first shop, equals it on the second, and loses on the third."""

    def makespan(shop, variant, seed):
        return 100 + 2 * seed + variant * (shop - 1) * (10 + seed)

    return runs_of(makespan, ["won", "tied", "lost"], seeds=seeds)


@pytest.fixture(scope="module")
def section(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "new" / "results"
    runs = three_outcomes()
    known = {"won": 80, "elsewhere": 1}
    return mr.results_section(runs, folder, improvements=improvements_of(runs), best_known=known)


def file_of(results, name):
    return next(path for path in results.files if path.name == name)


def test_the_summary_by_hand(section):
    summary = pd.read_csv(file_of(section, "summary.csv")).set_index(["instance", "variant"])
    found = summary.loc[("won", "B"), ["runs", "best", "mean", "sd", "best known", "gap %"]]
    assert found.tolist() == pytest.approx([8, 90, 93.5, 6**0.5, 80, 16.875])
    assert summary.loc[("lost", "B"), ["best known", "source"]].tolist() == [100, "best run"]


def test_wins_and_ranks_by_hand(section):
    wins = section.tables["wins"].iloc[0]
    assert wins[["variant", "against", "wins", "ties", "losses"]].tolist() == ["B", "A", 1, 1, 1]
    assert section.tables["ranks"]["mean rank"].tolist() == [1.5, 1.5]
    assert section.tables["ranks"]["best mean on"].tolist() == [2, 2]


def test_the_best_is_bold_in_latex_and_in_word(section):
    latex = file_of(section, "summary.tex").read_text()
    row = r"won & 80 & 100 & 107.0 & 4.9 & 33.75 & \textbf{90} & \textbf{93.5} & 2.4 & 16.88 & + \\"
    assert row in latex
    document = docx.Document(file_of(section, "results.docx"))
    header, _, *rows = document.tables[0].rows
    assert [cell.text.strip() for cell in header.cells] == ["", "", *"AAAA", *"BBBBB"]
    bold = [[cell.text for cell in row.cells if cell.paragraphs[0].runs[0].bold] for row in rows]
    assert bold == [["90", "93.5"], ["100", "107.0"] * 2, ["100", "107.0"]]
    assert [row.cells[-1].text for row in rows] == ["+", "≈", "−"]
    assert len(document.inline_shapes) == len(section.figures) == 5


def test_every_figure_fills_two_columns_and_no_legend_covers_a_plot(section):
    for figure in section.figures.values():
        assert figure.get_figwidth() == 6.85
        figure.draw_without_rendering()
        legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in figure.axes))]
        for box in (legend.get_window_extent() for legend in legends):
            assert not any(box.overlaps(ax.bbox) for ax in figure.axes)
            assert figure.bbox.padded(1).contains(*box.min) and box.x1 <= figure.bbox.x1


def test_a_second_call_writes_the_same_bytes_and_leaves_no_trace(tmp_path):
    runs = three_outcomes().query("instance == 'won'")
    settings = dict(mpl.rcParams)
    first, second = (
        mr.results_section(runs, tmp_path / name, improvements=improvements_of(runs), columns=1)
        for name in "ab"
    )
    assert [path.read_bytes() for path in first.files] == [p.read_bytes() for p in second.files]
    with zipfile.ZipFile(file_of(first, "results.docx")) as word:
        assert {entry.date_time[0] for entry in word.infolist()} == {1980}
    assert dict(mpl.rcParams) == settings and not plt.get_fignums()


def test_tests_that_cannot_become_significant_say_so():
    results = mr.results_section(three_outcomes(seeds=5))
    assert "On 2 of 3 shops the test cannot become significant" in results.notes[0]
    assert "at least 6" in results.notes[0]
    assert "across shops cannot become significant with 3 shops" in results.notes[1]
    assert "| ? |" in repr(results) and "? marks" in results.captions["summary"]


def test_it_speaks_of_the_value_that_was_minimised():
    runs = runs_of(lambda shop, variant, seed: shop * (9 - variant) * 1.25, column="energy")
    results = mr.results_section(runs.assign(makespan=7, objective="energy"))
    assert results.tables["summary"]["mean"].tolist() == [0, 0, 11.25, 10]
    assert results.tables["summary"]["gap %"].fillna(-1).tolist() == [-1, -1, 12.5, 0]
    assert "best known value is 0 on 1 of the shops" in results.notes[0]
    assert results.figures["boxes"].get_supxlabel() == "energy"
    assert "makespan" not in repr(results) + "".join(results.captions.values())


def test_more_hypervolume_is_better():
    runs = runs_of(lambda _, v, seed: 0.5 + v / 4 + seed / 100, ["a"], column="hypervolume")
    tables = mr.results_section(runs).tables
    assert tables["summary"]["best"].tolist() == pytest.approx([0.57, 0.82])
    assert (tables["summary"]["gap %"] > 0).all()
    assert tables["wins"][["wins", "better mean"]].to_numpy().tolist() == [[1, 1]]
    assert tables["ranks"]["variant"].tolist() == ["B", "A"]


def test_a_public_benchmark_has_its_published_value_unless_it_is_another_shop():
    runs = runs_of(lambda shop, *_: (44, 5)[shop], ["mk01", "mk02"], ["A"], seeds=1)
    summary = mr.results_section(runs).tables["summary"]
    assert summary[["best known", "source"]].to_numpy().tolist() == [
        [40, "published"],
        [5, "best run"],
    ]


def test_samples_of_any_size_without_seeds():
    runs = pd.DataFrame({"variant": ["x"] * 9 + ["y"] * 5, "cost": range(14), "instance": 7})
    wins = mr.results_section(runs, value="cost", paired=False).tables["wins"]
    assert wins[["variant", "losses"]].to_numpy().tolist() == [["y", 1]]


def test_a_study_and_its_store_give_the_same_section(tmp_path):
    study = mr.Study(["small"], {"AOS": "aos", "IAOS": "iaos"}, seeds=2, max_evaluations=500)
    with pytest.raises(mr.InputError, match="run"):
        mr.results_section(study)
    runs = study.run(tmp_path, workers=1)
    from_study = mr.Output(tmp_path).results(study, "mine")
    from_store = mr.results_section(tmp_path)
    assert file_of(from_study, "ioh.zip").parent == tmp_path / "mine"
    assert "seconds" not in pd.read_csv(tmp_path / "mine_runs.csv")
    assert repr(from_study) == repr(from_store)
    for results in (from_study, from_store):
        ends = [
            line.get_xydata()[-1].tolist() for line in results.figures["convergence"].axes[0].lines
        ]
        assert ends == [[500, median] for median in runs.groupby("variant")["makespan"].median()]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            lambda runs: runs.rename(columns={"variant": "method"}),
            {},
            "no column 'variant'.*rename",
        ),
        (lambda runs: runs.iloc[:0], {}, "no rows"),
        (lambda runs: runs.iloc[1:], {}, "'A' lacks seed 0.*paired=False"),
        (lambda runs: runs.iloc[8:], {}, "'A' has none on 'won'"),
        (lambda runs: pd.concat([runs.assign(by=b) for b in "xy"]), {}, "more than once.*'by'"),
        (lambda runs: runs.assign(makespan="n/a"), {}, "48 of the runs have no number.*n/a"),
        (lambda runs: runs.assign(makespan=np.nan, error="boom"), {}, "seed 0: boom"),
        (lambda runs: runs.to_dict(), {}, "not dict"),
        (None, {"reference": "C"}, "no variant 'C'"),
        (None, {"value": "energy"}, "no column 'energy'"),
        (None, {"best_known": {"Won": 3}}, "none of the shops"),
        (None, {"best_known": {"won": "3"}}, "not a number"),
        (None, {"best_known": 3}, "must map"),
        (None, {"columns": 3}, "1 or 2"),
        (None, {"language": "de"}, "en, zh"),
        (None, {"equal": "luck"}, "equal must be"),
        (None, {"improvements": three_outcomes()}, "no column 'evaluations'"),
        (None, {"improvements": three_outcomes().assign(evaluations=1, seed=-1)}, "no row of"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, change, options, message):
    runs = change(three_outcomes()) if change else three_outcomes()
    with pytest.raises(mr.InputError, match=message):
        mr.results_section(runs, tmp_path / "results", **options)
    assert not list(tmp_path.iterdir())


def test_unequal_budgets_are_a_warning_and_a_note():
    runs = three_outcomes().query("instance == 'won'")
    with pytest.warns(UserWarning, match="budgets differ"):
        results = mr.results_section(runs.assign(evaluations=runs["variant"].map({"A": 1, "B": 9})))
    assert "did not spend the same evaluations" in results.notes[0]


def test_chinese_on_request(tmp_path):
    if not text._fallback("时间")[1]:
        pytest.skip("no font has Chinese characters")
    runs = three_outcomes().query("instance == 'won'").assign(instance="一")
    results = mr.results_section(runs, tmp_path, improvements=improvements_of(runs), language="zh")
    assert results.figures["convergence"].axes[0].get_ylabel() == "最优最大完工时间"
    assert not re.findall("[a-z]{3}", re.sub("Wilcoxon|Holm", "", repr(results)))
    assert "{ctex}" in (tmp_path / "results.tex").read_text("utf-8")
    assert text.say("time", "时间") == "time"


@pytest.mark.latex
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("columns", [1, 2])
def test_odd_names_stay_text_and_the_document_compiles(tmp_path, columns):
    runs = noisy_runs(ODD_NAMES[::3], ["formula", *ODD_NAMES], seeds=2)
    mr.set_label("formula", mr.Math(r"50% of $\alpha_1$"))
    try:
        mr.results_section(runs, tmp_path, columns=columns)
    finally:
        mr.set_label("formula", None)
    source = (tmp_path / "results.tex").read_text("utf-8")
    assert r"50\% of $\alpha_1$" in source and r"\$\textbackslash{}nonsense\$" in source
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "results.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]
    assert not re.findall("Overfull|too large", done.stdout)
    ranks = docx.Document(tmp_path / "results.docx").tables[-1]
    names = {cell.text for cell in ranks.columns[0].cells}
    assert names > {"formula", ODD_NAMES[0], r"a\x07b <w:b/> -- #1 ~^"}


def test_the_export_follows_iohprofilers_format(tmp_path):
    steps = [(0, 1, 9), (0, 4, 7.5), (0, 10, 7.5), (1, 5, 8), (1, 5, 6)]
    frame = pd.DataFrame(steps, columns=["seed", "evaluations", "makespan"])
    save_ioh(frame.assign(instance="a/b", variant="../mine"), tmp_path / "runs.zip")
    with zipfile.ZipFile(tmp_path / "runs.zip") as archive:
        about = json.loads(archive.read("algorithm_1/IOHprofiler_f1.json"))
        (scenario,) = about["scenarios"]
        data = archive.read(f"algorithm_1/{scenario['path']}").decode()
    assert data == "evaluations raw_y\n1 9.0\n4 7.5\n10 7.5\nevaluations raw_y\n1 inf\n5 6.0\n"
    assert (about["function_name"], about["algorithm"]["name"]) == ("a/b", "../mine")
    assert about["maximization"] is False
    assert scenario["runs"][0] == {
        "instance": 1,
        "evals": 10,
        "best": {"evals": 4, "y": 7.5, "x": []},
    }
