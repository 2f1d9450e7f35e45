import ast
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.studies import runner
from mrfjsp_lib.studies.design import design
from mrfjsp_lib.studies.fingerprint import DOWNSTREAM, Fingerprint, source_digest
from mrfjsp_lib.studies.store import read_record
from mrfjsp_lib.studies.table import load_histories, load_improvements, value_column

SCRIPT = """
import sys, time
import mrfjsp_lib as mr
def dawdle(search):
    time.sleep(0.1)
variants = {"slow": mr.Variant("aos", [*mr.stages.AOS, dawdle])}
study = mr.Study(["medium"], variants, 24, max_iterations=2)
runs = study.run(sys.argv[1], workers=int(sys.argv[2]))
print(runs.drop(columns="seconds").to_csv())
"""


def cell(code):
    """Run code as a notebook cell would, and return its `stage`."""
    namespace = {"__name__": "__main__"}
    exec(code, namespace)
    return namespace["stage"]


def study_of(*stages, seeds=2, instance="medium", **options):
    variant = mr.Variant("aos", [*mr.stages.AOS, *stages], **options)
    return mr.Study([instance], {"v": variant}, seeds, max_iterations=3)


def results(runs):
    return runs.drop(columns="seconds")


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_study_gives_solves_results_with_any_workers(tmp_path):
    study = mr.Study(["small", "medium"], ["iaos", "ga"], [4, 7], max_evaluations=900)
    runs = study.run(tmp_path, workers=2)
    pd.testing.assert_frame_equal(results(runs), results(study.run(workers=1)))
    direct = mr.solve(mr.load("medium"), "ga", seed=7, max_evaluations=900)
    assert list(runs.iloc[-1][:5]) == ["medium", "ga", 7, direct.makespan, 900]
    assert study.schedule("medium", "ga", 7) == direct.schedule
    assert study.histories().iloc[-1]["makespan"] == direct.makespan
    record = read_record(next(tmp_path.glob("*.json")))
    assert {"schedule", "history", "settings", "versions"} < set(record)


def test_stored_runs_are_served_and_a_damaged_one_runs_again(tmp_path, monkeypatch):
    first = study_of(seeds=3).run(tmp_path, workers=1)
    cut, altered, _ = tmp_path.glob("*.json")
    cut.write_text(cut.read_text()[:99])
    altered.write_text(altered.read_text().replace('"makespan": ', '"makespan": 1'))
    with pytest.warns(UserWarning, match="damaged record") as warned:
        again = study_of(seeds=3).run(tmp_path, workers=1)
    assert len(warned) == 2
    pd.testing.assert_frame_equal(results(first), results(again))
    monkeypatch.setattr(runner, "record_of_run", None)
    pd.testing.assert_frame_equal(study_of(seeds=3).run(tmp_path, workers=1), again)


def test_content_settings_and_code_make_the_key_but_names_do_not(tmp_path):
    def stored_after(study):
        study.run(tmp_path, workers=1)
        return len(list(tmp_path.glob("*.json")))

    medium = mr.load("medium")
    assert stored_after(study_of()) == 2
    assert stored_after(study_of(instance=replace(medium, name="other"), layers=5)) == 2
    assert stored_after(study_of(instance=replace(medium, jobs=medium.jobs[1:]))) == 4
    assert stored_after(study_of(layers=4)) == 6
    for _ in range(2):
        assert stored_after(study_of(cell("def stage(search): return 1"))) == 8
    assert stored_after(study_of(cell("def stage(search): return 2"))) == 10


@pytest.mark.parametrize(
    "code",
    [
        "RATE = {}\ndef stage(search): return [RATE for _ in search]",
        "def helper(): return {}\ndef stage(search): return helper()",
        "def stage(search, rate={}): return stage(rate)",
        "stage = (lambda rate: lambda search: rate)({})",
        "import numpy\nW = numpy.zeros(9999); W[5000] = {}\ndef stage(search): return W",
        "class S:\n    def __call__(self, search): return {}\nstage = S()",
        "class S:\n    _rate = {}\n    def __call__(self, search): return self._rate\nstage = S()",
        "class S:\n    def __call__(self, search): pass\nstage = S(); stage.rate = {}",
        "import functools\nstage = functools.partial(max, {})",
        "import numba\n@numba.njit\ndef f(): return {}\ndef stage(search): return f()",
    ],
)
def test_an_edit_to_anything_a_stage_uses_changes_its_fingerprint(code):
    one, same, other = (Fingerprint([cell(code.format(value))]).digest for value in (1, 1, 2))
    assert one == same != other


def test_an_edit_in_the_researchers_own_module_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = set()
    for value in (1, 22):
        (tmp_path / "my_moves.py").write_text(f"def rate(): return {value}")
        sys.modules.pop("my_moves", None)
        digests.add(
            Fingerprint(cell("import my_moves\ndef stage(s): return my_moves.rate()")).digest
        )
    assert len(digests) == 2


@pytest.mark.parametrize(
    ("failure", "message"), [("1 / 0", "ZeroDivision"), ("os._exit(1)", "died")]
)
def test_one_failing_run_does_not_lose_the_others(tmp_path, failure, message):
    bad = mr.Variant("aos", [cell(f"import os\ndef stage(search): {failure}")])
    study = mr.Study(["small"], {"a": "aos", "bad": bad, "b": "ga"}, 1, max_iterations=2)
    with pytest.warns(UserWarning, match="1 runs failed"):
        runs = study.run(tmp_path, workers=2)
    assert list(runs["makespan"].isna()) == [False, True, False]
    assert message in runs["error"][1]
    assert len(list(tmp_path.glob("*.json"))) == 2


@pytest.mark.unix
def test_a_killed_study_resumes_and_two_processes_share_a_store(tmp_path):
    def start(workers):
        command = [sys.executable, "-c", SCRIPT, tmp_path, str(workers)]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)

    with start(2) as victim:
        wait_for(lambda: len(list(tmp_path.glob("*.json"))) >= 3)
        os.killpg(victim.pid, signal.SIGKILL)
    finished = {path: path.read_bytes() for path in tmp_path.glob("*.json")}
    assert len(finished) < 24
    one, other = (process.communicate()[0] for process in [start(1), start(1)])
    assert one == other
    assert all(path.read_bytes() == content for path, content in finished.items())
    assert len([read_record(path) for path in tmp_path.glob("*.json")]) == 24


def sample(problem, rng, rows=10):
    while True:
        problem(rng.uniform(problem.lower, problem.upper, (rows, problem.dimension)))


def test_functions_are_algorithms_with_any_workers(tmp_path):
    def evolve(problem, rng):
        from scipy.optimize import differential_evolution

        differential_evolution(problem, problem.bounds, popsize=1, rng=rng, polish=False)

    study = mr.Study(["small"], [evolve, partial(sample, rows=7), "aos"], 2, max_evaluations=150)
    runs = study.run(tmp_path, workers=2)
    assert list(runs["variant"].unique()) == ["evolve", "sample", "aos"]
    assert set(runs["evaluations"]) == {150}
    pd.testing.assert_frame_equal(results(runs), results(study.run(workers=1)))
    direct = mr.solve(mr.load("small"), evolve, seed=1, max_evaluations=150)
    assert study.schedule("small", "evolve", 1) == direct.schedule
    assert "scipy" in study.records["small", "evolve", 1]["versions"]
    mr.Study(["small"], [partial(sample, rows=8)], 2, max_evaluations=150).run(tmp_path, workers=1)
    assert len(list(tmp_path.glob("*.json"))) == 8


@pytest.mark.parametrize(
    ("variants", "cause"),
    [
        ([sample], "variant 'sample': a function has no iterations"),
        ([sample, partial(sample, rows=2)], "two algorithms are named 'sample'"),
        ([mr.Variant("aos")], "label any other in a dict"),
        ({"mine": lambda search: None}, "variant 'mine': an algorithm is a name or a function"),
    ],
)
def test_unusable_variants_are_refused_before_any_run(variants, cause):
    with pytest.raises(mr.InputError, match=cause):
        mr.Study(["small"], variants, 1, max_iterations=2).run(workers=1)


def test_a_workers_warning_reaches_the_caller_once_and_from_the_store_too(tmp_path):
    study = study_of(cell("import warnings\ndef stage(search): warnings.warn('mind me')"))
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"mind me \(variant 'v'\)") as warned:
            study.run(tmp_path, workers=2)
        assert len(warned) == 1


@pytest.fixture
def library(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "mrfjsp_lib", tmp_path / "copy", ignore=skipped)


def test_line_ends_and_an_editors_backups_leave_the_digest_alone(library):
    for path in library.rglob("*.py"):
        path.write_bytes(b"\r\n".join(path.read_bytes().splitlines()) + b"\r\n")
    shutil.copytree(library / "keys", library / ".ipynb_checkpoints")
    assert source_digest(library) == source_digest()


def test_the_digest_covers_new_modules_and_every_folder_that_a_run_imports(library):
    digests = [source_digest(library)]
    edited = ["algorithms/new.py", "new.py", "compiled/__init__.py", "studies/records.py"]
    for name in (*edited, "algorithms/tabu/walk.py", "report/tables.py"):
        with (library / name).open("a") as file:
            file.write("# edited\n")
        digests.append(source_digest(library))
    assert len(set(digests)) == len(digests) - 1
    assert digests[-1] == digests[-2]  # a change to a table costs no stored run


def test_no_code_under_the_digest_imports_code_outside_it():
    package, outside = ROOT / "mrfjsp_lib", tuple(f"mrfjsp_lib.{name}" for name in DOWNSTREAM)
    for path in package.rglob("*.py"):
        if path.relative_to(package).parts[0] not in (*DOWNSTREAM, "__main__.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    assert not any((prefix + n.name).startswith(outside) for n in node.names), path


def test_library_code_outside_the_digest_counts_when_a_stage_uses_it(monkeypatch):
    from mrfjsp_lib.experiments import paper

    stage = cell("from mrfjsp_lib.experiments import paper\ndef stage(search): paper.ALGORITHMS")
    before = Fingerprint(stage).digest
    monkeypatch.setattr(paper, "ALGORITHMS", {})
    assert Fingerprint(stage).digest != before


def test_a_module_that_is_loaded_after_an_edit_gives_no_record(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "source_digest", lambda: "edited")
    monkeypatch.setattr(runner, "_EDITED", [])
    late = cell("def stage(search):\n    __import__('sys').modules['loaded_late'] = None")
    with pytest.warns(UserWarning, match="2 runs failed.*restart Python"):
        study_of(late).run(tmp_path, workers=1)
    del sys.modules["loaded_late"]
    assert not list(tmp_path.glob("*.json"))


def test_workers_start_in_a_folder_with_a_students_own_modules(tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit('the wrong random')")
    code = (
        "import mrfjsp_lib as mr\n"
        "print(mr.Study(['small'], ['aos'], 1, max_iterations=1).run(workers=2).error[0])"
    )
    printed = subprocess.check_output([sys.executable, "-Pc", code], cwd=tmp_path, text=True)
    assert printed == "None\n"


@pytest.mark.parametrize("algorithm", mr.ALGORITHMS)
def test_every_algorithm_gives_solves_result_by_tardiness_in_a_shop_with_features(algorithm):
    shop = mr.generate(3, 3, seed=2, setups=0.3, transport=0.2, due=0.3, downtime=0.1, name="plant")
    study = mr.Study([shop], [algorithm], [5], max_iterations=1, objective="tardiness")
    runs = study.run(workers=1)
    direct = mr.solve(shop, algorithm, seed=5, max_iterations=1, objective="tardiness")
    assert study.schedule("plant", algorithm, 5) == direct.schedule
    assert runs["tardiness"][0] == study.histories()["tardiness"].iloc[-1] == direct.tardiness > 0


def test_the_objective_and_a_shops_features_are_part_of_the_key(tmp_path):
    shops = {due: mr.generate(6, 3, seed=2, due=due) for due in (0.3, 0.4)}
    early = mr.Variant("aos", objective="makespan")
    study = mr.Study(shops, {"a": "aos", "b": early}, 1, max_iterations=9, objective="tardiness")
    runs = study.run(tmp_path, workers=1)
    assert len(list(tmp_path.glob("*.json"))) == 4
    pd.testing.assert_frame_equal(mr.load_runs(tmp_path), runs)
    direct = mr.solve(shops[0.3], "aos", max_iterations=9, objective="tardiness").history
    assert runs["converged_at"][0] == direct.drop_duplicates(["tardiness", "makespan"]).index[-1]
    assert runs["tardiness"][1] == mr.solve(shops[0.3], "aos", max_iterations=9).tardiness
    assert study.histories().query("variant == 'b'")["tardiness"].isna().all()
    with pytest.raises(mr.InputError, match="objective must be one of"):
        mr.Study(shops, ["aos"], objective="lateness")


def test_a_researchers_objective_is_sent_to_workers_and_is_part_of_the_key(tmp_path):
    def study_by(kilowatts):
        namespace = {"__name__": "__main__", "KILOWATTS": kilowatts}
        exec("def energy(view): return KILOWATTS * view.loads[:, 0] - 500", namespace)
        energy = namespace["energy"]
        return energy, mr.Study(["small"], ["aos", "ga"], 1, max_evaluations=600, objective=energy)

    energy, study = study_by(1.5)
    runs = study.run(tmp_path, workers=2)
    direct = mr.solve(mr.load("small"), "ga", max_evaluations=600, objective=energy)
    assert (runs["energy"][1], runs["makespan"][1]) == (direct.value, direct.makespan)
    for table in (runs, study.histories(), study.improvements()):
        assert value_column(table) == "energy"
        assert table["energy"].iloc[-1] == direct.value
    pd.testing.assert_frame_equal(mr.load_runs(tmp_path), runs)
    study_by(2.5)[1].run(tmp_path, workers=1)
    assert len(list(tmp_path.glob("*.json"))) == 4


@pytest.mark.parametrize("objective", mr.OBJECTIVES)
def test_improvements_are_those_of_solve_and_come_back_from_a_store(objective, tmp_path):
    shop = mr.generate(6, 3, seed=2, due=0.3, name="shop")
    study = mr.Study([shop], ["iaos"], [3], max_evaluations=700, objective=objective)
    runs = study.run(tmp_path, workers=1)
    direct = mr.solve(shop, "iaos", seed=3, max_evaluations=700, objective=objective)
    assert runs[value_column(runs)][0] == direct.value
    pd.testing.assert_frame_equal(
        study.improvements()[["evaluations", objective]], direct.improvements
    )
    pd.testing.assert_frame_equal(load_improvements(tmp_path), study.improvements())
    pd.testing.assert_frame_equal(load_histories(tmp_path), study.histories())


def test_objectives_that_a_table_would_confuse_are_pointed_out():
    variants = {k: mr.Variant(objective=lambda view, k=k: view.loads[:, k]) for k in (0, 1)}
    with pytest.warns(UserWarning, match="different functions that are all named 'value'"):
        mr.Study(["small"], variants)

    def error(view):
        return view.makespan

    with pytest.raises(mr.InputError, match="another column 'error'"):
        mr.Study(["small"], ["aos"], objective=error)
    with pytest.raises(mr.InputError, match=r"variant 'iaos-ts'.*cannot minimise a function"):
        mr.Study(["small"], ["iaos-ts"], objective=lambda view: view.makespan)


def test_budgets_and_targets_may_depend_on_the_shop(tmp_path):
    shops = {name: mr.load(name) for name in ("small", "medium")}
    easy = mr.solve(shops["small"], "aos", max_evaluations=20).makespan
    options = {"max_evaluations": lambda shop: 50 * len(shop.jobs)}
    study = mr.Study(shops, ["aos"], 1, target={"small": easy, "medium": None}, **options)
    runs = study.run(tmp_path, workers=1)
    assert runs["makespan"][0] == runs["target"][0] == easy
    assert runs["evaluations"][0] <= 20
    assert runs["evaluations"][1] == 50 * len(shops["medium"].jobs)
    pd.testing.assert_frame_equal(mr.load_runs(tmp_path)[::-1].reset_index(drop=True), runs)

    others = [options | {"target": easy}, options, {"max_evaluations": lambda shop: 99}]
    assert len({design(study), *(design(mr.Study(shops, ["aos"], 1, **o)) for o in others)}) == 4
    with pytest.raises(mr.InputError, match="on 'medium': target has no entry"):
        mr.Study(shops, ["aos"], target={"small": easy}).run()
    with pytest.raises(mr.InputError, match="on 'small': max_evaluations must be a whole"):
        mr.Study(shops, ["aos"], max_evaluations=lambda shop: 0.5).run()


def test_a_first_population_is_code_like_a_stage(tmp_path):
    def constant(search, key):
        return np.full((search.settings.population, search.machine_columns.stop), key)

    own = mr.Variant("aos", initialise=partial(constant, key=-1.0))
    shared = partial(constant, key=1.0)
    study = mr.Study(["medium"], {"a": "aos", "b": own}, 1, max_iterations=0, initialise=shared)
    runs = study.run(tmp_path, workers=1)
    assert list(runs["key"]) == [1, -1]
    direct = mr.solve(mr.load("medium"), "aos", max_iterations=0, initialise=shared)
    assert study.schedule("medium", "a", 0) == direct.schedule != study.schedule("medium", "b", 0)
    with pytest.raises(mr.InputError, match=r"variant 'sample'.*no initialise"):
        mr.Study(["small"], [sample], initialise=shared)


def test_tqdms_own_switch_silences_a_study():
    code = "from mrfjsp_lib import Study; Study('small', 'aos', 1, max_iterations=0).run(workers=1)"
    quiet = os.environ | {"TQDM_DISABLE": "1"}
    run = subprocess.run([sys.executable, "-c", code], env=quiet, capture_output=True, check=True)
    assert b"run/s" not in run.stderr


@pytest.mark.parametrize("page", ["studies", "designs"])
def test_the_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    text = (ROOT / f"docs/{page}.md").read_text("utf-8")
    namespace = {"__name__": "__main__"}
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, namespace)
        assert namespace["runs"]["error"].isna().all()
