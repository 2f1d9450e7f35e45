"""The tabu search of ``iaos-ts``, for the makespan of a shop that has only the paper's rules.

A small population is recombined by path relinking, and a tabu search on the critical path improves
each child, as Peng, Lü and Cheng (2015) do for the job shop. Shops with set-ups, transport, dates
or downtime, and other objectives, go to `mrfjsp_lib.algorithms.annealer` instead.

The modules, in an order for reading:

=================  ==========================================================================
``stages``         one iteration: recombine, improve, select
``plan``           a candidate, and its conversion from and to keys
``recombination``  new plans, drawn afresh or from two parents
``balance``        routes and machines chosen by their loads alone
``guide``          the lower bound, machine prices and the parameters that suit a shop
``walk``           the tabu search itself
``graph``          the disjunctive graph, with heads and tails
``memory``         the tabu list, and the best move found so far
``shifts``         moves within a critical block
``moves``          moves to another machine
``reinsertion``    the move that changes a job's route
``windows``        the decomposition of a large shop
=================  ==========================================================================
"""
