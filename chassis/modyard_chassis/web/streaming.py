"""A streaming response that can still report a missing blob or an outage."""

from collections.abc import AsyncIterator, Mapping

from fastapi.responses import StreamingResponse


async def prefetched_streaming_response(
    chunks: AsyncIterator[bytes], status: int, headers: Mapping[str, str]
) -> StreamingResponse:
    """Read the first chunk before sending the status, so that an error can still become a 404 or a 503."""
    first = await anext(chunks, b"")

    async def body() -> AsyncIterator[bytes]:
        yield first
        async for chunk in chunks:
            yield chunk

    return StreamingResponse(body(), status, headers)
