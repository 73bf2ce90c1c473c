"""Every page of team folders."""

from modyard_gateway.folders import arranging, browsing, sharing, versions
from modyard_gateway.pages.router import PageRouter

router = PageRouter()
for part in (browsing, versions, arranging, sharing):
    router.include_router(part.router)
