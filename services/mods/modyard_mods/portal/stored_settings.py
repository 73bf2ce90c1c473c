from sqlalchemy import select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Invalid
from modyard_chassis.text.markdown import render_document
from modyard_chassis.web.stored_settings import StoredSettings
from modyard_contracts.accounts import Identity
from modyard_mods.access import matches_reference
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import Mod


async def _check_home_page(transaction: Transaction, _: Identity, old: ModsSettings, new: ModsSettings) -> None:
    await render_document(new.home_text)  # It refuses Markdown that is too costly to show.
    for reference in new.featured_mods:
        exists = select(Mod.id).where(matches_reference(reference), ~Mod.purged)
        if reference not in old.featured_mods and not await transaction.scalar(exists):
            raise Invalid("mod_not_found", f"There is no mod '{reference}'.", field="featured_mods")


BRANDING_SETTINGS = StoredSettings("branding", ModsSettings, "portal_name", "accent_color")
HOME_PAGE_SETTINGS = StoredSettings(
    "home-page", ModsSettings, "home_title", "home_text", "featured_mods", on_change=_check_home_page
)
FOOTER_SETTINGS = StoredSettings("footer", ModsSettings, "footer_links")
