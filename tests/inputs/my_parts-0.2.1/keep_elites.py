def keep_elites(energies, labels, places):
    """Return the indices of the candidates that survive."""
    ranked = sorted(range(len(energies)), key=lambda index: energies[index])
    elites = {}
    for index in ranked:
        elites.setdefault(labels[index], index)
    others = [index for index in ranked if index not in elites.values()]
    return [*elites.values(), *others][:places]