def try_swap(keys, a, b, energy):
    """Return the keys with a and b swapped, unless that is worse."""
    swapped = list(keys)
    swapped[a], swapped[b] = (keys[b], keys[a])
    return swapped if energy(swapped) <= energy(keys) else keys