"""Translates the ways in which npm, Cargo, pip and Maven spell a range into plain bounds, such as `>=1.2` and `<2`."""

import re

MARKS = r"(?<=\s)[<>=!^~]|(?<=[0-9]\.)[xX*]$|(?<=[0-9] )-(?= v?[0-9])|(?<=[0-9])\+$|^[\[(]"
"""The characters that would make an exact version look like a range, unless they are percent-encoded."""

_NUMBERS = r"[0-9]{1,20}(?:\.[0-9]{1,20})*"
_SEPARATOR = re.compile(r",|(?<=[^\s,<>=!^~])\s+(?=[<>^~]|!=)")
_COMPATIBLE = re.compile(rf"(\^|~[>=]?)\s*(((?:[0-9]+:)?)[vV]?({_NUMBERS}).*?)(?:\.[xX*])*")
_WILDCARD = re.compile(rf"(>=|<=|>|<|)\s*[vV]?({_NUMBERS})(?:\.[xX*])+")
_OR_LATER = re.compile(rf"([vV]?{_NUMBERS})\+")
_FROM_TO = re.compile(rf"v?({_NUMBERS}) - v?({_NUMBERS})")
_INTERVAL = re.compile(r"([\[(])([^,]*),([^,]*)([\])])")


def expand(versions: str) -> list[str] | None:
    """Returns the bounds, which are none for `*`. Returns None if the text uses none of these spellings."""
    versions = versions.strip()
    if match := _INTERVAL.fullmatch(versions):
        ends = (">=" if match[1] == "[" else ">", match[2]), ("<=" if match[4] == "]" else "<", match[3])
        return [operator + version.strip() for operator, version in ends if version.strip()]
    if match := _FROM_TO.fullmatch(versions):
        return [f">={match[1]}", f"<={match[2]}"]
    parts = [part.strip() for part in _SEPARATOR.split(versions)]
    bounds = [bound for part in parts for bound in _expand_bound(part)]
    return None if bounds == [part.strip() for part in versions.split(",")] else bounds


def _expand_bound(text: str) -> list[str]:
    if text == "*":
        return []
    if match := _OR_LATER.fullmatch(text):
        return [f">={match[1]}"]
    if match := _COMPATIBLE.fullmatch(text):
        operator, lowest, epoch, numbers = match[1], match[2], match[3], match[4].split(".")
        return [f">={lowest}", f"<{epoch}{_increment(numbers[: _count_fixed(operator, numbers)])}"]
    if match := _WILDCARD.fullmatch(text):
        first, after = match[2], _increment(match[2].split("."))
        by_operator = {">=": f">={first}", ">": f">={after}", "<": f"<{first}", "<=": f"<{after}"}
        return [by_operator[match[1]]] if match[1] else [f">={first}", f"<{after}"]
    return [text]


def _count_fixed(operator: str, numbers: list[str]) -> int:
    """Returns how many of the leading numbers must stay the same."""
    if operator == "^":
        return next((index + 1 for index, number in enumerate(numbers) if int(number)), len(numbers))
    return 2 if operator == "~" else max(len(numbers) - 1, 1)


def _increment(numbers: list[str]) -> str:
    return ".".join([*numbers[:-1], str(int(numbers[-1]) + 1)])
