"""Limits on the size and nesting of a request body. They are checked before the body is parsed."""

from fastapi import Request
from starlette.types import Message, Receive

from modyard_chassis.problems import Problem, TooLarge

MAX_BODY = 2 << 20
MAX_JSON_DEPTH = 32
_AS_SQUARE = bytes.maketrans(b"{}", b"[]")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def limit_body(request: Request, receive: Receive) -> Receive:
    declared = request.headers.get("content-length", "")
    received = 0
    chunks: list[bytes] = []

    async def receive_limited() -> Message:
        nonlocal received
        if declared.isdecimal() and int(declared) > MAX_BODY:
            raise _too_large()
        message = await receive()
        chunks.append(message.get("body", b""))
        received += len(chunks[-1])
        if received > MAX_BODY:
            raise _too_large()
        is_json = "json" in request.headers.get("content-type", "json").lower()
        if is_json and not message.get("more_body") and is_too_deep(b"".join(chunks)):
            raise Problem("json_too_deep", f"JSON can be nested {MAX_JSON_DEPTH} levels deep. Send something flatter.")
        return message

    return receive_limited


def is_too_deep(json: bytes) -> bool:
    """Check the nesting with bytes operations, because a Python loop over 2 MiB would block every other request."""
    if json.count(b"[") + json.count(b"{") <= MAX_JSON_DEPTH:
        return False
    outside_strings = b"".join(json.replace(b"\\\\", b"").replace(b'\\"', b"").split(b'"')[::2])
    brackets = outside_strings.translate(_AS_SQUARE, _NOT_BRACKETS)
    too_many_open = b"[" * (MAX_JSON_DEPTH + 1)
    for _ in range(MAX_JSON_DEPTH):
        if too_many_open in brackets:
            return True
        brackets = brackets.replace(b"[]", b"")  # the innermost level
    return b"[]" in brackets


def _too_large() -> TooLarge:
    detail = f"A request can have at most {MAX_BODY >> 20} MiB. Send files through /api/v1/uploads."
    return TooLarge("body_too_large", detail)
