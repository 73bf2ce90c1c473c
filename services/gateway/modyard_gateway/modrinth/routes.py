from modyard_gateway.modrinth import files, people, projects, tags, versions
from modyard_gateway.modrinth.errors import PREFIX
from modyard_gateway.modrinth.router import ModrinthRouter

router = ModrinthRouter(tags=["Modrinth"])
for part in (projects, versions, files, people, tags):
    router.include_router(part.router, prefix=PREFIX)
