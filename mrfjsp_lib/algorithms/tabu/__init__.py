"""``iaos-ts``: a layered population around a tabu search on the critical path."""
