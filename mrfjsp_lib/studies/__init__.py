"""Step 6: many runs, their stored records and their statistics."""
