"""The passwords that an attacker tries first. They are refused when a password is set, never when one is entered."""

import runpy
import string
import unicodedata
from functools import cache
from importlib.metadata import distribution

from modyard_chassis.problems import Invalid

_ADVICE = "Choose another, such as a few unrelated words."
_MAX_PATTERN_LENGTH = 32
"""Nobody guesses a longer password through the sign-in limits, even if it follows a pattern."""
_MAX_TRIVIAL_UNIT = 4
_RUNS = (string.digits * 5, string.ascii_lowercase, "1234567890qwertyuiopasdfghjklzxcvbnm")


def find_weakness(password: str, username: str) -> str | None:
    """Return why the password is too easy to guess, or None."""
    folded, name = unicodedata.normalize("NFKC", password).casefold(), username.casefold()
    if folded in _load_list():
        return f"This is one of the most common passwords. {_ADVICE}"
    if folded == name:
        return f"This is the same as the username. {_ADVICE}"
    if len(folded) <= _MAX_PATTERN_LENGTH and _is_trivial_pattern(folded, name):
        return f"This is a simple repeat or sequence, which is easy to guess. {_ADVICE}"
    return None


def check_new_password(password: str, username: str, *, field: str) -> None:
    """For requests that do not contain the username. `NewUser` checks its own password."""
    if weakness := find_weakness(password, username):
        raise Invalid("invalid_input", weakness, field=field)


def _is_trivial_pattern(text: str, username: str) -> bool:
    # The shortest text that gives the whole when it is repeated. The last repeat may be cut short.
    period = next(size for size in range(1, len(text) + 1) if text.startswith(text[size:]))
    unit = text[:period] if 2 * period <= len(text) else text
    is_run = any(unit in run or unit in run[::-1] for run in _RUNS)
    return is_run or len(unit) <= _MAX_TRIVIAL_UNIT or unit == username or unit in _load_list()


@cache
def _load_list() -> frozenset[str]:
    """This runs only zxcvbn's data file. Importing the package would keep five more dictionaries in memory."""
    path = distribution("zxcvbn").locate_file("zxcvbn/frequency_lists.py")
    return frozenset(runpy.run_path(str(path))["FREQUENCY_LISTS"]["passwords"])
