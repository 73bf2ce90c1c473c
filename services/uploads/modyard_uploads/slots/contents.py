"""The README and the icon that an upload's manifest names."""

import asyncio
import codecs
import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path, PurePosixPath
from typing import Literal
from uuid import uuid4

from modyard_chassis.problems import Conflict, Invalid, NotFound, translate_disk_full
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_uploads.inspection.inspector import Inspector
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.jobs import check_uploads
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.slots.lifecycle import NewUpload, open_slot, store_completed_upload
from modyard_uploads.tables import Slot, UploadStatus

_MAX_SIZES = {"readme": 1 << 20, "icon": 16 << 20}


async def read_readme(runtime: Runtime, slot: Slot) -> str:
    async with _extract(runtime, slot, "readme") as (_, path):
        data = await asyncio.to_thread(path.read_bytes)
    return _decode(data).replace("\r\n", "\n").replace("\r", "\n").replace("\x00", "")


async def upload_icon(runtime: Runtime, user: Identity, slot: Slot) -> Slot:
    """Make an image upload of the icon, with the same limits and checks as if the user had sent it."""
    async with _extract(runtime, slot, "icon") as (name, path):
        size = (await asyncio.to_thread(path.stat)).st_size
        image = await open_slot(runtime, user, NewUpload(str(slot.mod_id), Purpose.IMAGE, name, size))
        try:
            with translate_disk_full():
                await asyncio.to_thread(shutil.copyfile, path, SlotDirectory(runtime, image.id).part)
            await store_completed_upload(runtime, image)
        except Exception:
            await delete_slots(runtime, Slot.id == image.id)
            raise
    runtime.wake(check_uploads)
    return image


@asynccontextmanager
async def _extract(runtime: Runtime, slot: Slot, what: Literal["readme", "icon"]) -> AsyncIterator[tuple[str, Path]]:
    """Yield the entry's file name, and a temporary file with its bytes."""
    if slot.state is UploadStatus.RECEIVING:
        raise Conflict("upload_incomplete", "Not all of this file has arrived. Finish the upload first.")
    if slot.state is UploadStatus.CHECKING:
        raise Conflict("upload_checking", slot.reason or "This file is still being checked. Try again in a moment.")
    if slot.state is UploadStatus.REFUSED:
        raise Invalid("upload_refused", slot.reason or "")
    if not (entry := (slot.manifest or {}).get(what)):
        raise NotFound(f"{what}_not_found", f"This file's manifest offers no {'README' if what == 'readme' else what}.")
    path = await asyncio.to_thread(SlotDirectory(runtime, slot.id).make_path, f"{what}-{uuid4()}")
    try:
        await runtime.get(Inspector).extract(slot, entry, path, _MAX_SIZES[what])
        yield PurePosixPath(entry).name, path
    except Refusal as refusal:
        raise Invalid(f"{what}_refused", str(refusal)) from None
    finally:
        await asyncio.to_thread(path.unlink, missing_ok=True)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
