"""The plain rivals that any method should beat: local search, annealing and dispatching."""
