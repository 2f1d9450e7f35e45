"""One module per file format. Errors name the place; `load` adds the file."""
