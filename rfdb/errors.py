"""The errors that a user is meant to read."""


class RfdbError(Exception):
    """A failure whose message names the cause and the remedy. The command exits with 1."""


class UsageError(RfdbError):
    """A wrong argument or setting. The command exits with 2."""
