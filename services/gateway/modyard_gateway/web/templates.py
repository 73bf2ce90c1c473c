"""The Jinja environment, with the globals and filters that templates can use.

A template is named after its feature: `pages/browse/templates/list.html` is `browse/list.html`. Each is compiled when
it is first used.
"""

import shlex
from collections.abc import MutableMapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, PrefixLoader, StrictUndefined

from modyard_chassis.text.videos import find_video
from modyard_contracts.passkeys import find_passkey_origin
from modyard_gateway.design import covers, formats, images
from modyard_gateway.design.icons import icon
from modyard_gateway.design.logo import get_logo_filename
from modyard_gateway.design.version_ranges import version_ranges
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web import policy
from modyard_gateway.web.assets import UPLOADED_LOGO, Assets
from modyard_gateway.web.direction_controls import remove_from_markup
from modyard_gateway.web.reduced_motion import add_stills
from modyard_gateway.web.urls import build_url, quote_segment

_PACKAGE = Path(__file__).parent.parent


class _JsonEnvironment(Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """Look up dict keys before attributes.

        `results.items` is then the list and not the dict method, and no lookup pays for an exception.
        """
        if type(obj) is dict and attribute in obj:
            return obj[attribute]
        return super().getattr(obj, attribute)

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Return a flat dict. Jinja's default is a ChainMap, which it would walk again for every page."""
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
            passkey_origin=find_passkey_origin(settings.public_url),
            store_enabled=settings.store,
            logo=assets.url(UPLOADED_LOGO if UPLOADED_LOGO in assets.files else get_logo_filename(settings)),
            static=assets.url,
            icon=icon,
            build_url=build_url,
            policy=policy,
            find_video=find_video,
            get_generated_cover=covers.get_generated_cover,
            get_generated_icon=covers.get_generated_icon,
            get_game_cover=covers.get_game_cover,
            list_page_numbers=formats.list_page_numbers,
        )
        environment.filters.update(
            compact_number=formats.compact_number,
            pluralize=formats.pluralize,
            file_size=formats.format_file_size,
            format_date=formats.format_date,
            format_datetime=formats.format_datetime,
            time_ago=formats.time_ago,
            image_url=images.get_image_url,
            webp=images.to_webp_url,
            preview_image=images.get_preview_image,
            quote_segment=quote_segment,
            shell_quote=shlex.quote,
            version_ranges=version_ranges,
            srcset=images.build_srcset,
        )

    def render(self, template: str, /, **context: object) -> str:
        return add_stills(remove_from_markup(self.environment.get_template(template).render(context)))
