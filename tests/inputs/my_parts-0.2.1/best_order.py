from itertools import permutations

def best_order(keys, picked, energy):
    best = keys
    for order in permutations(picked):
        trial = [keys[order[picked.index(n)]] if n in picked else key for n, key in enumerate(keys)]
        best = best if energy(best) <= energy(trial) else trial
    return parts.fit_length(best, len(best), [])
