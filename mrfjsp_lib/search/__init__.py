"""Step 5: algorithms, each a list of stages run by one loop."""
