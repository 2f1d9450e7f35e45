"""``hybrid``: the search of ``iaos-ts`` and CP-SAT, working together."""
