def move_key(x, best, mean, alpha, beta, gamma, k):
    """Return one coordinate of the child of x."""
    return x + alpha * (beta * best - gamma * mean) / k