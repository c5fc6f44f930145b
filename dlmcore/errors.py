"""The errors that users are meant to read."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the way out.

    Example:
        >>> try:
        ...     dlmcore.Spec(leave_out=["April"])
        ... except dlmcore.InputError as error:
        ...     print(error)
        'April' is not a month. Write it as YYYY-MM, such as 2020-03.
    """


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that calls it."""
