"""What the tabu search works out about a shop beforehand: its bound, prices and parameters.

The load bound comes with a price for each machine's time, which is high on a bottleneck. An
option's *cost* is its time at that price. Adding the change in cost to a move's rating steers the
search towards assignments whose loads can fit under a shorter makespan.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.bounds import LoadBound, job_bound, load_bound, shortest_times

BASE_PRICE = 0.2
"""Share of the mean price that even an idle machine costs, so that slow options are not free."""

LOAD_MARGIN = 0.5
"""A machine of mean price counts as overloaded from this many typical times below a target."""

PENALTY = 0.2
"""What a move without gain adds to its operation's next ratings, in mean processing times."""

ROUTE_REINSERTION_RATE = 0.04
"""Share of the moves that reinsert a job, if there are routes or orders to choose."""

SHORT_JOB_REINSERTION_RATE = 0.08
SHORT_JOB = 3
"""The same without routes, for jobs of up to so many operations. Longer ones seldom fit again."""

RIGID_REINSERTION_RATE = 0.04
RIGID_SHOP = 4 / 3
"""The least share with fewer machines per operation than this, where single moves get stuck."""

LOAD_DECIDES_WITHIN = 6
"""Load begins to decide the makespan when that is within one part in so many of the load bound."""

LEAST_COST_WEIGHT = 0.55
EXTRA_COST_WEIGHT = 1.5
"""The weight of costs in a rating, and what it gains as the makespan nears the load bound."""

MAX_FLATTENING = 0.7
"""How far one search's prices may be drawn towards equal prices."""

MAX_NOISE = 0.6
PRICE_NOISE = 0.3
OPTION_NOISE = 0.4
"""The strongest disturbance of one search's costs, and its shares for machines and for options."""

LEARNING_RATE = 0.6
"""How fast the weight of costs follows the searches that ended better."""


class TabuParameters(NamedTuple):
    """How the tabu search moves. A tenure is the least number of moves; the most is twice that.

    Attributes
    ----------
    changes_machines
        Whether any operation has a choice of machines.
    reorders_jobs
        Whether any route is only partly ordered.
    reinsertion_rate
        The share of the moves that reinsert a whole job.
    penalty
        The ticks that a move without gain adds to its operation's next ratings.
    order_tenure
        For so long, two operations may not go back to their former order.
    return_tenure
        For so long, an operation may not go back to its former machine.
    stay_tenure
        For so long, it may not change its machine at all.
    """

    changes_machines: bool
    reorders_jobs: bool
    reinsertion_rate: float
    penalty: float
    order_tenure: float = 3.3
    return_tenure: float = 3.5
    stay_tenure: float = 2.0


def choose_parameters(shop: Shop) -> TabuParameters:
    """Suit the moves to the kind of shop."""
    machines_per_operation = len(shop.option_time) / (len(shop.first_option) - 1)
    reorders_jobs = not shop.is_chain.all()
    if reorders_jobs or len(shop.is_chain) > shop.job_count:
        reinsertion_rate = ROUTE_REINSERTION_RATE
    else:
        shortness = min(1.0, SHORT_JOB * shop.job_count / shop.max_operations)
        reinsertion_rate = SHORT_JOB_REINSERTION_RATE * shortness**3
        if machines_per_operation < RIGID_SHOP:
            reinsertion_rate = max(reinsertion_rate, RIGID_REINSERTION_RATE)
    return TabuParameters(
        changes_machines=machines_per_operation > 1,
        reorders_jobs=reorders_jobs,
        reinsertion_rate=reinsertion_rate,
        penalty=PENALTY * float(shop.option_time.mean()),
    )


class Guide(NamedTuple):
    """What all the searches of a run know about the shop. Times are in ticks.

    Attributes
    ----------
    lower_bound
        No makespan is shorter.
    load_bound
        The bound from machine loads alone.
    prices
        Each machine's price, 1 on average.
    costs
        Each option's cost.
    shortest
        Each step's time on its fastest machine.
    typical_time
        The mean of those times, and at least 1. It is the unit of noise and temperatures.
    idle
        Each machine's unavoidable idle time.
    margin
        For each machine, how far below a target its load begins to count as too high.
    first_option
        For each machine, where its options begin in ``options``.
    options
        All options, sorted by machine.
    option_operation
        Each option's operation.
    parameters
        Those that suit the shop.
    """

    lower_bound: int
    load_bound: int
    prices: Floats
    costs: Floats
    shortest: Ints
    typical_time: float
    idle: Ints
    margin: Floats
    first_option: Ints
    options: Ints
    option_operation: Ints
    parameters: TabuParameters


def make_guide(shop: Shop, bound: LoadBound | None = None) -> Guide:
    """Bound and price a shop, unless its load ``bound`` is given."""
    bound = bound or load_bound(shop)
    prices = bound.prices * shop.machine_count
    shortest = shortest_times(shop)
    typical_time = max(float(shortest.mean()), 1.0)
    options_per_machine = np.bincount(shop.option_machine, minlength=shop.machine_count)
    operations = np.arange(len(shop.first_option) - 1)
    return Guide(
        lower_bound=max(bound.ticks, job_bound(shop)),
        load_bound=bound.ticks,
        prices=prices,
        costs=(BASE_PRICE + (1 - BASE_PRICE) * prices[shop.option_machine]) * shop.option_time,
        shortest=shortest,
        typical_time=typical_time,
        idle=bound.idle,
        margin=LOAD_MARGIN * typical_time * prices,
        first_option=np.concatenate(([0], np.cumsum(options_per_machine))),
        options=np.argsort(shop.option_machine, kind="stable"),
        option_operation=np.repeat(operations, np.diff(shop.first_option)),
        parameters=choose_parameters(shop),
    )


def draw_costs(
    shop: Shop, guide: Guide, best_makespan: int, log_weight: float, rng: np.random.Generator
) -> Floats:
    """Draw the costs for one tabu search, so that the searches head for different valleys.

    The nearer the best makespan is to the load bound, the more load decides: costs then weigh more
    and are disturbed less. Each unit of ``log_weight`` doubles their weight.
    """
    slack = min(1.0, LOAD_DECIDES_WITHIN * (1 - guide.load_bound / max(best_makespan, 1)))
    weight = (LEAST_COST_WEIGHT + EXTRA_COST_WEIGHT * (1 - slack) ** 4) * 2**log_weight
    flattening = MAX_FLATTENING * rng.random() ** 2
    noise = MAX_NOISE * slack**2 * rng.random()
    factors = np.exp(rng.normal(0, PRICE_NOISE * noise, len(guide.prices)))
    prices = flattening + (1 - flattening) * guide.prices * factors
    surcharges = rng.uniform(0, OPTION_NOISE * noise * guide.typical_time, len(shop.option_time))
    return np.asarray(weight * prices[shop.option_machine] * shop.option_time + surcharges)


def log_weight_step(offsets: Floats, makespans: Ints) -> float:
    """Return how far to change the log weight of costs, after searches with these ``offsets``.

    Each search pulls towards its own offset by the share of the others that it beat, less the
    share that beat it.
    """
    lead = np.sign(makespans[None, :] - makespans[:, None]).mean(axis=1)
    return LEARNING_RATE * float(lead @ offsets) / max(len(offsets), 1)
