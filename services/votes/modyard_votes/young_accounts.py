"""What a young account may do in this service."""

import html
import re

from modyard_chassis.web.young_accounts import AccountTooNew, YoungDailyLimit, is_portal_link
from modyard_contracts.accounts import Identity

YOUNG_VOTES = YoungDailyLimit(20, "vote on {} mods")
YOUNG_POSTS = YoungDailyLimit(10, "post {} comments and reviews")
YOUNG_REPORTS = YoungDailyLimit(5, "report {} posts")

# The sanitiser writes every link in this form, and escapes the same characters in text.
_LINK = re.compile(r'<a [^>]*?href="([^"]*)"')


def check_links(user: Identity, text_html: str, public_url: str) -> None:
    """Links to this portal are allowed, so that a newcomer can point to another mod."""
    if not user.is_young:
        return
    for link in map(html.unescape, _LINK.findall(text_html)):
        if not is_portal_link(link, public_url):
            rule = f"A new account cannot link to other sites. Remove {link[:100]}, or put it between `backticks`."
            raise AccountTooNew(user, rule, field="text")
