def best_within(history, budget):
    """Return the best makespan that a run had reached within a budget."""
    return min((makespan for evaluations, makespan in history if evaluations <= budget))