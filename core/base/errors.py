"""The one family of errors. Each message names the cause and, where there is one, the cure."""


class OrbitError(Exception):
    """A problem that the user can understand and act on."""


class InputError(OrbitError, ValueError):
    """A file, field or argument is wrong."""


class NoSolutionError(OrbitError):
    """The input is well formed, but what it asks for does not exist."""


class CancelledError(Exception):
    """The computation was stopped through its `JobControl`."""


class OrbitWarning(UserWarning):
    """The result stands, on weaker data than usual."""
