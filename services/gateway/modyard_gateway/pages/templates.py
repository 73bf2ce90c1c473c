"""The templates of every feature, compiled when first used. `browse/templates/list.html` is `browse/list.html`."""

from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, PrefixLoader, StrictUndefined

from modyard_gateway.branding.logo import logo_name
from modyard_gateway.design import covers, figures, pictures
from modyard_gateway.design.icons import icon
from modyard_gateway.pages import policy
from modyard_gateway.pages.assets import Assets
from modyard_gateway.pages.links import link, segment
from modyard_gateway.settings import GatewaySettings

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
        folders = {folder.parent.name: FileSystemLoader(folder) for folder in _PACKAGE.glob("*/templates")}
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
            page_numbers=figures.page_numbers,
        )
        environment.filters.update(
            compact=figures.compact,
            counted=figures.counted,
            file_size=figures.file_size,
            day=figures.day,
            moment=figures.moment,
            ago=figures.ago,
            at_width=pictures.at_width,
            webp=pictures.webp,
            preview_image=pictures.preview_image,
            segment=segment,
            srcset=pictures.srcset,
        )

    def render(self, template: str, /, **context: object) -> str:
        return self.environment.get_template(template).render(context)
