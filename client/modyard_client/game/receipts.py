"""A receipt records each file that mody wrote for an element, so that mody can tell the player's files apart."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from modyard_client.disk import encode_json, is_outside
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.transaction import STATE_FOLDER

RECEIPTS_FILE = f"{STATE_FOLDER}/installed.json"
_OPTIONAL_KEYS = ("layout", "covered", "found_folders")
"""These are left out when they are empty, because mody 0.1.0 refuses a key that it does not know."""


@dataclass(frozen=True)
class Receipt:
    folder: str
    """It is empty if the element has no folder of its own."""
    content_version: str
    zips: list[str]
    """The zips' hashes, sorted. A change of price leaves them the same, and replacing a `dev` release does not."""
    files: dict[str, str]
    """The SHA-256 of each file, by its path from the game folder."""
    folders: list[str]
    layout: str = ""
    """A digest of the rules that placed the files. It is empty for the generic profile."""
    covered: list[str] = field(default_factory=list)
    """The paths that hold another owner's file. This element's file waits at `covered_path`."""
    found_folders: list[str] = field(default_factory=list)
    """The folders that the game had before mody wrote into them. They stay even when they are empty."""

    def locate_files(self, element: str) -> dict[str, str]:
        """Returns where each file is now, by its path."""
        return {path: path for path in self.files} | {path: covered_path(element, path) for path in self.covered}


def covered_path(owner: str, path: str) -> str:
    return f"{STATE_FOLDER}/covered/{owner}/{path}"


def read_receipts(game: Path) -> dict[str, Receipt]:
    try:
        receipts = {
            element_id: Receipt(**fields)
            for element_id, fields in json.loads((game / RECEIPTS_FILE).read_bytes()).items()
        }
        if any(
            is_outside(path)
            for element_id, receipt in receipts.items()
            for path in (element_id, receipt.folder, *receipt.files, *receipt.folders, *receipt.covered)
        ):
            raise ValueError
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError, AttributeError):
        raise CommandError(
            ExitCode.DISK, f"{game / RECEIPTS_FILE} is damaged. Delete it and run `mody sync`."
        ) from None
    return receipts


def encode_receipts(receipts: dict[str, Receipt]) -> bytes:
    return encode_json(
        {
            element_id: {key: value for key, value in asdict(receipt).items() if value or key not in _OPTIONAL_KEYS}
            for element_id, receipt in receipts.items()
        }
    )
