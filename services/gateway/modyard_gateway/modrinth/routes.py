"""Collects the Modrinth routes under /v2."""

from modyard_gateway.modrinth import files, projects, tags, users, versions
from modyard_gateway.modrinth.errors import MODRINTH_PREFIX
from modyard_gateway.modrinth.router import ModrinthRouter

router = ModrinthRouter(tags=["Modrinth"])
for module in (projects, versions, files, users, tags):
    router.include_router(module.router, prefix=MODRINTH_PREFIX)
