"""The route that tells authors where to connect."""

from typing import Annotated

from fastapi import APIRouter, Response

from modyard_chassis.web.dependencies import RuntimeDep, signed_in
from modyard_contracts.accounts import Identity
from modyard_uploads.ftps.schemas import FtpsAccess
from modyard_uploads.settings import UploadSettings

router = APIRouter(tags=["Uploads"])


@router.get("/api/v1/ftps")
async def get_ftps_access(
    runtime: RuntimeDep, user: Annotated[Identity, signed_in()], response: Response
) -> FtpsAccess:
    """Find out whether this portal accepts uploads over FTPS, and at which host and port."""
    response.headers["Cache-Control"] = "no-store"
    settings = runtime.get(UploadSettings)
    if not settings.ftps_port:
        return FtpsAccess(enabled=False)
    return FtpsAccess(enabled=True, host=settings.ftps_address, port=settings.ftps_port, username=user.username)
