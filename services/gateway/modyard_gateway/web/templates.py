"""The templates of every feature, compiled when first used. `browse/templates/list.html` is `browse/list.html`."""

from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, PrefixLoader, StrictUndefined

from modyard_gateway.design import covers, formats, images
from modyard_gateway.design.icons import icon
from modyard_gateway.design.logo import logo_name
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web import policy
from modyard_gateway.web.assets import Assets
from modyard_gateway.web.urls import link, segment

_PACKAGE = Path(__file__).parent.parent


class _JsonEnvironment(Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """Keys first: `found.items` is then the list and not the method, and no look-up costs an exception."""
        if type(obj) is dict and attribute in obj:
            return obj[attribute]
        return super().getattr(obj, attribute)

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Jinja would chain a template's globals to the environment's, and walk the chain anew for every page."""
        return {**self.globals, **(d or {})}


class Templates:
    def __init__(self, settings: GatewaySettings, assets: Assets) -> None:
        directories = (*_PACKAGE.glob("*/templates"), *_PACKAGE.glob("pages/*/templates"))
        folders = {directory.parent.name: FileSystemLoader(directory) for directory in directories}
        self.environment = environment = _JsonEnvironment(
            loader=PrefixLoader(folders),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
            cache_size=-1,
        )
        environment.globals.update(
            portal_name=settings.portal_name,
            public_url=settings.public_url,
            has_store=settings.store,
            has_sign_up=settings.sign_up,
            logo=assets.url(logo_name(settings)),
            static=assets.url,
            icon=icon,
            link=link,
            policy=policy,
            cover_for=covers.cover_for,
            page_numbers=formats.page_numbers,
        )
        environment.filters.update(
            compact=formats.compact,
            counted=formats.counted,
            file_size=formats.file_size,
            day=formats.day,
            moment=formats.moment,
            ago=formats.ago,
            at_width=images.at_width,
            webp=images.webp,
            preview_image=images.preview_image,
            segment=segment,
            srcset=images.srcset,
        )

    def render(self, template: str, /, **context: object) -> str:
        return self.environment.get_template(template).render(context)
