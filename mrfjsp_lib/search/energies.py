"""Energies: the whole numbers by which a search ranks its candidates, the lowest first.

Times are counted in *ticks*, the finest step of a shop's times, so that all sums are exact. For
the makespan, the energy is the makespan in ticks. For any other objective it is
``value * scale + makespan``, with a scale above every makespan: so the value decides, and a tie
goes to the shorter makespan. A function's value is first made a whole number by `code_of`.
"""

import math
import sys
from decimal import ROUND_FLOOR, Decimal

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.compiled import Floats, inline
from mrfjsp_lib.model.feature_arrays import weight_decimals
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule

UNSCORED = 2**62
"""The energy of a candidate that the budget left no evaluation for. It is above all others."""

EXACT = 2**61
"""From here on an energy has no room for the makespan, and is this plus the value."""

# An energy has 62 bits. A function's value takes 13 for its sign and exponent, and 32 for its
# digits: over nine decimal ones, yet so few that the rounding errors of a sum do not break a tie.
CODES_PER_DOUBLING = 2**32
MAKESPAN_BITS = 17
LEAST_EXPONENT = -1074  # below that of any float
LARGEST_FLOAT = sys.float_info.max


@inline
def energy_of(value: int, makespan: int, scale: int) -> int:
    """Join a named objective's value and the makespan; a scale of 0 means the makespan alone."""
    if scale == 0:
        return makespan
    if value < EXACT // scale:
        return value * scale + makespan
    return EXACT + value


@inline
def code_of(value: float) -> int:
    """Return a whole number that keeps the order of floats, whatever their size and sign.

    Examples
    --------
    >>> code_of(-2.5) < code_of(0.0) < code_of(0.3) == code_of(0.1 + 0.2) < code_of(math.inf)
    True
    """
    if value == 0:
        return 0
    fraction, exponent = math.frexp(min(abs(value), LARGEST_FLOAT))  # the fraction is 0.5 to 1
    digits = int((2 * fraction - 1) * CODES_PER_DOUBLING + 0.5)
    code = (exponent - LEAST_EXPONENT) * CODES_PER_DOUBLING + digits
    return code if value > 0 else -code


def values_of_codes(codes: ArrayLike) -> Floats:
    """Undo `code_of`, to the nine digits that a code keeps."""
    doublings, digits = np.divmod(np.abs(codes), CODES_PER_DOUBLING)
    fraction = (1 + digits / CODES_PER_DOUBLING) / 2
    with np.errstate(over="ignore", under="ignore"):  # the largest code stands for inf
        size = np.ldexp(fraction, (doublings + LEAST_EXPONENT).astype(np.int32))
    values: Floats = np.sign(codes) * size
    return values


def value_decimals(instance: Instance, objective: str) -> int:
    """Return the decimal places of a named objective's ticks: a tardiness has its weights' too."""
    return instance.decimals + (weight_decimals(instance) if objective == "tardiness" else 0)


def value_ticks(schedule: Schedule, objective: str) -> int:
    """Return the value of a named objective in ticks."""
    return ticks_within(schedule.instance, objective, schedule.exact_value(objective))


def ticks_within(instance: Instance, objective: str, value: float | Decimal) -> int:
    """Return the most ticks of a named objective that do not exceed a value."""
    ticks = Decimal(str(value)).scaleb(value_decimals(instance, objective))
    return int(ticks.to_integral_value(ROUND_FLOOR))


def value_number(instance: Instance, objective: str, ticks: int) -> float:
    """Convert a named objective's ticks to the number that `Schedule.value` gives."""
    exact = Decimal(int(ticks)).scaleb(-value_decimals(instance, objective))
    return float(exact) if instance.decimals or exact != int(exact) else int(exact)
