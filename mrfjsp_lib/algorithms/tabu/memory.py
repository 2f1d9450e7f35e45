"""What the tabu search remembers (Glover, 1989), and the best move that it has rated so far.

The short-term memory is the tabu list: it forbids undoing a recent move. The frequency memory is a
penalty on the operations that have lately moved without gain, so that others get a turn.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import INDEX, SIGNED, Floats, Ints, inline
from mrfjsp_lib.model.arrays import Shop

PAIR_SLOTS = 1 << 13
"""Size of the hash table of tabu pairs. Few pairs are tabu at once, so they seldom collide."""

HASH_MULTIPLIER = 2_654_435_761
"""A prime near 2**32 over the golden ratio, as in Knuth's multiplicative hashing."""

HASH_SHIFT = 7
"""Low bits of the product that are dropped, because they are the least mixed."""

PENALTY_MOVES = 40
"""Moves over which an operation's penalty fades to nothing."""

TABU_RATING = 4
"""A tabu move's rating, in makespans: it is chosen only if every other move is tabu too."""

TIE_NOISE = 0.5
"""The most that chance adds to a rating. It is less than a tick, so it only breaks near ties."""

# The fields of `Memory.move`.
NODE = 0  # the operation that moves
SIDE = 1  # whether it moves on a machine or in its job
FOLLOWING = 2  # the node in front of which it lands
OPTION = 3  # its option afterwards
PASSED = 4  # how many nodes it passes, negative if it moves earlier; 0 if it changes machine
PARTNER_OPTION = 5  # in a swap, the new option of FOLLOWING, which goes the other way
MOVE_FIELDS = 6
NO_SWAP = -1


class Iteration(NamedTuple):
    """Where a tabu search stands while it chooses a move.

    Attributes
    ----------
    number
        The number of the move being chosen, from 1.
    makespan
        That of the present schedule.
    best_makespan
        The least that this search has met.
    """

    number: int
    makespan: int
    best_makespan: int


class Memory(NamedTuple):
    """The memories of one tabu search.

    Attributes
    ----------
    option_tabu_until
        For each option, the first iteration in which its operation may move to it.
    pair_tabu_until
        The same for putting one operation before another, at `pair_slot`.
    penalty
        Each node's penalty, as it was when the node last moved.
    last_moved
        The iteration in which each node last moved.
    move
        The best move of this iteration so far.
    rating
        One element: that move's rating, an estimate of the makespan plus costs and penalty.
    """

    option_tabu_until: Ints
    pair_tabu_until: Ints
    penalty: Floats
    last_moved: Ints
    move: Ints
    rating: Floats


def empty_memory(shop: Shop) -> Memory:
    """Make a memory in which nothing is tabu."""
    return Memory(
        option_tabu_until=np.zeros(len(shop.option_time), np.int64),
        pair_tabu_until=np.zeros(PAIR_SLOTS, np.int64),
        penalty=np.zeros(len(shop.first_option)),
        last_moved=np.zeros(len(shop.first_option), np.int64),
        move=np.zeros(MOVE_FIELDS, np.int64),
        rating=np.zeros(1),
    )


@inline
def penalty_of(memory: Memory, node: int, now: int) -> float:
    """Return what a node's recent moves without gain add to its ratings in iteration ``now``."""
    faded = (now - memory.last_moved[node]) / PENALTY_MOVES
    return float(memory.penalty[node] * max(0.0, 1 - faded))


@inline
def pair_slot(first: int, second: int) -> int:
    """Return where it is noted that ``first`` may not come before ``second``."""
    hashed = (SIGNED(first) * HASH_MULTIPLIER >> HASH_SHIFT) + SIGNED(second)
    return INDEX(hashed & (PAIR_SLOTS - 1))


@inline
def claim_best(
    memory: Memory, rating: float, is_tabu: bool, makespan: int, rng: np.random.Generator
) -> bool:
    """Keep a rating if it is this iteration's best, and tell the caller to `note_move` then."""
    rating = TABU_RATING * makespan if is_tabu else rating
    if rating > memory.rating[0]:
        return False
    rating += TIE_NOISE * rng.random()
    if rating >= memory.rating[0]:
        return False
    memory.rating[0] = rating
    return True


@inline
def note_move(
    memory: Memory, node: int, side: int, following: int, option: int, passed: int
) -> None:
    """Write down the best move so far."""
    memory.move[NODE] = node
    memory.move[SIDE] = side
    memory.move[FOLLOWING] = following
    memory.move[OPTION] = option
    memory.move[PASSED] = passed
    memory.move[PARTNER_OPTION] = NO_SWAP
