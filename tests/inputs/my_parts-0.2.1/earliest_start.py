def earliest_start(busy, ready, time):
    """Return the earliest start at which an operation fits on a machine."""
    start = ready
    for begin, end in busy:
        if start + time <= begin:
            break
        start = max(start, end)
    return start