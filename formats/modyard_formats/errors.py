"""The errors raised for a file that cannot be accepted. Each message gives the cause and says what to do."""

_MAX_QUOTED_LENGTH = 120


class FormatError(Exception):
    """A file is damaged, unsafe or past a limit."""


class ArchiveError(FormatError):
    """An archive cannot be unpacked safely."""


class ManifestError(FormatError):
    """A manifest, or another YAML file, cannot be read."""

    def __init__(self, cause: str, line: int | None = None, file: str | None = None) -> None:
        """`line` counts from 1. Without `file`, the message leaves out the file's name, for the caller to add."""
        message = f"line {line}: {cause}" if line else cause
        super().__init__(f"{file}{',' if line else ':'} {message}" if file else message)
        self.cause, self.line, self.file = cause, line, file

    def describe(self, file_name: str = "") -> str:
        """Returns a whole sentence. `file_name` is used if the error does not know its file."""
        return f"{ManifestError(self.cause, self.line, self.file or file_name)}."


def quote_name(name: str) -> str:
    """Puts a name from an untrusted file in quotes, shortened and without characters that cannot be printed."""
    printable = "".join(char if char.isprintable() else "\ufffd" for char in name[:_MAX_QUOTED_LENGTH])
    return f"“{printable}…”" if len(name) > _MAX_QUOTED_LENGTH else f"“{printable}”"


def damaged_entry(name: str, problem: str) -> ArchiveError:
    return ArchiveError(f"The zip is damaged: {quote_name(name)} {problem}. Pack it again and upload the new zip.")
