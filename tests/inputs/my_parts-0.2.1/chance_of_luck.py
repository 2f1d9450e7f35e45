from itertools import product

def chance_of_luck(differences):
    """Return the share of all ways to flip signs whose sum is at least as far from 0."""
    flips = product(*[(difference, -difference) for difference in differences])
    extreme = [abs(sum(flipped)) >= abs(sum(differences)) for flipped in flips]
    return sum(extreme) / len(extreme)