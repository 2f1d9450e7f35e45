def choose_move(makespans, tabu, record):
    """Return the name of the move to make."""
    allowed = [move for move in makespans if move not in tabu or makespans[move] < record]
    return min(allowed or makespans, key=lambda move: makespans[move])