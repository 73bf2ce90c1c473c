"""Formats sizes for messages."""


def format_size(size: int) -> str:
    for unit, bits in (("TiB", 40), ("GiB", 30), ("MiB", 20), ("KiB", 10)):
        if size >> bits:
            return f"{size / (1 << bits):.4g} {unit}"
    return f"{size} bytes"
