"""Step 3: position vectors of real keys, and the choices they stand for."""
