"""The error with which a command fails."""


class CommandError(Exception):
    """Its message tells the operator in one line what went wrong and what to do. No traceback is printed."""
