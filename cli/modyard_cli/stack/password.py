"""The password of a private server."""

import secrets
from pathlib import Path


def kept_password(file: Path) -> str:
    """Generate a password at the first start and read it back at later ones, as the server's data remembers it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    file.touch(mode=0o600)
    if not file.read_text():
        # The letter keeps a configuration parser from reading it as a number.
        file.write_text(f"p{secrets.token_hex(20)}")
    return file.read_text()
