"""What mody itself wrote, file by file. That is how it knows the player's files from its own."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from modyard_client.disk import as_json
from modyard_client.errors import Exit, Failure
from modyard_client.game.transaction import STATE
from modyard_client.zips.paths import leads_out

RECEIPTS = f"{STATE}/installed.json"


@dataclass(frozen=True)
class Receipt:
    folder: str
    content_version: str
    zips: list[str]
    """Their hashes, sorted: the same for a lettered version, and new for a replaced `dev`."""
    files: dict[str, str]
    """SHA-256 by path from the game's folder."""
    folders: list[str]


def read_receipts(game: Path) -> dict[str, Receipt]:
    try:
        receipts = {id_: Receipt(**fields) for id_, fields in json.loads((game / RECEIPTS).read_bytes()).items()}
        if any(leads_out(path) for one in receipts.values() for path in (one.folder, *one.files, *one.folders)):
            raise ValueError
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError, AttributeError):
        raise Failure(Exit.DISK, f"{game / RECEIPTS} is damaged. Delete it and run `mody sync`.") from None
    return receipts


def written(receipts: dict[str, Receipt]) -> bytes:
    return as_json({id_: asdict(receipt) for id_, receipt in receipts.items()})
