from itertools import pairwise

def has_clash(spans):
    """Say whether any two of a machine's (start, end) spans overlap."""
    in_order = sorted(spans)
    return any((start < end for (_, end), (start, _) in pairwise(in_order)))