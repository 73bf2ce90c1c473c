"""Taking over uploads, for a service that keeps them: it asks until their checks are done."""

import asyncio
from time import monotonic

from modyard_chassis.problems import Conflict, FieldError, Invalid
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import CLAIM_UPLOADS, Claim, ReadyUpload, UnreadyUpload


async def claim_when_ready(runtime: Runtime, claim: Claim, *, wait: float, field: str = "upload") -> list[ReadyUpload]:
    """In the order of the claim. `field` is where the request names an upload; `{index}` in it is the upload's place.

    Raises 422 `upload_unknown`, `upload_incomplete` or `upload_refused`; after `wait` seconds, 409 `upload_checking`.
    """
    deadline = monotonic() + wait
    pause = 0.02
    while True:
        uploads = (await runtime.peers.call(CLAIM_UPLOADS, claim)).uploads
        unready = {index: upload for index, upload in enumerate(uploads) if isinstance(upload, UnreadyUpload)}
        if not unready:
            return [upload for upload in uploads if isinstance(upload, ReadyUpload)]
        if hopeless := {index: upload for index, upload in unready.items() if upload.state != "checking"}:
            first = next(iter(hopeless.values()))
            raise Invalid(f"upload_{first.state}", first.reason, errors=_errors(hopeless, field))
        if monotonic() >= deadline:
            detail = f"Nothing is saved yet, and nothing is lost. {next(iter(unready.values())).reason}"
            raise Conflict("upload_checking", detail, errors=_errors(unready, field))
        await asyncio.sleep(pause)
        pause = min(pause * 1.3, 0.5)


def _errors(uploads: dict[int, UnreadyUpload], field: str) -> list[FieldError]:
    return [FieldError(field=field.format(index=index), detail=upload.reason) for index, upload in uploads.items()]
