"""How a service takes over uploads: it repeats the `claim` call until their checks have finished.

The caller polls, and holds no request open, so a replica of uploads can stop while a long check is running.
"""

import asyncio
from collections.abc import Awaitable, Callable
from time import monotonic

from modyard_contracts.base import Call
from modyard_contracts.uploads import CLAIM_UPLOADS, Claim, Claimed, ReadyUpload, UnreadyUpload


class ClaimFailed(Exception):
    """Some of the uploads cannot be used. The caller answers its own request with this status, code and detail."""

    def __init__(self, status: int, code: str, detail: str, uploads: dict[int, UnreadyUpload]) -> None:
        super().__init__(detail)
        self.status, self.code, self.detail = status, code, detail
        self.reasons = {index: upload.reason for index, upload in uploads.items()}
        """Why each upload cannot be used, by its index in the claim."""


async def claim_when_ready(
    call: Callable[[Call[Claim, Claimed], Claim], Awaitable[Claimed]], claim: Claim, *, wait: float
) -> list[ReadyUpload]:
    """Return the uploads in the order of the claim. `call` is `runtime.peers.call`.

    Raises ClaimFailed: at once with 422 `upload_unknown`, `upload_incomplete` or `upload_refused`, and after `wait`
    seconds with 409 `upload_checking`.
    """
    deadline = monotonic() + wait
    pause = 0.02
    while True:
        uploads = (await call(CLAIM_UPLOADS, claim)).uploads
        unready = {index: upload for index, upload in enumerate(uploads) if isinstance(upload, UnreadyUpload)}
        if not unready:
            return [upload for upload in uploads if isinstance(upload, ReadyUpload)]
        if failed := {index: upload for index, upload in unready.items() if upload.state != "checking"}:
            first = next(iter(failed.values()))
            raise ClaimFailed(422, f"upload_{first.state}", first.reason, failed)
        if monotonic() >= deadline:
            detail = f"Nothing is saved yet, and nothing is lost. {next(iter(unready.values())).reason}"
            raise ClaimFailed(409, "upload_checking", detail, unready)
        await asyncio.sleep(pause)
        pause = min(pause * 1.3, 0.5)
