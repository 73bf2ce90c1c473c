"""How a command fails."""


class CommandError(Exception):
    """One line for the operator: what went wrong, and what to do. It is printed without a traceback."""
