"""Step 4: choices become a timed schedule, which is checked and stored."""
