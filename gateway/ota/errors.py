"""Apart from the rest, so that catching it imports nothing heavy."""


class UpgradeError(Exception):
    """A bundle, or a request to switch, is refused. The message says why."""
