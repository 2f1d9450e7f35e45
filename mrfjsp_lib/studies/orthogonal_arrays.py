"""Orthogonal arrays of strength two, such as L4, L8, L9, L16, L25 and L27."""

from collections.abc import Sequence
from itertools import count, product

# Multiplication in the field of four elements, whose addition is the exclusive or.
TIMES_IN_GF4 = ((0, 0, 0, 0), (0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2))


def orthogonal_array(levels: Sequence[int]) -> list[tuple[int, ...]]:
    """Return rows of level numbers in which any two factors meet in constant proportions.

    Rows are the vectors over a finite field, columns are its directions, and an entry is the
    product of the two (the construction of Rao and Hamming). A factor with fewer levels than the
    field has elements takes its first levels more often (Addelman 1962).

    Parameters
    ----------
    levels
        How many levels each factor has.

    Examples
    --------
    >>> orthogonal_array([2, 2, 2])
    [(0, 0, 0), (0, 1, 1), (1, 0, 1), (1, 1, 0)]
    """
    size = next(n for n in count(max(*levels, 2)) if n == len(TIMES_IN_GF4) or _is_prime(n))
    varied = [factor for factor, number in enumerate(levels) if number > 1]
    varied.sort(key=lambda factor: -levels[factor])
    dimension = next(n for n in count(1) if len(_directions(size, n)) >= len(varied))
    direction = dict(zip(varied, _directions(size, dimension), strict=False))
    return [
        tuple(
            _dot(vector, direction[factor], size) % number if factor in direction else 0
            for factor, number in enumerate(levels)
        )
        for vector in product(range(size), repeat=dimension)
    ]


def _directions(size: int, dimension: int) -> list[tuple[int, ...]]:
    """Return one vector of each line through zero.

    The axes come first, and then the sums of an odd number of them. With two levels, those keep
    main effects clear of the interactions of pairs for as long as that is possible.
    """

    def preference(vector: tuple[int, ...]) -> tuple[bool, int]:
        axes = sum(map(bool, vector))
        return axes % 2 == 0, axes

    vectors = product(reversed(range(size)), repeat=dimension)
    return sorted((v for v in vectors if next(filter(None, v), 0) == 1), key=preference)


def _dot(one: Sequence[int], other: Sequence[int], size: int) -> int:
    total = 0
    for a, b in zip(one, other, strict=True):
        total = total ^ TIMES_IN_GF4[a][b] if size == len(TIMES_IN_GF4) else (total + a * b) % size
    return total


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, number))
