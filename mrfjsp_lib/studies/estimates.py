"""A mean with its interval, tested against zero and, for equivalence, against a margin."""

from math import ceil, inf, sqrt
from numbers import Real
from typing import NamedTuple

from numpy.typing import ArrayLike
from scipy import stats

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.studies.statistics import finite
from mrfjsp_lib.studies.verdicts import ALPHA

MARGIN = 1.0  # per cent: the smallest effect worth speaking of, unless another is given
MEAN_DECIMALS = 9  # so that the order of a sum does not reach a table
LEAST_SPREAD = 1e-12  # lets equal values be tested

HOLDS = "holds"
FAILS = "fails"
NO_EFFECT = "no effect to speak of"
OPEN = "open"


class Estimate(NamedTuple):
    """A mean with its 95 % interval, and the p-values of three t-tests.

    Attributes
    ----------
    n
        The number of values.
    mean
        Their mean.
    low
        The lower end of its interval.
    high
        The upper end.
    p
        Two-sided, against zero.
    p_below
        Small if the mean is below the margin.
    p_above
        Small if the mean is above minus the margin.
    needed
        The number of values at which no mean would leave the verdict open.
    """

    n: int
    mean: float
    low: float
    high: float
    p: float
    p_below: float
    p_above: float
    needed: int

    @property
    def is_negligible(self) -> bool:
        """Whether two one-sided tests put the mean within the margin (Schuirmann 1987)."""
        return max(self.p_below, self.p_above) < ALPHA

    @property
    def verdict(self) -> str:
        """Judge the claim that the mean is positive, and large enough to matter."""
        if self.is_negligible:
            return NO_EFFECT
        if self.p < ALPHA and self.mean > 0:
            return HOLDS
        return FAILS if self.p_below < ALPHA else OPEN


def estimate(values: ArrayLike, margin: float = MARGIN) -> Estimate:
    """Test the mean of independent values against zero, and against a margin on either side.

    Parameters
    ----------
    values
        Such as a difference for each shop.
    margin
        The smallest mean that matters, in the unit of the values.

    Examples
    --------
    >>> estimate([0.1, -0.2, 0.3, 0.0, -0.1]).verdict
    'no effect to speak of'
    """
    if not (isinstance(margin, Real) and 0 < margin < inf):
        raise InputError(f"margin must be a positive number, not {margin!r}")
    sample = finite(values)
    mean = round(float(sample.mean()), MEAN_DECIMALS)
    if sample.size == 1:
        return Estimate(1, mean, -inf, inf, p=1.0, p_below=1.0, p_above=1.0, needed=2)
    spread = max(float(sample.std(ddof=1)), LEAST_SPREAD)
    error = spread / sqrt(sample.size)
    t = stats.t(sample.size - 1)
    half_width = t.isf(ALPHA / 2) * error
    return Estimate(
        n=sample.size,
        mean=mean,
        low=mean - half_width,
        high=mean + half_width,
        p=2 * t.sf(abs(mean) / error),
        p_below=t.sf((margin - mean) / error),
        p_above=t.sf((margin + mean) / error),
        needed=ceil(((t.isf(ALPHA / 2) + t.isf(ALPHA)) * spread / margin) ** 2),
    )
