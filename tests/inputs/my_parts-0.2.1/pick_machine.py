HALF = 0.5

from math import floor

def nearest(x):
    return floor(x + HALF)


import numpy as np

def pick_machine(key, count, bound):
    return nearest(np.interp(key, [-bound, bound], [0, count - 1]))
