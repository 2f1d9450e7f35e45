"""Choices become a timed schedule, and a schedule becomes choices again."""
