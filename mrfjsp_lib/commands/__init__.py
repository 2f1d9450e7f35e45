"""The ``mrfjsp`` command line."""
