"""A response whose body is read from a store as it goes out."""

from collections.abc import AsyncIterator, Mapping

from fastapi.responses import StreamingResponse


async def prefetched_streaming_response(
    pieces: AsyncIterator[bytes], status: int, headers: Mapping[str, str]
) -> StreamingResponse:
    """The first piece is read before the status is sent, which can then still be a 404 or a 503."""
    first = await anext(pieces, b"")

    async def whole() -> AsyncIterator[bytes]:
        yield first
        async for piece in pieces:
            yield piece

    return StreamingResponse(whole(), status, headers)
