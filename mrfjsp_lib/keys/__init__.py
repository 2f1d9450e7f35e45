"""Position vectors of real keys, and the choices they stand for: `reference.py`'s maps, fast."""
