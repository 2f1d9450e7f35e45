"""Shops and schedules in files: the formats, the table reader, loading and saving."""
