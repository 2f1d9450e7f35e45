def pick_route(key, count, bound):
    """Return which of `count` routes a key picks."""
    share = (key + bound) / (2 * bound)
    return min(int(share * count), count - 1)