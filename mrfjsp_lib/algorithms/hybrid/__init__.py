"""``hybrid``: the search of ``iaos-ts`` and CP-SAT hand each other schedules and bounds."""
