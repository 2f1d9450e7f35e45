"""Step 7: tables and figures."""
