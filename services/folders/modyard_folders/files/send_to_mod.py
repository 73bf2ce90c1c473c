"""Sends a file from a team folder to a mod's editor, so that it need not be uploaded again."""

from uuid import UUID

from modyard_chassis.problems import Invalid, Problem
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import OFFER_UPLOAD, OfferedUpload, UploadOffer
from modyard_folders.files.contents import content_as_blob
from modyard_folders.files.type_names import ZIP
from modyard_folders.permissions.policy import NoSuchItem, authorize_content
from modyard_folders.permissions.rights import SignedInRequester

_COPY_TIMEOUT_SECONDS = 300
"""If the blob store has no hard links, uploads copies every byte before it answers."""


async def send_to_mod(
    runtime: Runtime, requester: SignedInRequester, file_id: UUID, version_id: UUID, mod: str
) -> OfferedUpload:
    async with runtime.db.read() as session:
        access, version, content = await authorize_content(session, requester, file_id, version_id)
    is_zip = version.type_name == ZIP
    try:
        async with content_as_blob(runtime, content) as blob:
            request = UploadOffer(
                user=requester.user, mod=mod, filename=access.item.name, blob=blob, size=content.size, is_zip=is_zip
            )
            return await runtime.peers.call(OFFER_UPLOAD, request, timeout=_COPY_TIMEOUT_SECONDS)
    except FileNotFoundError:
        raise NoSuchItem("version") from None
    except Problem as problem:
        if problem.code == "upload_type_refused" and not is_zip:
            raise Invalid("not_a_zip", problem.detail) from None
        raise
