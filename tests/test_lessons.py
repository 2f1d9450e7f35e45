"""The lessons' exercises: solutions pass, and the reader's parts add up."""

import io
import linecache
import re
from itertools import pairwise

import nbformat
import PIL.Image
import pytest
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.course import atom, motion, shops, solutions, walking
from mrfjsp_lib.course.cases import MAKERS
from mrfjsp_lib.course.exercises import check_rule, parts
from mrfjsp_lib.course.sources import solution_text

LESSONS = [path for path in sorted(ROOT.glob("notebooks/*.ipynb")) if "01" < path.name < "20"]
STUB = re.compile(r'def (\w+)(\(.*\)):\n    """(.*)"""\n    \.\.\.\n')


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MRFJSP_PARTS", str(tmp_path))
    yield
    for name in MAKERS:
        parts.adopt(name, getattr(solutions, name), has_file=True)
    parts.reload()


def run(code, namespace):
    """Run code as a cell, whose source `inspect` can find."""
    name = f"<cell {len(linecache.cache)} {hash(code)}>"
    linecache.cache[name] = len(code), None, code.splitlines(True), name
    exec(compile(code, name, "exec"), namespace)
    return namespace


def code_of(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def test_each_exercise_stands_in_one_lesson_as_the_solution_begins():
    stubs = [found for p in LESSONS for cell in code_of(p) for found in STUB.findall(cell.source)]
    assert sorted(name for name, _, _ in stubs) == sorted(MAKERS)
    for name, arguments, docstring in stubs:
        assert f'def {name}{arguments}:\n    """{docstring}"""' in solution_text(name)


def test_the_solutions_pass_are_kept_and_run_as_a_whole_in_lesson_9(capsys):
    for name in MAKERS:
        check_rule(run(solution_text(name), {})[name])
        assert re.match(r"Correct on all \d+ cases. Kept in", capsys.readouterr().out), name
    parts.reload()  # another notebook, another kernel
    glue = code_of(ROOT / "notebooks/09_iaos.ipynb")
    namespace = {}
    last = next(n for n, cell in enumerate(glue) if "history = " in cell.source)
    for cell in glue[: last + 1]:
        run(cell.source, namespace)
    used = {name: rule for name, rule in vars(parts).items() if name in MAKERS}
    assert len(used) == 10
    assert all(rule is not getattr(solutions, name) for name, rule in used.items())
    assert not mr.validate(namespace["schedule"])
    assert namespace["schedule"].makespan < min(map(namespace["energy"], namespace["history"][0]))
    printed = capsys.readouterr().out
    run(glue[last].source, namespace)
    assert capsys.readouterr().out == printed


@pytest.mark.notebook
@pytest.mark.parametrize(
    "path", [p for p in LESSONS if "answer = ..." in p.read_text("utf-8")], ids=lambda p: p.stem
)
def test_short_answers_pass_and_a_wrong_one_does_not(path, capsys):
    cells, namespace = nbformat.read(path, 4).cells, {"__name__": "__main__"}
    last = max(n for n, cell in enumerate(cells) if "answer = ..." in cell.source)
    for cell, following in pairwise(cells[: last + 2]):
        if "answer = ..." in cell.source:
            solution = re.search(r"```python\n(.*?)```", following.source, re.DOTALL)[1]
            verdicts = {solution: "Correct.", "answer = -7": "Not yet."}
            if "keep_best" in solution:
                verdicts[solution.replace("keep_best", "elite_retention")] = "Not yet."
            for answer, verdict in verdicts.items():
                capsys.readouterr()
                run(cell.source.replace("answer = ...", answer), namespace)
                assert capsys.readouterr().out.startswith(verdict), cell.source
        elif cell.cell_type == "code" and "hide-input" not in cell.metadata.get("tags", ()):
            run(cell.source, namespace)
            if "output" in namespace:
                namespace["output"].figure = lambda *_: None  # nbval saves them


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_the_text_fits_the_stored_run_and_follows_every_figure(path):
    cells = nbformat.read(path, 4).cells
    assert "the outcome is not the one" not in path.read_text(encoding="utf-8")
    for cell, following in pairwise(cells):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", ())):
            assert following.cell_type == "markdown" and not following.source.startswith("#")
    for part in ("What you have learnt", "A typical mistake", "To think about", "Sources"):
        assert part in cells[-1].source


def test_a_film_has_a_frame_for_each_moment_and_loops():
    snapshots = atom.run_on_bowl((1, 1), 3, mr.Settings(population=9), 0)
    film = PIL.Image.open(io.BytesIO(motion.atom_film(snapshots, (1, 1)).data))
    assert (film.format, film.n_frames, film.info["loop"]) == ("PNG", 3, 0)


@pytest.mark.parametrize("shop", [shops.order_book(4), mr.load("small")], ids=["orders", "small"])
def test_every_neighbour_on_a_walk_is_valid_and_the_path_has_no_slack(shop):
    for schedule, path, tails in walking.walk_from_random(shop, list(range(15)), seed=0):
        assert all(float(entry.end) + tails[entry] == schedule.makespan for entry in path)
        assert not any(map(mr.validate, walking.neighbours(schedule, path).values()))
