import os
import signal

import matplotlib.pyplot as plt
import pytest
from hypothesis import HealthCheck, settings

from mrfjsp_lib.commands.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
plt.switch_backend("agg")
# A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def fresh_runs_and_figures(monkeypatch):
    monkeypatch.delenv("MRFJSP_STORE")
    yield
    plt.close("all")


@pytest.fixture
def public_files():
    if not os.environ.get("MRFJSP_BENCHMARKS"):
        give_up = pytest.fail if "GITHUB_ACTIONS" in os.environ else pytest.skip
        give_up("set MRFJSP_BENCHMARKS to a folder with the public benchmark files")


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run
