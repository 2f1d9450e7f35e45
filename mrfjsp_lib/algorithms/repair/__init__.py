"""``iaos-repaired``: our repair of IAOS. It is not in the paper."""
