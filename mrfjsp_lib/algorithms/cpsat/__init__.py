"""``cp-sat``: the exact model, solved by CP-SAT of Google's OR-Tools.

The modules, in an order for reading:

==============  =============================================================================
``run``         the algorithm that `solve` calls
``front``       the exact Pareto front of several objectives
``prover``      the best schedule and the best bound, which each run of CP-SAT brings closer
``model``       the rules of a shop as constraints, and its objectives as expressions
``setups``      the constraints for set-ups
``neighbours``  those for transport
``variables``   variables with hints
``solver``      one call of CP-SAT, which a time limit or Ctrl-C can end
``dispatch``    a first schedule
``data``        a shop in whole numbers
==============  =============================================================================
"""

from mrfjsp_lib.algorithms.cpsat.run import solve_exactly as solve_exactly
from mrfjsp_lib.algorithms.cpsat.solver import Recorder as Recorder
