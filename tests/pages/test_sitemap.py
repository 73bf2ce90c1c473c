import asyncio
from xml.etree import ElementTree

from modyard_gateway.sitemap.documents import build_sitemap, build_sitemap_part


def parse_urls(xml):
    return [each.text for each in ElementTree.fromstring(xml).iter("{http://www.sitemaps.org/schemas/sitemap/0.9}loc")]


def test_robots_txt_leads_to_a_sitemap_of_public_mods_and_their_authors(portal):
    author, visitor = portal.member(), portal.anonymous()
    public, draft = author.publish_mod(), author.create_mod()
    urls = parse_urls(visitor.get(visitor.get("/robots.txt").text.partition("Sitemap: ")[2].strip()).content)
    assert {f"{portal.url}/mods/{public['slug']}", f"{portal.url}/users/{author.username}"} <= set(urls)
    assert f"{portal.url}/mods/{draft['slug']}" not in urls
    assert [visitor.get(f"/sitemap-{part}.xml").status_code for part in (1, 0, 50_000, "x")] == [200, 404, 404, 404]


def test_a_large_catalogue_is_split_into_parts_that_list_each_mod_once():
    mods = [{"slug": f"m{n}", "updated_at": "2026-01-01T00:00:00Z", "author": {"username": "a"}} for n in range(50_001)]

    async def list_mods(query):
        start = (query.get("page", 1) - 1) * query["per_page"]
        return {"items": mods[start : start + query["per_page"]], "total": len(mods)}

    index = parse_urls(asyncio.run(build_sitemap(list_mods, "")))
    assert index == [f"/sitemap-{number}.xml" for number in range(1, 52)]
    urls = [
        each for number in range(1, 52) for each in parse_urls(asyncio.run(build_sitemap_part(list_mods, "", number)))
    ]
    assert [each for each in urls if each.startswith("/mods/")] == [f"/mods/{mod['slug']}" for mod in mods]
