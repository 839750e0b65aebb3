"""The error that ends a command with status 2."""


class InputError(Exception):
    """Something the user gave cannot be used. The message names it and the cause."""
