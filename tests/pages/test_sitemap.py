import asyncio
from xml.etree import ElementTree

from modyard_gateway.sitemap.documents import build_sitemap, build_sitemap_part


def addresses(xml):
    return [each.text for each in ElementTree.fromstring(xml).iter("{http://www.sitemaps.org/schemas/sitemap/0.9}loc")]


def test_robots_txt_leads_to_a_sitemap_of_public_mods_and_their_authors(portal):
    author, visitor = portal.member(), portal.anonymous()
    public, draft = author.publish_mod(), author.create_mod()
    named = addresses(visitor.get(visitor.get("/robots.txt").text.partition("Sitemap: ")[2].strip()).content)
    assert {f"{portal.url}/mods/{public['slug']}", f"{portal.url}/users/{author.username}"} <= set(named)
    assert f"{portal.url}/mods/{draft['slug']}" not in named
    assert [visitor.get(f"/sitemap-{part}.xml").status_code for part in (1, 0, 50_000, "x")] == [200, 404, 404, 404]


def test_a_catalogue_too_large_for_one_sitemap_is_named_once_in_parts():
    mods = [{"slug": f"m{n}", "updated_at": "2026-01-01T00:00:00Z", "author": {"username": "a"}} for n in range(50_001)]

    async def listing(query):
        start = (query.get("page", 1) - 1) * query["per_page"]
        return {"items": mods[start : start + query["per_page"]], "total": len(mods)}

    index = addresses(asyncio.run(build_sitemap(listing, "")))
    assert index == [f"/sitemap-{number}.xml" for number in range(1, 52)]
    named = [
        each for number in range(1, 52) for each in addresses(asyncio.run(build_sitemap_part(listing, "", number)))
    ]
    assert [each for each in named if each.startswith("/mods/")] == [f"/mods/{mod['slug']}" for mod in mods]
