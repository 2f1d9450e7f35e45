"""Step 1: bytes on disk become text and cells; output is written safely."""
