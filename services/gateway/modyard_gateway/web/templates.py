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
from modyard_gateway.web.urls import build_url, quote_segment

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
            store_enabled=settings.store,
            sign_up_enabled=settings.sign_up,
            logo=assets.url(logo_name(settings)),
            static=assets.url,
            icon=icon,
            build_url=build_url,
            policy=policy,
            get_generated_cover=covers.get_generated_cover,
            page_numbers=formats.page_numbers,
        )
        environment.filters.update(
            compact_number=formats.compact_number,
            pluralize=formats.pluralize,
            file_size=formats.file_size,
            format_date=formats.format_date,
            format_datetime=formats.format_datetime,
            time_ago=formats.time_ago,
            at_width=images.at_width,
            webp=images.webp,
            preview_image=images.preview_image,
            quote_segment=quote_segment,
            srcset=images.srcset,
        )

    def render(self, template: str, /, **context: object) -> str:
        return self.environment.get_template(template).render(context)
