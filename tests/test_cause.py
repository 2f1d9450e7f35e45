"""The two experiments on why IAOS loses: their moves, their rules and their committed runs."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from shops import ROOT

import mrfjsp_lib as mr
from mrfjsp_lib.experiments import bbob, cause
from mrfjsp_lib.report.saved import read_runs
from mrfjsp_lib.search import stages

needs_bbob = pytest.mark.skipif(bool(bbob.missing_packages()), reason="needs the extra bbob")


def steps_when_all_agree(move):
    """Return how far each key moves in a population of copies, on a shop with fixed routes."""
    search = mr.Search(mr.load("medium").first_routes(), mr.Settings(photon_rate=0))
    stages.random_population(search)
    search.select(np.zeros(100, int))
    move(search)
    parents, children = np.split(search.population.keys, 2)
    return np.abs(children - parents)


def test_each_changed_move_has_the_step_that_it_is_named_for():
    moves = cause.moves()
    whole = steps_when_all_agree(stages.position_update)
    assert whole.mean() > 0.1
    assert steps_when_all_agree(moves[cause.VANISHING]).max() < 1e-9
    assert steps_when_all_agree(moves["step times 0.1"]) == pytest.approx(whole / 10)
    moved = steps_when_all_agree(moves["step on 30 % of keys"]) > 0
    assert moved.mean() == pytest.approx(0.3, abs=0.03)
    assert (steps_when_all_agree(moves[cause.REDRAWN]) > 0).sum(axis=1).max() == 2
    assert (steps_when_all_agree(moves[cause.SHAKEN]) > 0).mean() > 0.9


@pytest.mark.parametrize(("gain", "verdict"), [(8, cause.SHOWN), (2, cause.REFUTED)])
def test_a_cause_must_close_half_of_the_gap(gain, verdict):
    leads = dict.fromkeys(cause.variants(), 0) | {"GA": 10, cause.LOCAL: 10}
    leads |= {cause.VANISHING: gain, cause.SMALLER[2]: gain, cause.SHAKEN: 10 - gain}
    rng = np.random.default_rng(0)
    rows = [
        (f"shop {shop}", name, 0, 100 * np.exp(rng.normal(-lead, 0.5) / 100))
        for shop in range(20)
        for name, lead in leads.items()
    ]
    runs = pd.DataFrame(rows, columns=["instance", "variant", "seed", "makespan"])
    assert cause.verdicts(cause.tests(runs)) == dict.fromkeys((1, 2, 3), verdict)


def test_the_committed_runs_are_the_protocols_and_refute_what_the_findings_withdraw():
    runs = read_runs(ROOT / "figures/why_cause_runs.csv")
    assert list(runs["instance"].unique()) == list(cause.shops(cause.SHOPS))
    assert set(runs["evaluations"]) == {cause.EVALUATIONS}
    assert set(cause.verdicts(cause.tests(runs)).values()) == {cause.REFUTED}
    planned = bbob.plan(bbob.FUNCTIONS, bbob.INSTANCES, bbob.DIMENSION, bbob.EVALUATIONS)
    assert pd.read_csv(ROOT / "figures/bbob_runs.csv")[bbob.RUN].equals(planned)


@needs_bbob
def test_the_centre_is_optimal_only_when_the_function_is_shifted():
    for number in range(1, bbob.FUNCTIONS + 1):
        moved, centre = (bbob.Function(number, 1, place, 10, 1) for place in bbob.PLACES)
        assert centre(np.zeros(10)) < bbob.TARGETS[-1] < moved(np.zeros(10))


@needs_bbob
@pytest.mark.parametrize("name", bbob.OPTIMISERS)
def test_every_optimiser_spends_exactly_the_budget(name):
    function = bbob.Function(15, 1, "moved", 10, 333)
    with suppress(bbob._FinishedError):
        bbob.OPTIMISERS[name](function, np.random.default_rng(0))
    assert function.problem.state.evaluations == 333
