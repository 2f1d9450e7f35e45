def keep_best(energies, places):
    return [energies.index(e) for e in sorted(energies)[:places]]
