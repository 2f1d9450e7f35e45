"""``.ci/run bounds`` is worth something only if the checks reach into helpers."""

import os

import numpy as np
import pytest

from mrfjsp_lib.compiled import inline, kernel


@pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="needs NUMBA_BOUNDSCHECK=1")
def test_a_helper_that_reads_past_the_end_is_caught():
    after_the_last = inline(lambda numbers: numbers[len(numbers)])
    with pytest.raises(IndexError):
        kernel(lambda numbers: after_the_last(numbers))(np.zeros(9)[:3])
