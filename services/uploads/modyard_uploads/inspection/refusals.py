"""The error that refuses an upload."""


class Refusal(Exception):
    """The message tells the author the cause and what to do."""
