def free_order(keys, pairs):
    """Return the order in which one job runs its operations."""
    done = []
    while len(done) < len(keys):
        waiting = {after for before, after in pairs if before not in done}
        ready = [name for name in keys if name not in done and name not in waiting]
        done.append(max(ready, key=lambda name: keys[name]))
    return done