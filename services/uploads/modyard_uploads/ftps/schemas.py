"""The response model for the FTPS connection details."""

from pydantic import BaseModel


class FtpsAccess(BaseModel):
    enabled: bool
    host: str | None = None
    port: int | None = None
    username: str | None = None
