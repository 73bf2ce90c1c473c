"""Collects the pages of team folders."""

from modyard_gateway.pages.folders import actions, lists, moderation, permissions, versions
from modyard_gateway.web.router import PageRouter

router = PageRouter()
for module in (lists, versions, actions, permissions, moderation):
    router.include_router(module.router)
