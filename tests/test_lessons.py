"""The lessons' exercises: solutions pass, slips are caught, and the reader's parts add up."""

import inspect
import io
import linecache
import re
from itertools import pairwise

import nbformat
import PIL.Image
import pytest
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.course import atom, exercises, motion, shops, solutions, walking
from mrfjsp_lib.course.cases import MAKERS
from mrfjsp_lib.course.exercises import check_rule, first_fault, parts, solution_text

LESSONS = [path for path in sorted(ROOT.glob("notebooks/*.ipynb")) if "01" < path.name < "20"]
STUB = re.compile(r'def (\w+)(\(.*\)):\n    """(.*)"""\n    \.\.\.\n')
# What a beginner gets wrong, as edits of the solution.
SLIPS = {
    "has_clash": [("start < end", "start <= end"), ("sorted(spans)", "spans")],
    "move_key": [(" / k", ""), ("best - gamma", "best + gamma")],
    "keep_best": [("[:places]", "[-places:]"), ("ranked[:", "sorted(energies)[:")],
    "pick_route": [("count - 1)", "count)"), ("min(part, count - 1)", "min(part, count - 1) / 1")],
    "job_sequence": [
        ("-keys[number]", "keys[number]"),
        ("-keys[number]", "(-keys[number], -number)"),
    ],
    "pick_machine": [("int(place + 0.5)", "round(place)")],
    "fit_length": [("(keys + spare)", "keys"), ("[:count]", "[:max(count, len(keys))]")],
    "earliest_start": [("<= begin", "< begin"), ("max(start, end)", "end")],
    "timetable": [("sorted(", "list("), ("ready[job] = start + time", "ready[job] = start")],
    "try_swap": [("<=", "<"), ("list(keys)", "keys")],
    "best_order": [("min(trials", "min(trials[::-1]"), ("min(trials", "min(trials[:2]")],
    "keep_elites": [("[:places]", ""), ("[*elites.values(), *others]", "ranked")],
    "critical_path": [("e.job == first.job or", "True or"), ("start > 0", "start > 5")],
    "choose_move": [("< record", "<= record"), ("allowed or makespans", "allowed")],
    "free_order": [("max(", "min("), (" and name not in waiting", "")],
    "best_within": [("<= budget", "< budget")],
    "chance_of_luck": [(">=", ">"), ("abs(sum(flipped))", "sum(flipped)")],
    "dominates": [("a <= b", "a < b"), ("a < b", "a <= b"), (" and ", " or ")],
}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MRFJSP_PARTS", str(tmp_path))
    yield
    vars(parts).clear()


def run(code, namespace):
    """Run code as a cell, whose source `inspect` can find."""
    name = f"<cell {len(linecache.cache)} {hash(code)}>"
    linecache.cache[name] = len(code), None, code.splitlines(True), name
    exec(compile(code, name, "exec"), namespace)
    return namespace


def code_of(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("name", MAKERS)
def test_a_check_rejects_slips_and_nonsense(name):
    for right, wrong in SLIPS[name]:
        assert right in solution_text(name)
        rule = run(solution_text(name).replace(right, wrong), {})[name]
        assert first_fault(name, rule).startswith("Not yet. In case"), wrong
    for nonsense in (-7, [], "text", {}, float("nan")):
        assert first_fault(name, lambda *_, answer=nonsense: answer).startswith("Not yet.")
    assert "returns nothing yet" in first_fault(name, lambda *_: None)


def test_each_exercise_stands_in_one_lesson_as_the_solution_begins():
    stubs = [found for p in LESSONS for cell in code_of(p) for found in STUB.findall(cell.source)]
    assert sorted(name for name, _, _ in stubs) == sorted(MAKERS)
    for name, arguments, docstring in stubs:
        assert f'def {name}{arguments}:\n    """{docstring}"""' in solution_text(name)


def test_the_solutions_pass_are_kept_and_run_as_a_whole_in_lesson_9(capsys):
    for name in MAKERS:
        check_rule(run(solution_text(name), {})[name])
        assert re.match(r"Correct on all \d+ cases. Kept in", capsys.readouterr().out), name
    vars(parts).clear()  # another notebook, another kernel
    glue = code_of(ROOT / "notebooks/09_iaos.ipynb")
    namespace = {}
    for cell in glue[: next(n for n, c in enumerate(glue) if "def iaos" in c.source) + 1]:
        run(cell.source, namespace)
    assert len(vars(parts)) == 10
    assert all(rule is not getattr(solutions, name) for name, rule in vars(parts).items())
    assert not mr.validate(namespace["schedule"])
    assert namespace["schedule"].makespan < min(map(namespace["energy"], namespace["history"][0]))


def test_a_part_is_kept_with_what_it_uses_and_a_spoilt_file_is_not_used(tmp_path, capsys):
    cell = (
        "import numpy as np\nfrom math import floor\nHALF = 0.5\n"
        "def nearest(x):\n    return floor(x + HALF)\n"
        "def pick_machine(key, count, bound):\n"
        "    return nearest(np.interp(key, [-bound, bound], [0, count - 1]))\n"
    )
    check_rule(run(cell, {})["pick_machine"])
    assert exercises.Parts().authors("pick_machine", "pick_route") == {
        "pick_machine": "yours",
        "pick_route": "the solution",
    }
    file = tmp_path / "pick_machine.py"
    kept = file.read_text()
    check_rule(run(cell.replace("0.5", "0"), {})["pick_machine"])
    assert file.read_text() == kept
    file.write_text(kept.replace("0.5", "0"))
    assert exercises.Parts().pick_machine is solutions.pick_machine
    assert "does not pass its check" in capsys.readouterr().out
    with pytest.raises(mr.InputError, match="no exercise is called 'getsource'"):
        check_rule(inspect.getsource)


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
            for answer, verdict in ((solution, "Correct."), ("answer = -7", "Not yet.")):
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
