def fit_length(keys, count, spare):
    """Return a segment of exactly `count` keys."""
    return (keys + spare)[:count]