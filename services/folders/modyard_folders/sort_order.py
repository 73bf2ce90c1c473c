"""The sort order of names, which is the same on every database."""

import re
import unicodedata

_NUMBER = re.compile(r"\d+")


def sort_key(name: str) -> bytes:
    """The key ignores case and accents, and puts `2` before `10`. It is bytes, so no database collation applies."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    # The name itself settles ties, such as `01` and `1`.
    return f"{_NUMBER.sub(_pad_number, plain)}\0{letters}".encode()


def _pad_number(number: re.Match[str]) -> str:
    digits = "".join(str(int(digit)) for digit in number[0]).lstrip("0")
    return f"{len(digits):04}{digits}"
