from modyard_gateway.modrinth import files, projects, tags, users, versions
from modyard_gateway.modrinth.errors import MODRINTH_PREFIX
from modyard_gateway.modrinth.router import ModrinthRouter

router = ModrinthRouter(tags=["Modrinth"])
for part in (projects, versions, files, users, tags):
    router.include_router(part.router, prefix=MODRINTH_PREFIX)
