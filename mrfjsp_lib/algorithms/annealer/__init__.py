"""The simulated annealing that ``iaos-ts`` runs in place of its tabu search.

It runs on shops with set-ups, transport, release dates or downtime, after a freeze, and for
tardiness and flow time. Heads and tails no longer give a move's effect there, so moves are drawn at
random, screened by an estimate, and then timed exactly. There is no tabu list.

The modules, in an order for reading:

===============  ============================================================================
``stages``       one iteration: which walks to make, and which schedules to keep
``budget``       how long the next walks are
``cooling``      one walk from hot to cold
``parameters``   the temperatures, the mix of moves and the dispatching rule of each objective
``walk``         the annealing at one temperature
``moves``        drawing and rating a move of one operation
``trial``        making such a move, and taking it back
``reinsertion``  the move that takes several jobs out and puts them back
``insertion``    the best route and places for one job
``dispatch``     first schedules
``timing``       the forward and backward passes
``graph``        a schedule as linked records
``downtime``     starts that avoid a machine's downtime
``layout``       a shop as arrays of records
``plan``         a schedule outside compiled code
===============  ============================================================================
"""
