"""What uploads needs to know of team folders."""

from uuid import UUID

from modyard_contracts.accounts import Owner
from modyard_contracts.base import Call, Event
from modyard_contracts.mods import Stored


class UploadFiled(Event):
    """This upload is now a version of a file in a folder, which has its own copy of the bytes."""

    type = "modyard.folder.upload-filed"

    upload_id: UUID


FILED_BY = Call("folders", "filed-by", Owner, Stored)
"""The bytes that a user has put into folders. What several copies share counts once."""
