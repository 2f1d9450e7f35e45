def critical_path(entries):
    """Return a chain of entries without a pause, from time 0 to the makespan."""
    path = [max(entries, key=lambda entry: entry.end)]
    while path[0].start > 0:
        first = path[0]
        related = [e for e in entries if e.job == first.job or e.machine == first.machine]
        path.insert(0, next((e for e in related if e.end == first.start and e not in path)))
    return path