"""The names of the columns that every table of runs may have."""

from mrfjsp_lib.model.schedule import OBJECTIVES

RUN = ["instance", "variant", "seed"]
OUTCOME = ["makespan", "evaluations", "iterations", "converged_at", "seconds", "error"]
INDICATORS = ["hypervolume", "IGD+"]
RESERVED = frozenset(
    (*RUN, *OUTCOME, *INDICATORS, *OBJECTIVES, "objective", "target", "points", "design")
)
"""No factor or parameter gets a column of one of these names."""
