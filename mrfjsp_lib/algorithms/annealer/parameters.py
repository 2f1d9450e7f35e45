"""How to anneal for the makespan, and how for a sum over jobs such as the tardiness."""

from typing import NamedTuple


class Cooling(NamedTuple):
    """A geometric cooling schedule (Kirkpatrick, Gelatt and Vecchi, 1983).

    Attributes
    ----------
    hot
        The first temperature, in typical operation times.
    cold
        The last temperature.
    work_price
        What a tick of work adds to the energy, when hot.
    settling_moves
        The moves per operation beyond which a longer walk gains less than another walk.
    walks
        A large budget is cut into this many walks.
    """

    hot: float
    cold: float
    work_price: float
    settling_moves: int
    walks: int


class MoveMix(NamedTuple):
    """How a walk draws its moves.

    Attributes
    ----------
    reinsertion_rate
        The share of the draws that reinsert jobs. One costs as much as many single moves.
    further_job_rate
        The chance that a reinsertion takes one more job.
    critical_rate
        The share of the draws that go to an operation that a late job waits for.
    noise
        The most that chance changes a place's rating, in temperatures.
    moves_per_pass
        The moves accepted between two backward passes. Stale estimates still screen well.
    deadline_margin
        How many ticks below the best makespan all deadlines are set; 0 leaves them alone.
    """

    reinsertion_rate: float
    further_job_rate: float
    critical_rate: float
    noise: float
    moves_per_pass: int
    deadline_margin: int


class DispatchRule(NamedTuple):
    """What each thing counts in a dispatching rule, in ticks of waiting.

    The last two are the terms of the rule of apparent tardiness cost (Vepsalainen and Morton,
    1987), in logarithms.

    Attributes
    ----------
    setup
        A tick of set-up.
    work
        A unit of cost beyond that of the step's cheapest machine.
    remaining
        A tick of the job's remaining work, which counts in its favour.
    route_noise
        The most that chance adds to a route's cost, as a share of it.
    density
        The logarithm of the job's remaining work per penalty, in typical times.
    slack
        A tick by which the job could still wait.
    """

    setup: float
    work: float
    remaining: float
    route_noise: float
    density: float
    slack: float


class Parameters(NamedTuple):
    """All that suits one kind of objective.

    Attributes
    ----------
    cooling
        The temperatures.
    mix
        The moves.
    rule
        The dispatching rule around which others are drawn.
    """

    cooling: Cooling
    mix: MoveMix
    rule: DispatchRule


FOR_MAKESPAN = Parameters(
    Cooling(hot=0.42, cold=0.08, work_price=0.6, settling_moves=500, walks=30),
    MoveMix(
        reinsertion_rate=0.006,
        further_job_rate=0.3,
        critical_rate=0.85,
        noise=0.6,
        moves_per_pass=2,
        deadline_margin=1,
    ),
    DispatchRule(setup=1, work=1.5, remaining=0.12, route_noise=0.2, density=0, slack=0),
)

# A move delays many jobs at once here, so walks are hotter, and longer to settle.
FOR_TARDINESS = Parameters(
    Cooling(hot=0.8, cold=0.06, work_price=1.3, settling_moves=2500, walks=10),
    MoveMix(
        reinsertion_rate=0.008,
        further_job_rate=0.3,
        critical_rate=0.9,
        noise=0.6,
        moves_per_pass=2,
        deadline_margin=0,
    ),
    DispatchRule(setup=1, work=1, remaining=0, route_noise=0.2, density=0.5, slack=0.07),
)
