"""Speed and quality targets, measured by ``make benchmark``."""
