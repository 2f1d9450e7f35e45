"""The checker of the exercises is fair: right answers pass and are kept, wrong ones hear why."""

import json
import shutil
import subprocess
import sys

import pytest
from mutants import mutants
from shops import ROOT
from test_lessons import own_folder, run  # noqa: F401

import mrfjsp_lib as mr
from mrfjsp_lib.course import judge, solutions
from mrfjsp_lib.course.cases import MAKERS, cases
from mrfjsp_lib.course.exercises import check_rule, parts
from mrfjsp_lib.course.messages import MESSAGES
from mrfjsp_lib.course.notebook_tools import check
from mrfjsp_lib.course.shops import by_hand, two_jobs
from mrfjsp_lib.course.sources import solution_text
from mrfjsp_lib.report.text import speaking

# Mutants that are right too, by their changed line.
HARMLESS = {
    "pick_route": ["part = int((key + bound) * count // (2 * bound))"],
    # The test that it drops matters only to operations that take no time.
    "critical_path": ["path.insert(0, next((e for e in related if e.end == first.start)))"],
}


def fault_of(name, code):
    return parts.read(name, code)[1]


def verdict(capsys, name, *cells):
    """Run cells as IPython does, check the function, and return what is printed."""
    namespace = {"__name__": "__main__", "In": list(cells), "parts": parts}
    for cell in cells:
        run(cell, namespace)
    check_rule(namespace[name])
    return capsys.readouterr().out


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(judge, "MOST_STEPS", 200_000)


def test_the_cases_are_plain_data_and_the_judge_needs_only_the_standard_library(tmp_path):
    assert tuple(MAKERS) == solutions.EXERCISES
    everything = {name: [cases(name), solution_text(name)] for name in MAKERS}
    assert json.loads(json.dumps(everything)) == everything
    (tmp_path / "cases.json").write_text(json.dumps(everything))
    shutil.copytree(ROOT / "mrfjsp_lib/course", tmp_path / "mrfjsp_lib/course")
    shutil.copy(ROOT / "mrfjsp_lib/reference.py", tmp_path / "mrfjsp_lib")
    (tmp_path / "mrfjsp_lib/__init__.py").touch()
    code = (
        "import json; from mrfjsp_lib.course.own_parts import Parts\n"
        "everything = json.load(open('cases.json'))\n"
        "parts = Parts(lambda name: everything[name][0], lambda: 'en')\n"
        "print([parts.read(name, code)[1] for name, (_, code) in everything.items()])"
    )
    printed = subprocess.check_output([sys.executable, "-ES", "-c", code], cwd=tmp_path, text=True)
    assert printed == f"{[''] * len(MAKERS)}\n"


@pytest.mark.parametrize("name", MAKERS)
def test_every_mutant_of_a_solution_is_refused_unless_it_is_right_too(name, impatient):
    tried = list(mutants(solution_text(name)))
    assert len(tried) >= 2
    passed = {line for line, code in tried if not fault_of(name, code)}
    assert passed == set(HARMLESS.get(name, ()))


@pytest.mark.parametrize("name", MAKERS)
def test_nonsense_is_refused_and_a_right_answer_is_what_is_shown(name):
    for nonsense in (-7, [], [[]], "text", {}, float("nan"), None, ..., 10**400, iter(()), len):
        fault = judge.first_fault(name, lambda *_, answer=nonsense: answer, cases(name))
        assert fault.startswith("Not yet. In case"), nonsense
    shown = [case["expected"] for case in cases(name)]
    if name == "critical_path":
        shown = [[judge.reference.Row(*row) for row in path] for path in shown]
    answers = iter(shown)
    assert not judge.first_fault(name, lambda *_: next(answers), cases(name))


@pytest.mark.parametrize(
    ("name", "right", "wrong", "reason"),
    [
        ("keep_best", "ranked[", "[energies.index(e) for e in sorted(energies)][", "twice"),
        ("keep_best", "ranked[", "[index - len(energies) for index in ranked][", "one right"),
        ("keep_elites", "in ranked:", "in map(energies.index, sorted(energies)):", "one right"),
        ("pick_route", "min(part, count - 1)", "min(part, count - 1) / 1", "must be an int"),
        ("pick_route", "/ (2 * bound)", "/ 0", "by zero (line 3)"),
        ("has_clash", "in_order = sorted(spans)", "spans.sort(); in_order = spans", "on a copy"),
        ("has_clash", "return any(", "if 0 < sum(", "without a `return`"),
        ("job_sequence", "return [owners", "return iter([owners", "not a list"),
        ("job_sequence", "-keys[number]", "(-keys[number], -number)", "the answer is"),
        ("timetable", "= place(", "= parts.earliest_start(", "place = append"),
        ("best_order", "min(trials", "min(trials[::-1]", "one right"),
        ("best_order", "min(trials", "min(trials[:2]", "one right"),
        ("move_key", "return x", "return parts.move_key(x) + x", "that you are writing"),
        ("move_key", "return x", "print('x is', x); return -x", "it printed:\nx is"),
        ("move_key", "return x", "raise SystemExit; x", "raises SystemExit"),
        ("move_key", "return x", "return x +* x", "does not run: SyntaxError"),
        ("move_key", "def move_key", "def move", "no function called move_key"),
    ],
)
def test_a_wrong_answer_hears_why(name, right, wrong, reason):
    assert right in solution_text(name)
    code = solution_text(name).replace(right, wrong)
    code += {"if 0 < sum(": ": return True", "return iter([owners": ")"}.get(wrong, "")
    assert reason in fault_of(name, code)


@pytest.mark.parametrize("body", ["...", "pass", '"""Text."""', "return ...", "return"])
def test_only_an_empty_function_is_told_to_replace_the_dots(body):
    assert "Replace the three dots" in fault_of("has_clash", f"def has_clash(spans):\n    {body}")
    for other in ("return False", "return 0", "len(spans) > 2"):
        assert "dots" not in fault_of("has_clash", f"def has_clash(spans):\n    {other}")


@pytest.mark.parametrize(
    "code",
    [
        "def has_clash(spans):\n    while True: pass",
        "def spin():\n    while 1:\n        print(1)\ndef has_clash(spans):\n    spin()",
        "def has_clash(s):\n    while s:\n        try: s[9]\n        except Exception: pass",
        "while True:\n    x = 1",
    ],
)
def test_an_endless_loop_is_stopped(code, impatient):
    tracer = sys.gettrace()
    fault = fault_of("has_clash", code)
    assert "does not come to an end" in fault
    assert len(fault) < 2000
    assert sys.gettrace() is tracer


def test_an_endless_or_failing_short_answer_gets_a_verdict(impatient, capsys):
    check(run("def spin():\n    while True: pass", {})["spin"], lambda rule: rule())
    check(0, lambda number: 1 / number, "Hint.")
    endless, failing = capsys.readouterr().out.splitlines()
    assert "does not come to an end" in endless
    assert failing == "Not yet. Hint. (division by zero)"


@pytest.mark.parametrize(
    ("name", "right", "also_right"),
    [
        ("keep_best", "energies[index])", "(energies[index], -index))"),
        ("keep_best", "ranked[:places]", "set(ranked[:places])"),
        ("keep_elites", "energies[index])", "(energies[index], -index))"),
        ("choose_move", "min(allowed or makespans", "min([*(allowed or makespans)][::-1]"),
        ("critical_path", "in related if", "in related[::-1] if"),
        ("critical_path", "return path", "return tuple(path)"),
        ("timetable", "return starts", "return [float(start) for start in starts]"),
        ("timetable", "return starts", "return np.array(starts, float)"),
        ("try_swap", "list(keys)", "np.array(keys)"),
        ("has_clash", "return any(", "return np.bool_(0) | any("),
    ],
)
def test_another_right_answer_passes_and_later_cells_can_use_it(name, right, also_right, capsys):
    assert right in solution_text(name)
    code = solution_text(name).replace(right, also_right)
    assert "Kept in" in verdict(capsys, name, "import numpy as np", code)
    for _ in ("in this lesson", "in a later one"):
        case = cases(name)[0]
        answer = getattr(parts, name)(*judge.arguments_of(case).values())
        assert type(answer) is type(case["expected"])
        parts.reload()


@pytest.mark.parametrize(
    ("before", "signature", "half"),
    [
        ("import numpy as np\nHALF = np.float64(0.5)", "", "HALF"),
        ("import numpy as np\nHALVES = np.full(2000, 0.5)", "", "HALVES[1000]"),
        ("from numpy import pi, sign", "", "sign(pi) / 2"),
        ("from math import inf", "", "min(inf, 0.5)"),
        ("from math import *", "", "min(inf, 0.5)"),
        ("LIMITS = [float('inf'), 0.5]", "", "min(LIMITS)"),
        ("from typing import Optional\nNumber = Optional[float]", ", _: Number = None", "0.5"),
        ("from collections.abc import Sequence", ", _: Sequence[int] = ()", "0.5"),
        ("HALF = 0.5", ", half=HALF", "half"),
        ("one, two = 1, lambda: 2", "", "one / two()"),
        ("from functools import cache\n@cache\ndef half():\n    return 0.5", "", "half()"),
        ("class Rule:\n    half = 0.5", "", "Rule.half"),
        ("import os.path\nfrom math import inf\nT = {0: inf}\nT[os.sep] = 0.5", "", "T[os.sep]"),
        ("", "", "parts.move_key(0.5, 0, 0, 0, 0, 0, 1)"),
    ],
)
def test_a_right_answer_is_kept_with_all_that_it_uses(before, signature, half, capsys):
    code = (
        f"def pick_machine(key, count, bound{signature}):\n"
        f"    return int((count - 1) * (key + bound) / (2 * bound) + {half})  # my own\n"
    )
    assert "Kept in" in verdict(capsys, "pick_machine", before, "1 + 1", code)
    assert parts.authors("pick_machine") == {"pick_machine": "yours"}


def test_an_older_version_is_not_called_yours_when_the_new_one_cannot_be_kept(tmp_path, capsys):
    verdict(capsys, "move_key", solution_text("move_key"))
    older = (tmp_path / "move_key.py").read_text()
    code = solution_text("move_key").replace("return x", "return 0 * id(hidden) + x")
    printed = verdict(capsys, "move_key", "globals()['hidden'] = object()", code)
    assert "could not be kept" in printed and "'hidden'" in printed
    assert (tmp_path / "move_key.earlier.py").read_text() == older
    assert parts.authors("move_key") == {"move_key": "yours"}
    another_lesson = type(parts)(cases, lambda: "en")
    assert another_lesson.authors("move_key") == {"move_key": "the solution"}


def test_a_wrong_try_leaves_the_file_and_a_spoilt_or_deleted_file_is_not_used(tmp_path, capsys):
    right = solution_text("pick_machine")
    wrong = right.replace("0.5", "0")
    file = tmp_path / "pick_machine.py"
    verdict(capsys, "pick_machine", right)
    assert "Not yet" in verdict(capsys, "pick_machine", wrong)
    assert file.read_text() == f"{right}\n"
    assert parts.pick_machine is not solutions.pick_machine
    file.unlink()
    assert parts.authors("pick_machine") == {"pick_machine": "the solution"}
    file.write_text(wrong)
    assert parts.authors("pick_machine") == {"pick_machine": "the solution"}
    assert "does not pass its check" in capsys.readouterr().out
    with pytest.raises(mr.InputError, match="no exercise is called 'len'"):
        check_rule(len)


def test_parts_that_release_0_2_1_wrote_still_open(tmp_path, capsys):
    shutil.copytree(ROOT / "tests/inputs/my_parts-0.2.1", tmp_path, dirs_exist_ok=True)
    files = {file.stem: file.read_bytes() for file in tmp_path.glob("*.py")}
    assert len(files) == 17
    # That release accepted this `keep_best`, which fails on equal energies.
    assert parts.authors(*files) == dict.fromkeys(files, "yours") | {"keep_best": "the solution"}
    assert "names a candidate twice" in capsys.readouterr().out
    assert files == {file.stem: file.read_bytes() for file in tmp_path.glob("*.py")}


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        (("Gear", "face", "Mill", 0), "cannot run on Mill"),
        (("Gear", "face", "Lahte", 0), "no machine 'Lahte'"),
        (("Gear", "fase", "Lathe", 0), "is not on route"),
        (("Gaer", "face", "Lathe", 0), "no job 'Gaer'"),
    ],
)
def test_a_plan_that_the_shop_cannot_run_gets_the_validator_s_words(row, complaint):
    plan = [row, ("Gear", "hob", "Mill", 4), ("Shaft", "turn", "Lathe", 4)]
    assert complaint in "\n".join(map(str, mr.validate(by_hand(two_jobs(), plan))))


def test_the_checker_speaks_chinese(capsys):
    from string import Formatter

    for english, chinese in MESSAGES.values():
        fields = [{field for _, field, _, _ in Formatter().parse(t)} for t in (english, chinese)]
        assert fields[0] - {None} == fields[1] - {None}
    with speaking("zh"):
        assert "全部 150 个例子都正确" in verdict(capsys, "move_key", solution_text("move_key"))
        assert (
            "<summary>参考答案<"
            in check_rule(run("def dominates(a, b): return 7", {})["dominates"]).data
        )
        assert "还不对" in capsys.readouterr().out
