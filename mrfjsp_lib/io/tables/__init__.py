"""Shops typed as tables: header and content → roles → records → jobs, checked at each step."""
