"""For a router all of whose answers depend on who is asking."""

from fastapi import Depends, Response


async def _forbid_storing(response: Response) -> None:
    response.headers["Cache-Control"] = "no-store"


NEVER_CACHED = Depends(_forbid_storing)
