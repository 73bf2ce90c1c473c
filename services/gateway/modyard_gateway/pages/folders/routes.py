"""Collects the pages of team folders."""

from modyard_gateway.pages.folders import actions, lists, permissions, versions
from modyard_gateway.web.router import PageRouter

router = PageRouter()
for module in (lists, versions, actions, permissions):
    router.include_router(module.router)
