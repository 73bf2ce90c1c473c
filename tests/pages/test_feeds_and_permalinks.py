import html
import re
import secrets
from datetime import datetime

import feedparser

from tests.harness import make_zip
from tests.harness.user import succeeded

SPECIAL_CHARACTERS = '<b>Ж</b> &amp; "]]>" 🚀\uffff'
SPECIAL_CHARACTERS_IN_FEED = SPECIAL_CHARACTERS.replace("\uffff", "\ufffd")


def read_feed(user, url):
    response = succeeded(user.get(url))
    feed = feedparser.parse(response.content, response_headers=dict(response.headers), resolve_relative_uris=False)
    assert (feed.bozo, feed.version) == (False, "atom10")
    return feed


def find_feed_url(user, path):
    """Return the URL of the feed in the page's head, after checking that the page also has a visible link to it."""
    page = succeeded(user.get(path)).text
    url = re.search(r'<link rel="alternate" type="application/atom\+xml" href="(.*?)"', page)[1]
    assert f'href="{url}"' in page.partition("<body")[2]
    return html.unescape(url)


def add_file(author, mod, name, version, **diff):
    added = {"upload": author.upload(mod, name, make_zip(seed=secrets.randbits(30))), "version": version}
    return succeeded(author.edit(mod, files={"add": [added]}, **diff)).json()


def test_a_mod_enters_the_feed_when_it_is_published_and_leaves_it_when_it_is_hidden(embedded):
    author, reader, tag = embedded.member(), embedded.anonymous(), f"R&D/{secrets.token_hex(4)}"
    succeeded(embedded.admin().post("/api/v1/tags", json={"name": tag}))
    url = find_feed_url(reader, reader.build_request("GET", "/mods", params={"tag": tag}).url)
    assert read_feed(reader, url).entries == []
    assert reader.get(f"{url}-mistyped").status_code == 404

    late, early = (
        author.create_mod(SPECIAL_CHARACTERS, summary=SPECIAL_CHARACTERS, tags=[tag]),
        author.create_mod(tags=[tag]),
    )
    untagged = author.create_mod()
    for mod in (early, untagged):
        succeeded(author.edit(mod, published=True))
    assert [entry.title for entry in read_feed(author, url).entries] == [early["title"]]
    assert author.get(f"/mods/{late['slug']}/releases.atom").status_code == 404
    etag = reader.get(url).headers["ETag"]
    assert reader.get(url, headers={"If-None-Match": f"W/{etag}"}).status_code == 304

    late = succeeded(author.edit(late, published=True)).json()
    assert reader.get(url, headers={"If-None-Match": etag}).status_code == 200
    succeeded(author.edit(early, title="Renamed"))
    new, old = read_feed(reader, url).entries
    assert (new.title, new.title_detail.type, new.summary) == (
        SPECIAL_CHARACTERS_IN_FEED,
        "text/plain",
        SPECIAL_CHARACTERS_IN_FEED,
    )
    assert "<b>" not in new.content[0].value
    assert (new.link, new.author, new.tags[0].term) == (f"{embedded.url}/mods/{late['slug']}", author.username, tag)
    assert datetime.fromisoformat(new.published) == datetime.fromisoformat(late["published_at"]).replace(microsecond=0)
    assert (old.id, old.title) == (f"urn:uuid:{early['id']}", "Renamed")

    succeeded(author.edit(late, published=False))
    for page in ("/", "/mods", f"/users/{author.username}"):
        titles = [entry.title for entry in read_feed(reader, find_feed_url(reader, page)).entries]
        assert titles[:2] == [untagged["title"], "Renamed"]
    assert read_feed(reader, f"/mods/{early['id']}/releases.atom").entries == []


def test_a_release_reaches_the_feed_and_the_permalink_only_when_it_is_approved(reviewed):
    author, reader = reviewed.member(), reviewed.anonymous()
    mod = author.create_mod()
    permalink = f"/mods/{mod['id']}/download"

    def approve(edited):
        [waiting] = [file for file in edited["files"] if file["review"] == "waiting"]
        for action in ("claim", "approve"):
            succeeded(reviewed.reviewer().post(f"/api/v1/submissions/{waiting['id']}/{action}"))

    edited = add_file(author, mod, "a.zip", "2.0", published=True)
    assert reader.get(permalink).status_code == 404
    assert mod["title"] not in reader.get(permalink).text
    approve(edited)
    url = find_feed_url(reader, f"/mods/{mod['slug']}")
    [first] = read_feed(reader, url).entries

    notes = {"changelog": "**Fixed** [tanks](/mods/tanks) \uffff <script>x</script>", "released_at": "2001-01-01"}
    edited = add_file(author, mod, "b.zip", "1.0 <i>", releases={"1.0 <i>": notes}, title="Renamed")
    assert [entry.id for entry in read_feed(author, url).entries] == [first.id]
    assert author.get(permalink, params={"version": "1.0 <i>"}).status_code == 404
    approve(edited)
    backport, old = read_feed(reader, url).entries
    assert (backport.title, old.id, old.published) == ("Renamed 1.0 <i>", first.id, first.published)
    file = reader.mod(mod)["files"][1]
    assert datetime.fromisoformat(file["published_at"]) > datetime.fromisoformat(edited["updated_at"])
    assert backport.published == f"{file['published_at'][:19]}Z"
    assert "<strong>Fixed</strong>" in backport.content[0].value
    assert f'href="{reviewed.url}/mods/tanks"' in backport.content[0].value
    assert f'id="{backport.link.partition("#")[2]}"' in reader.get(backport.link).text


def test_the_permalink_survives_renames_and_offers_a_choice_when_it_is_ambiguous(shop):
    author, reader = shop.member(), shop.anonymous()
    mod = author.publish_mod({"old.zip": make_zip()})
    page, permalink = f"/mods/{mod['slug']}", f"/mods/{mod['id']}/download"

    def get_redirect(version=""):
        return reader.get(permalink, params={"version": version}).headers["Location"].removeprefix(f"{page}/download/")

    def entry_ids():
        return [entry.id for entry in read_feed(reader, f"{page}/releases.atom").entries]

    assert get_redirect() == "old?version=none"
    before = entry_ids()
    renamed = add_file(author, mod, "new.zip", "none", title="Renamed")
    succeeded(author.edit(mod, files={"remove": [mod["files"][0]["id"]]}))
    assert get_redirect() == "new?version=none"
    assert len({*before, *entry_ids()}) == 2

    add_file(author, renamed, "windows.zip", "1.0")
    before = entry_ids()
    succeeded(author.edit(mod, releases={"1.0": {"price": 5}}))
    assert get_redirect("1.0") == get_redirect() == "windows?version=1.0b"
    add_file(author, mod, "linux.zip", "1.0b")
    assert entry_ids() == before
    choice = succeeded(reader.get(permalink)).text
    assert re.findall(rf"{page}/download/(\w+)\?", choice) == ["windows", "linux"]

    gone = reader.get(permalink, params={"version": "<0.9>"})
    assert gone.status_code == 404
    assert "&lt;0.9&gt;" in gone.text
    assert "windows.zip" in gone.text
    assert "http-equiv" not in gone.text + choice
