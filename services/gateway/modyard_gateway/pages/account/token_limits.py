"""The choices of expiry and mod in the form for a new token."""

from datetime import UTC, datetime, timedelta

from modyard_chassis.problems import Invalid
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.forms import Form

EXPIRY_CHOICES = {"7": "In 7 days", "30": "In 30 days", "90": "In 90 days", "365": "In a year", "": "Never"}
_MODS_PER_PAGE = 100
_MAX_PAGES = 20


def read_limits(form: Form) -> dict[str, str | None]:
    """Return the API's fields for what the form has chosen."""
    days = form.value("expires_in")
    if days not in EXPIRY_CHOICES:
        raise Invalid("invalid_input", "Choose one from the list.", field="expires_in")
    expires_at = (datetime.now(UTC) + timedelta(days=int(days))).isoformat() if days else None
    return {"expires_at": expires_at, "mod": form.value("mod") or None}


async def list_own_mods(ctx: PageContext) -> dict[str, str] | None:
    """Return each mod's name by its id, or None while the mods service is down. The page must work even then."""
    mods: list[dict[str, str]] = []
    for page in range(1, _MAX_PAGES + 1):
        query = {"mine": "true", "sort": "title", "per_page": _MODS_PER_PAGE, "page": page}
        if (results := await ctx.get_optional("/api/v1/mods", query)) is None:
            return None
        mods += results["items"]
        if len(mods) >= results["total"]:
            break
    # Two mods can have the same title, and a draft can have none.
    return {mod["id"]: f"{mod['title']} ({mod['slug']})" if mod["title"] else mod["slug"] for mod in mods}
