"""How good a front is, against one reference for all the fronts that were found on a shop."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.studies.columns import INDICATORS as INDICATORS

REFERENCE_POINT = 1.1  # a tenth beyond the worst point, so that the ends of a front count too
DECIMALS = 10  # equal fronts must tie, in whatever order their volumes were summed


def indicators(fronts: Sequence[ArrayLike]) -> list[tuple[float, float]]:
    """Return the hypervolume and the IGD+ of each of several fronts of one shop.

    Every objective is scaled to run from 0 to 1 over all the points. The reference front holds
    those of all points that none dominates.

    Parameters
    ----------
    fronts
        Arrays with a row for each point and a column for each objective.

    Returns
    -------
    list
        A pair for each front. The hypervolume (Zitzler and Thiele 1999) is a share of the
        reference front's, so 1 is best. IGD+ (Ishibuchi et al. 2015) is the mean distance by which
        the front falls short of a reference point, so 0 is best.

    Examples
    --------
    >>> np.round(indicators([[[10, 40], [20, 30]], [[20, 30]]]), 2).tolist()
    [[1.0, 0.0], [0.52, 0.5]]
    """
    import moocore

    arrays = [np.asarray(front, dtype=float) for front in fronts]
    union = np.concatenate(arrays)
    best = union.min(axis=0)
    span = np.ptp(union, axis=0)
    span[span == 0] = 1
    reference = moocore.filter_dominated((union - best) / span)
    corner = np.full(union.shape[1], REFERENCE_POINT)
    whole = moocore.hypervolume(reference, ref=corner)
    found = []
    for front in arrays:
        scaled = (front - best) / span
        share = moocore.hypervolume(scaled, ref=corner) / whole
        distance = moocore.igd_plus(scaled, ref=reference)
        found.append((round(share, DECIMALS), round(distance, DECIMALS)))
    return found
