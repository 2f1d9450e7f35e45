"""Keep tests and notebooks away from the committed figures, and hold notebooks to their tables."""

import os
import shutil
import tempfile
from collections.abc import Generator
from pathlib import Path

import pytest

FIGURES = Path(__file__).parent / "figures"
TABLES = (".csv", ".md", ".tex")
collect_ignore = ["mrfjsp_lib/commands/template"]  # tests/test_new.py runs it as a new project


def pytest_configure(config: pytest.Config) -> None:
    """Set the environment before any kernel starts."""
    scratch = Path(tempfile.mkdtemp(prefix="mrfjsp-test-"))
    config.add_cleanup(lambda: shutil.rmtree(scratch, ignore_errors=True))
    for runs in (*FIGURES.glob("*_runs.csv"), *FIGURES.glob("*_histories.csv")):
        shutil.copy2(runs, scratch)  # for a notebook that reads the others' runs
    os.environ.pop("MRFJSP_LANGUAGE", None)
    os.environ.update(
        MRFJSP_FIGURES=str(scratch),
        MRFJSP_STORE=str(scratch / "store"),
        MRFJSP_PARTS=str(scratch / "parts"),
        TQDM_DISABLE="1",
        MRFJSP_QUIET="1",
    )


@pytest.fixture(autouse=True)
def folder_for_examples(request: pytest.FixtureRequest) -> None:
    """Run a docstring's example in an empty folder, with no stored runs."""
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch = request.getfixturevalue("monkeypatch")
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
        monkeypatch.delenv("MRFJSP_STORE")


def pytest_runtest_setup(item: pytest.Item) -> None:
    """Skip what needs Unix elsewhere."""
    if item.get_closest_marker("unix") and os.name != "posix":
        pytest.skip("needs Unix")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Fail the cell of a committed notebook that writes a table unlike the one in ``figures``."""
    if item.path.parent != FIGURES.with_name("notebooks"):
        return (yield)
    before = _tables()
    yield
    differing = [
        path.name
        for path, _ in sorted(_tables() - before)
        if not (FIGURES / path.name).is_file()
        or (FIGURES / path.name).read_bytes() != path.read_bytes()
    ]
    if differing:
        raise AssertionError(
            f"unlike in figures/: {', '.join(differing)}; if that is meant, "
            f"run: mrfjsp reproduce {item.path.name[:2]} --update"
        )


def _tables() -> set[tuple[Path, int]]:
    files = Path(os.environ["MRFJSP_FIGURES"]).iterdir()
    return {(path, path.stat().st_mtime_ns) for path in files if path.suffix in TABLES}
