"""The generator's option for how much the ways of making a feature differ."""

import numpy as np
import pytest

import mrfjsp_lib as mr
from mrfjsp_lib.model.generator import STAND_INS


def work_ratio(job):
    work = [
        sum(min(job.operations[name].values()) for name in route.operations) for route in job.routes
    ]
    return float(max(work) / min(work))


@pytest.mark.parametrize("name", STAND_INS)
def test_the_default_gives_the_stand_ins(name):
    shop = mr.generate(**STAND_INS[name])
    assert (shop.jobs, shop.note) == (mr.load(name).jobs, mr.load(name).note)


def test_a_wider_spread_parts_the_routes_work_and_keeps_the_routes():
    narrow, wide = (mr.generate(40, 6, seed=1, way_spread=spread) for spread in (0.1, 0.8))
    assert [job.routes for job in narrow.jobs] == [job.routes for job in wide.jobs]
    assert np.mean([*map(work_ratio, wide.jobs)]) > np.mean([*map(work_ratio, narrow.jobs)]) + 0.1


def test_the_note_makes_the_shop_again():
    shop = mr.generate(4, 3, seed=1, way_spread=0.5, setups=0.3)
    assert eval(shop.note.partition(": ")[2], {"generate": mr.generate}).jobs == shop.jobs


@pytest.mark.parametrize("spread", [-0.1, 1, float("nan")])
def test_a_spread_that_could_leave_no_work_is_refused(spread):
    with pytest.raises(mr.InputError, match="way_spread"):
        mr.generate(3, 3, seed=1, way_spread=spread)
