"""A receipt records each file that mody wrote for an element, so that mody can tell the player's files apart."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from modyard_client.disk import encode_json, is_outside
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.transaction import STATE_FOLDER

RECEIPTS_FILE = f"{STATE_FOLDER}/installed.json"


@dataclass(frozen=True)
class Receipt:
    folder: str
    content_version: str
    zips: list[str]
    """The zips' hashes, sorted. A change of price leaves them the same, and replacing a `dev` release does not."""
    files: dict[str, str]
    """The SHA-256 of each file, by its path from the game folder."""
    folders: list[str]


def read_receipts(game: Path) -> dict[str, Receipt]:
    try:
        receipts = {
            element_id: Receipt(**fields)
            for element_id, fields in json.loads((game / RECEIPTS_FILE).read_bytes()).items()
        }
        if any(
            is_outside(path)
            for receipt in receipts.values()
            for path in (receipt.folder, *receipt.files, *receipt.folders)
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
    return encode_json({element_id: asdict(receipt) for element_id, receipt in receipts.items()})
