from modyard_gateway.modrinth import files, people, projects, tags, versions
from modyard_gateway.modrinth.errors import PREFIX
from modyard_gateway.pages.router import PageRouter

router = PageRouter()  # outside the portal's OpenAPI document: Modrinth's own describes these
for part in (projects, versions, files, people, tags):
    router.include_router(part.router, prefix=PREFIX)
