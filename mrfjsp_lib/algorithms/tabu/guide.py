"""What ``iaos-ts`` works out about a shop before it searches."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.bounds import LoadBound, job_bound, load_bound, shortest_times

FLAT_PRICE = 0.2  # even an idle machine's time is worth this much of the mean price
LEARNING = 0.6


class Tactics(NamedTuple):
    """How the tabu search moves. A tenure is the least number of moves; the most is twice that."""

    order_tenure: float  # for which two operations may not go back to their former order
    machine_tenure: float  # for which an operation may not go back to its former machine
    node_tenure: float  # for which it may not change its machine at all
    fatigue: float  # ticks that a move without gain adds to the operation's next ratings
    is_flexible: bool  # whether any operation has a choice of machines
    reinsertions: float  # share of the moves that reinsert a whole job


def choose_tactics(shop: Shop) -> Tactics:
    """Suit the moves to the kind of shop."""
    has_routes = len(shop.is_chain) > shop.job_count or not shop.is_chain.all()
    short = min(1.0, 3 * shop.job_count / shop.max_operations) ** 3  # long jobs seldom fit again
    choice = len(shop.option_time) / (len(shop.first_option) - 1)  # machines per operation
    least = 0.04 if choice < 4 / 3 else 0.0  # with little choice, single moves get stuck
    return Tactics(
        order_tenure=3.3,
        machine_tenure=3.5,
        node_tenure=2.0,
        fatigue=0.2 * float(shop.option_time.mean()),
        is_flexible=choice > 1,
        reinsertions=0.04 if has_routes else max(0.08 * short, least),
    )


class Guide(NamedTuple):
    """The lower bound, and the machine prices behind it turned into costs.

    Time on a bottleneck costs more than time elsewhere. Adding that cost to a move's rating steers
    the search towards assignments whose loads can fit under a shorter makespan.
    """

    lower_bound: int
    load_bound: int
    prices: Floats  # per machine, 1 on average
    costs: Floats  # per option
    shortest: Ints  # per step
    usual_time: float
    idle: Ints  # per machine, unavoidable
    margin: Floats  # per machine: how far below a target its load starts to count as pressure
    first_option: Ints  # per machine, into ``options``
    options: Ints
    option_operation: Ints
    tactics: Tactics


def make_guide(shop: Shop, bound: LoadBound | None = None) -> Guide:
    """Bound and price a shop."""
    bound, shortest = bound or load_bound(shop), shortest_times(shop)
    prices, usual = bound.prices * shop.machine_count, max(float(shortest.mean()), 1.0)
    per_machine = np.bincount(shop.option_machine, minlength=shop.machine_count)
    return Guide(
        lower_bound=max(bound.ticks, job_bound(shop)),
        load_bound=bound.ticks,
        prices=prices,
        costs=(FLAT_PRICE + (1 - FLAT_PRICE) * prices[shop.option_machine]) * shop.option_time,
        shortest=shortest,
        usual_time=usual,
        idle=bound.idle,
        margin=0.5 * usual * prices,
        first_option=np.concatenate(([0], np.cumsum(per_machine))),
        options=np.argsort(shop.option_machine, kind="stable"),
        option_operation=np.repeat(
            np.arange(len(shop.first_option) - 1), np.diff(shop.first_option)
        ),
        tactics=choose_tactics(shop),
    )


def learnt_tilt(tilts: Floats, energies: Ints) -> float:
    """Return how far to shift the tilt, towards that of the searches which ended better."""
    lead = np.sign(energies[None, :] - energies[:, None]).mean(axis=1)
    return LEARNING * float(lead @ tilts) / max(len(tilts), 1)


def varied_costs(
    shop: Shop, guide: Guide, best: int, tilt: float, rng: np.random.Generator
) -> Floats:
    """Return the costs for one tabu search, drawn so that searches head for different valleys.

    The nearer the ``best`` makespan is to the load bound, the more load decides: costs then weigh
    more and are left undisturbed. Each unit of ``tilt`` doubles their weight.
    """
    loose = min(1.0, 6 * (1 - guide.load_bound / max(best, 1)))
    weight = (0.55 + 1.5 * (1 - loose) ** 4) * 2**tilt
    flat, noise = 0.7 * rng.random() ** 2, 0.6 * loose**2 * rng.random()
    prices = flat + (1 - flat) * guide.prices * np.exp(
        rng.normal(0, 0.3 * noise, len(guide.prices))
    )
    per_option = rng.uniform(0, 0.4 * noise * guide.usual_time, len(shop.option_time))
    return np.asarray(weight * prices[shop.option_machine] * shop.option_time + per_option)
