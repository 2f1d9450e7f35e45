def job_sequence(keys, owners):
    """Return the jobs in the order in which they get a turn."""
    numbers = sorted(range(len(keys)), key=lambda number: -keys[number])
    return [owners[number] for number in numbers]