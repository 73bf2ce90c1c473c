"""Sending a zip to a mod's editor, without another upload."""

from uuid import UUID

from modyard_chassis.problems import Invalid
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import OFFER_UPLOAD, Offer, Offered
from modyard_folders.files.contents import content_as_blob
from modyard_folders.files.type_names import ZIP
from modyard_folders.permissions.policy import NoSuchItem, authorize_content
from modyard_folders.permissions.rights import SignedInRequester

_TO_COPY = 300
"""Seconds. Where the blob store has no hard links, uploads copies every byte before it answers."""


async def send_to_mod(
    runtime: Runtime, member: SignedInRequester, file_id: UUID, version_id: UUID, mod: str
) -> Offered:
    async with runtime.db.read() as session:
        item, version, content = await authorize_content(session, member, file_id, version_id)
    if version.type_name != ZIP:
        raise Invalid("not_a_zip", "A mod's files are zips, and this is not one. Pack it, and upload the zip.")
    try:
        async with content_as_blob(runtime, content) as blob:
            offered = Offer(user=member.user, mod=mod, filename=item.name, blob=blob, size=content.size)
            return await runtime.peers.call(OFFER_UPLOAD, offered, timeout=_TO_COPY)
    except FileNotFoundError:
        raise NoSuchItem("version") from None
