"""The page that nginx shows when the gateway is down. Its CSS is inline, because the gateway serves site.css."""

_PAGE = (
    '<!doctype html><html lang="en"><meta charset="utf-8">'
    '<meta name="viewport" content="width=device-width, initial-scale=1"><title>Back in a moment · {name}</title>'
    "<style>html{{color-scheme:light dark;background:light-dark(#f6f4f0,#111317);font:1.1rem/1.5 system-ui,sans-serif}}"
    "main{{max-width:30rem;margin:25vh auto 0;padding:1rem;text-align:center}}a{{color:inherit}}</style>"
    "<main><strong>{name}</strong><h1>Back in a moment</h1>"
    '<p>A part of the portal cannot be reached just now.</p><p><a href="">Try again</a></p></main></html>'
)


def render_outage_page(portal_name: str) -> str:
    """Return the page's HTML, safe to put between single quotes in nginx.conf.

    HTML escaping is not enough, because `$` and the backslash are special there.
    """
    name = "".join(char if char.isalnum() or char == " " else f"&#{ord(char)};" for char in portal_name)
    return _PAGE.format(name=name)
