"""The internal calls by which another service has a stored file scanned."""

from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import ScannerQuery, ScannerStatus, ScanRequest, ScanResult
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.scanning.scanner import Scanner, ScanPostponed
from modyard_uploads.settings import UploadSettings


async def get_scanner_status(runtime: Runtime, _: ScannerQuery) -> ScannerStatus:
    return ScannerStatus(is_set=bool(runtime.get(UploadSettings).clamd))


async def scan_blob(runtime: Runtime, request: ScanRequest) -> ScanResult:
    try:
        size = await runtime.blobs.size(request.blob)
        verdict = await runtime.get(Scanner).scan(request.blob, size, extension=None)
    except FileNotFoundError:
        return ScanResult(verdict="postponed", reason="The file is missing from the blob store.")
    except Refusal as refusal:
        return ScanResult(verdict="refused", reason=str(refusal))
    if isinstance(verdict, ScanPostponed):
        return ScanResult(verdict="postponed", reason=verdict.reason)
    return ScanResult(verdict=verdict)
