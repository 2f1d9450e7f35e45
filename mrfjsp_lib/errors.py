"""The one error that bad input raises."""


class InputError(ValueError):
    """A file, name or setting is unusable; the message gives the place and the cause."""
