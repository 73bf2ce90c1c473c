"""Why a file is refused, in sentences for its author."""

_MAX_NAME = 120


class Refusal(Exception):
    """The cause, and what to do."""


def quoted(name: str) -> str:
    shown = "".join(letter if letter.isprintable() else "\ufffd" for letter in name[:_MAX_NAME])
    return f"“{shown}…”" if len(name) > _MAX_NAME else f"“{shown}”"


def damaged(name: str, how: str) -> Refusal:
    return Refusal(f"The zip is damaged: {quoted(name)} {how}. Pack it again and upload the new zip.")
