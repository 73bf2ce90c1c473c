"""The event and the call through which the uploads service learns about team folders."""

from uuid import UUID

from modyard_contracts.accounts import UserRef
from modyard_contracts.base import Call, Event
from modyard_contracts.mods import StorageUsed


class UploadFiled(Event):
    """This upload is now a version of a file in a folder, which has its own copy of the bytes."""

    type = "modyard.folder.upload-filed"

    upload_id: UUID


GET_FOLDER_STORAGE = Call("folders", "filed-by", UserRef, StorageUsed)
"""How many bytes a user has stored in team folders. Content that several copies share counts once."""


# These names are released, so they keep working. New code uses the names above.
FILED_BY = GET_FOLDER_STORAGE
