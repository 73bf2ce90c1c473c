"""The page that nginx shows when the gateway is down. It must stand alone: the style sheet is down too."""

_PAGE = (
    '<!doctype html><html lang="en"><meta charset="utf-8">'
    '<meta name="viewport" content="width=device-width, initial-scale=1"><title>Back in a moment · {name}</title>'
    "<style>html{{color-scheme:light dark;background:light-dark(#f6f4f0,#111317);font:1.1rem/1.5 system-ui,sans-serif}}"
    "main{{max-width:30rem;margin:25vh auto 0;padding:1rem;text-align:center}}a{{color:inherit}}</style>"
    "<main><strong>{name}</strong><h1>Back in a moment</h1>"
    '<p>A part of the portal cannot be reached just now.</p><p><a href="">Try again</a></p></main></html>'
)


def outage_page(portal_name: str) -> str:
    """Fit to stand between single quotes in nginx.conf, where `$` and `\\` have meanings that HTML escaping leaves."""
    name = "".join(each if each.isalnum() or each == " " else f"&#{ord(each)};" for each in portal_name)
    return _PAGE.format(name=name)
