import json
from importlib.metadata import version

import pytest
import seeded


@pytest.mark.parametrize("algorithm", seeded.PUBLISHED)
def test_seeded_results_are_those_of_the_first_release(algorithm):
    assert seeded.outcomes(algorithm) == json.loads(seeded.RECORDED.read_text())[algorithm]


@pytest.mark.parametrize("algorithm", [*seeded.HEURISTICS, *seeded.EXACT])
def test_every_kind_of_shop_and_goal_keeps_its_seeded_result(algorithm):
    if algorithm in seeded.EXACT and version("ortools") != seeded.RECORDED_ORTOOLS:
        pytest.skip(f"recorded with OR-Tools {seeded.RECORDED_ORTOOLS}")
    recorded = json.loads(seeded.RECORDED_CASES.read_text())[algorithm]
    assert seeded.case_outcomes(algorithm) == recorded
