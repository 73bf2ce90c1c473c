"""Reads the version that an author put into a file's name. It is a guess, so people get to confirm it."""

import re
from typing import NamedTuple

_EXTENSION = re.compile(r"\.(?=[0-9]*[A-Za-z])[A-Za-z0-9]{2,8}$")
_VERSION = re.compile(r"[-_ ]+[vV]?([0-9][0-9A-Za-z.+-]{0,60})$")


class FileName(NamedTuple):
    stem: str
    """The name without its version and extension. The files of one mod share it."""
    version: str | None


def split_file_name(filename: str) -> FileName:
    name = _EXTENSION.sub("", filename)
    match = _VERSION.search(name)
    return FileName(name[: match.start()], match[1]) if match else FileName(name, None)
