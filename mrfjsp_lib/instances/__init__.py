"""Step 2: the shop: its model, file formats, generator and lower bounds."""
