"""The error that bad input raises."""


class InputError(ValueError):
    """An instance, plan or option cannot be used. The message names the place, the cause and the way out."""
